#pragma once

#include <vector>

#include "core/context.hpp"
#include "methods/automatic/time/resonances.hpp"

namespace vibforce::detail {

/// A record, and the forces that were found in it.
struct ExplainedRecord {
  const RealArray& response;
  const RealArray& forces;
  const RealVector& floor;  ///< per sensor, the variance of the white noise
  /// Per point, the square of its force's relative error. From 1 on, the force is unknown.
  RealVector doubt;
};

struct PoleFit {
  Eigen::ArrayXcd poles;
  RealVector deviations;  ///< of their sizes, relative
  Index loudest = 0;      ///< the mode that the forces excite most
  double gain = 0;        ///< log evidence over the poles that h has
};

/// The natural frequencies and damping ratios of greatest evidence, searched from the best
/// common shift. `matrix` is the h whose `resonances` they are.
PoleFit fit_poles(const Convolution& matrix, const Resonances& resonances, double highest,
                  const ExplainedRecord& record, Context& context);

}  // namespace vibforce::detail
