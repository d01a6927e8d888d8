#pragma once

#include "core/arrays.hpp"

namespace vibforce::detail {

/// Calls `visit(first, squares)` with |value|^2 from `first` on, as a small Eigen array. It takes
/// two values at a time, which neither the compiler nor Eigen does by itself.
template <class Visit>
void visit_squares(const Complex* values, Index count, const Visit& visit) {
  for (Index k = 0; k + 1 < count; k += 2) {
    const Eigen::Array2d real(values[k].real(), values[k + 1].real());
    const Eigen::Array2d imaginary(values[k].imag(), values[k + 1].imag());
    visit(k, Eigen::Array2d(real.square() + imaginary.square()));
  }
  if (count % 2 == 0) return;
  const Complex last = values[count - 1];
  visit(count - 1,
        Eigen::Array<double, 1, 1>(last.real() * last.real() + last.imag() * last.imag()));
}

}  // namespace vibforce::detail
