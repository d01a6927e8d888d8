#include "core/buffer.hpp"

#include <cstdint>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace vibforce::detail {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{2} << 20U;

bool huge(std::size_t bytes) { return bytes >= 2 * kHugePage; }
}  // namespace

void* allocate_block(std::size_t bytes) {
  if (!huge(bytes)) return ::operator new(bytes, std::align_val_t{kCacheLine});
  // Aligned by hand, as glibc would map such an alignment afresh each time and never reuse it.
  const std::size_t size = (bytes + kHugePage - 1) / kHugePage * kHugePage;
  char* const start = static_cast<char*>(::operator new(size + kHugePage));
  char* const block = start + kHugePage - reinterpret_cast<std::uintptr_t>(start) % kHugePage;
  reinterpret_cast<char**>(block)[-1] = start;
#ifdef MADV_HUGEPAGE
  madvise(block, size, MADV_HUGEPAGE);  // only a hint, so a refusal is no error
#endif
  return block;
}

void release_block(void* block, std::size_t bytes) {
  if (huge(bytes)) return ::operator delete(static_cast<char**>(block)[-1]);
  ::operator delete(block, std::align_val_t{kCacheLine});
}

}  // namespace vibforce::detail
