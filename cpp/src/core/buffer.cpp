#include "core/buffer.hpp"

#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace vibforce::detail {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{2} << 20U;

bool huge(std::size_t bytes) { return bytes >= 2 * kHugePage; }
std::align_val_t alignment(std::size_t bytes) {
  return std::align_val_t{huge(bytes) ? kHugePage : kCacheLine};
}

}  // namespace

void* allocate_block(std::size_t bytes) {
  const std::size_t size = huge(bytes) ? (bytes + kHugePage - 1) / kHugePage * kHugePage : bytes;
  void* const block = ::operator new(size, alignment(bytes));
#ifdef MADV_HUGEPAGE
  if (huge(bytes)) madvise(block, size, MADV_HUGEPAGE);  // only a hint, so a refusal is no error
#endif
  return block;
}

void release_block(void* block, std::size_t bytes) { ::operator delete(block, alignment(bytes)); }

}  // namespace vibforce::detail
