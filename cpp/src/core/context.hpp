#pragma once

#include <cstddef>

#include "core/machine.hpp"
#include "core/monitor.hpp"
#include "core/thread_pool.hpp"
#include "kernels/kernels.hpp"
#include "vibforce/settings.hpp"

namespace vibforce::detail {

/// What one call into the library works with.
struct Context {
  explicit Context(const Settings& options)
      : settings(options),
        kernels(select_kernels(options.instruction_set.c_str())),
        pool(options.threads),
        monitor(options.progress),
        memory_limit(options.memory_limit > 0 ? options.memory_limit : usable_memory()) {}

  Settings settings;
  const Kernels& kernels;
  ThreadPool pool;
  Monitor monitor;
  std::size_t memory_limit;
};

/// Throws MemoryLimitError, naming `what`, when it needs more than the limit.
void require_memory(const Context& context, double bytes, const char* what);

}  // namespace vibforce::detail
