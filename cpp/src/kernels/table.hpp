#pragma once

#include "kernels/direct.hpp"
#include "kernels/power.hpp"
#include "kernels/products.hpp"
#include "kernels/scan.hpp"
#include "kernels/sparse.hpp"
#include "kernels/variances.hpp"

namespace vibforce::detail {
namespace {

inline double peak_operations(Size count) {
  constexpr int kChains = 12;
  volatile double seed = 0.5;  // hides the values from the optimizer
  const Pack factor = broadcast(seed);
  Pack totals[kChains];
  for (Pack& total : totals) total = broadcast(seed);
  for (Size round = 0; round < count; ++round) {
    VIBFORCE_UNROLL
    for (int k = 0; k < kChains; ++k) totals[k] = totals[k] * factor + factor;
  }
  for (const Pack& total : totals) seed = sum(total);
  return 2.0 * kChains * kWidth * static_cast<double>(count);
}

/// The kernels, as compiled for the instruction set of the file that includes this.
constexpr Kernels kernel_table(const char* name) {
  return {name,
          direct_kernels<Lanes>(),
          direct_kernels<Panels>(),
          Multiplier<1>::run,
          Multiplier<2>::run,
          times_vector,
          adjoint_times_vector,
          sparse_product,
          fit_batch,
          scan_batch,
          add_level_costs,
          sum_terms,
          take_logarithms,
          damped_power,
          peak_operations};
}

}  // namespace
}  // namespace vibforce::detail
