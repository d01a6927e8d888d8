#pragma once

#include "kernels/kernels.hpp"

namespace vibforce::detail {

/// A spread times the exponential of a scale stays finite.
constexpr double kLargestSpread = 1e100;

constexpr int kMostProblems = 8;

/// The weights max(damping, |y|)^(power - 2) of values y. So that no power overflows, |y|^2 is
/// taken in units of `top`.
struct PowerJob {
  const double* squares;  ///< |y|^2
  double* spreads;        ///< one over the weights; may be `squares`
  KernelIndex count;
  double power;
  bool exact_sum;
  /// Null for one problem with consecutive values. Otherwise `Kernels::lanes.lines` problems lie
  /// side by side in these `count` columns, and those with a damping of zero are left out.
  const KernelIndex* columns = nullptr;
  KernelIndex column_stride = 0;

  double damping[kMostProblems] = {};
  double top[kMostProblems] = {};  ///< becomes the largest of the squares and the squared damping
  /// Becomes the sum of |y|^power if `exact_sum`, or else of the weights times |y|^2.
  double sum[kMostProblems] = {};
};

}  // namespace vibforce::detail
