#include "methods/automatic/time/leftover.hpp"

#include <algorithm>
#include <utility>

#include "methods/automatic/model/tuning.hpp"
#include "methods/automatic/time/noise_filter.hpp"
#include "transfer/convolution/record.hpp"

namespace vibforce::detail {

Leftover::Leftover(Convolver& convolver, const RealArray& response, const RealArray& forces,
                   bool at_rest) {
  convolver.apply(forces, residual);
  residual = response - residual;
  const RealVector mean = (at_rest ? 0 : 1) * residual.colwise().mean().transpose();
  *this = Leftover(residual.rowwise() - mean.transpose());
  offset = mean;
}

Leftover::Leftover(RealArray left)
    : residual(std::move(left)), offset(RealVector::Zero(residual.cols())), floor(residual.cols()) {
  for (Index sensor = 0; sensor < floor.size(); ++sensor) {
    floor(sensor) = white_noise_variance(residual.col(sensor)) + tuning::kLeastRecordNoise;
  }
  power = residual.square().mean() + tuning::kLeastRecordNoise;
  misfit = std::max(power - floor.mean(), 0.0);
}

bool Leftover::clear() const {
  double lead = 0;
  for (Index sensor = 0; sensor < residual.cols(); ++sensor) {
    lead += NoiseFilter(residual.col(sensor), RealVector::Constant(1, tuning::kLeastRecordNoise))
                .lead();
  }
  return lead > tuning::kClearLead;
}

}  // namespace vibforce::detail
