#include "kernels/table.hpp"

namespace vibforce::detail {

const Kernels* baseline_kernels() {
  static constexpr Kernels kernels = kernel_table("baseline");
  return &kernels;
}

}  // namespace vibforce::detail
