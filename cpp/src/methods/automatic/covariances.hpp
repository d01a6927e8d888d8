#pragma once

#include "methods/automatic/evidence.hpp"

namespace vibforce::detail {

/// Calls `use(line, columns, covariance)` with each line's active columns of H and the full
/// posterior covariance of their forces, of which the weighted solve gives only the diagonal.
template <class Use>
void for_each_covariance(Evidence& evidence, const Hypothesis& hypothesis, const Use& use) {
  const ColumnBlock block = evidence.columns.gather(hypothesis.atoms());
  const RealArray prior = evidence.probed_variance(hypothesis);
  const NoiseModel& noise = hypothesis.noise;
  Eigen::MatrixXcd covariance;
  for (Index line = 0; line < prior.rows(); ++line) {
    data_precision(block, noise.weight, noise.level.variance(line), line, covariance);
    covariance.diagonal() += prior.row(line).inverse().matrix().transpose();
    invert_hermitian(covariance);
    use(line, block.line(line), covariance);
  }
}

}  // namespace vibforce::detail
