#pragma once

#include <vector>

#include "methods/automatic/model/columns.hpp"
#include "methods/automatic/time/record.hpp"
#include "transfer/convolution/convolution.hpp"

namespace vibforce::detail {

/// One stationary signal, which drives a point or a shape of a distributed load.
struct Load {
  automatic::Pattern pattern;
  RealVector spectrum;   ///< per bin, in units of variance per sample
  double prior = 0;      ///< the variance of a sample
  double posterior = 0;  ///< the same, given the record
  Index twin = -1;       ///< another point that explains it as well
};

struct StationaryModel {
  std::vector<Load> loads;
  Index length = 0;  ///< of the transform whose bins these are
  RealArray noise;   ///< (bins, sensors): its power
};

struct StationaryForces {
  RealArray forces;    ///< (samples, points)
  RealArray variance;  ///< likewise
  RealArray residual;  ///< (samples, sensors): what they and the state at the start leave
  bool settled = true;
};

/// The posterior of the model's loads, given `response`. The convolution is exact. Unless the
/// record starts at rest, each sensor's offset and the forces before it are unknowns too.
StationaryForces solve_stationary(const Record& record, const Convolution& matrix,
                                  const RealArray& response, const StationaryModel& model);

}  // namespace vibforce::detail
