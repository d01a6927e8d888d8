#pragma once

#include "core/arrays.hpp"

namespace vibforce::detail {

/// Line by line, the sum of squares of some Gaussian values and their effective number.
struct Energies {
  RealVector energy;
  RealVector count;
};

/// The variance of those values.
struct Scale {
  RealVector variance;
  /// The degrees of freedom with which a line's variance scatters about the trend; infinite when
  /// it follows the trend exactly.
  double tail = HUGE_VAL;
  double price = 0;  ///< in nats: what the log likelihood at `variance` overstates
};

/// Fits variance = (floor + covariates * coefficients) * runs of constant level * scatter, keeping
/// each factor only where it pays. `covariates` is (lines, up to 2) and not negative.
Scale fit_scale(const Energies& data, const RealArray& covariates);

/// The floor and the two coefficients alone, for data in any order.
Eigen::Array3d fit_terms(const Energies& data, const RealArray& covariates);

/// One variance for all lines.
Scale fit_constant_scale(const Energies& data);

}  // namespace vibforce::detail
