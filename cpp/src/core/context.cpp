#include "core/context.hpp"

#include <iomanip>
#include <string>

#include "core/check.hpp"

namespace vibforce::detail {
namespace {

std::string readable_size(double bytes) {
  if (bytes >= 1e9) return text(std::fixed, std::setprecision(1), bytes / 1e9, " GB");
  if (bytes >= 1e6) return text(std::fixed, std::setprecision(1), bytes / 1e6, " MB");
  return text(static_cast<long>(bytes), " bytes");
}

}  // namespace

void require_memory(const Context& context, double bytes, const char* what) {
  const auto limit = static_cast<double>(context.memory_limit);
  if (bytes <= limit) return;
  const bool stated = context.settings.memory_limit > 0;
  throw MemoryLimitError(text(what, " needs about ", readable_size(bytes), " of memory, but ",
                              stated ? "memory_limit is " : "this machine has ",
                              readable_size(limit), "; use fewer lines, points or threads",
                              stated ? ", or raise memory_limit" : ""));
}

}  // namespace vibforce::detail
