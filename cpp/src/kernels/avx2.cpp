#ifdef VIBFORCE_X86
#include "kernels/table.hpp"

namespace vibforce::detail {

const Kernels* avx2_kernels() {
  static constexpr Kernels kernels = kernel_table("avx2");
  return &kernels;
}

}  // namespace vibforce::detail
#endif
