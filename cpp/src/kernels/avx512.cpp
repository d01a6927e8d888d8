#ifdef VIBFORCE_X86
#include "kernels/table.hpp"

namespace vibforce::detail {

const Kernels* avx512_kernels() {
  static constexpr Kernels kernels = kernel_table("avx512");
  return &kernels;
}

}  // namespace vibforce::detail
#endif
