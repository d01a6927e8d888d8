#pragma once

#include <cmath>
#include <vector>

#include "core/arrays.hpp"
#include "kernels/kernels.hpp"

// Fits of a variance to sums of squares, for the noise along the lines and across the sensors.
namespace vibforce::detail::automatic {

/// Each `energy` is the sum of `count` squares, and `count` need not be whole.
struct Energies {
  explicit Energies(Index size) : count(RealVector::Zero(size)), energy(RealVector::Zero(size)) {}

  RealVector count;
  RealVector energy;
};

/// A trend, from which each entry departs by a factor with an inverse gamma prior.
struct Scatter {
  RealVector variance;
  double tail = HUGE_VAL;  ///< Student's degrees of freedom; infinite if nothing departs
  /// What makes the likelihood at `variance` the marginal one, with the price of the trend.
  double price = 0;
};

class TrendFit {
 public:
  /// Both must outlive it.
  TrendFit(const Energies& data, const Kernels& kernels) : data_(data), kernels_(kernels) {}

  double log_likelihood(const RealVector& variance) const;
  /// The sum of `terms`, each with a factor that is not negative, which fits best.
  RealVector sum_of(const std::vector<RealVector>& terms) const;
  /// The best multiple of `trend`, and the best scatter around it.
  Scatter scatter(const RealVector& trend) const;
  /// `sum_of`, times runs of constant level for bands of different quality, with its scatter.
  Scatter along_lines(const std::vector<RealVector>& terms) const;

 private:
  Scatter scatter_with(const RealVector& trend, double tail) const;

  const Energies& data_;
  const Kernels& kernels_;
};

}  // namespace vibforce::detail::automatic
