#pragma once

#include "kernels/pack.hpp"

namespace vibforce::detail {
namespace {

/// Substitutes in `Packs` packs of right-hand sides at a time while that many remain.
template <int Packs>
void substitute_packs(Size size, const int* starts, const int* columns, const double* values,
                      bool backward, Size width, Size& done, double* x) {
  constexpr Size kStep = Size{Packs} * kWidth;
  for (; done + kStep <= width; done += kStep) {
    for (Size step = 0; step < size; ++step) {
      const Size row = backward ? size - 1 - step : step;
      double* target = x + row * width + done;
      Pack totals[Packs];
      VIBFORCE_UNROLL
      for (Size p = 0; p < Packs; ++p) totals[p] = load(target + p * kWidth);
      for (int k = starts[row]; k < starts[row + 1]; ++k) {
        const Pack value = broadcast(values[k]);
        const double* known = x + columns[k] * width + done;
        VIBFORCE_UNROLL
        for (Size p = 0; p < Packs; ++p) totals[p] -= value * load(known + p * kWidth);
      }
      VIBFORCE_UNROLL
      for (Size p = 0; p < Packs; ++p) store(target + p * kWidth, totals[p]);
    }
  }
}

inline void sparse_substitute(Size size, const int* starts, const int* columns,
                              const double* values, bool backward, Size width, double* x) {
  Size done = 0;
  substitute_packs<8>(size, starts, columns, values, backward, width, done, x);
  substitute_packs<4>(size, starts, columns, values, backward, width, done, x);
  substitute_packs<2>(size, starts, columns, values, backward, width, done, x);
  substitute_packs<1>(size, starts, columns, values, backward, width, done, x);
}

}  // namespace
}  // namespace vibforce::detail
