#pragma once

#include "transfer/convolution/convolution.hpp"

namespace vibforce::detail {

/// What forces leave of a response whose sensors have a mean square of 1.
struct Leftover {
  Leftover() = default;
  explicit Leftover(RealArray left);
  /// If not `at_rest`, each sensor's offset is taken out too.
  Leftover(Convolver& convolver, const RealArray& response, const RealArray& forces, bool at_rest);

  /// Whether the misfit shows: coloured noise explains the residual clearly better than white.
  bool clear() const;

  RealArray residual;
  RealVector offset;
  RealVector floor;   ///< per sensor, the variance of the white noise
  double power = 0;   ///< the residual's mean square
  double misfit = 0;  ///< the same, beyond the noise
};

}  // namespace vibforce::detail
