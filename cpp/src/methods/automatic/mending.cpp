#include "methods/automatic/mending.hpp"

namespace vibforce::detail {

bool mends_resonances(const Evidence& evidence, const Hypothesis& hypothesis, Index column) {
  const ComplexArray& mean = hypothesis.posterior.mean;
  const RealVector power = mean.col(column).abs2();
  const double total = power.sum();
  if (!(total > 0) || total > 1e-3 * mean.abs2().colwise().sum().maxCoeff()) return false;
  const double lines = 1 / (power / total).square().sum();
  if (4 * lines > evidence.live().sum()) return false;
  const RealVector apart = evidence.sighting(hypothesis, column).precision *
                           hypothesis.noise.level.variance *
                           evidence.unit_variance(hypothesis.components[column].atom);
  return (power * apart).sum() < 0.3 * total;
}

}  // namespace vibforce::detail
