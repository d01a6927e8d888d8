#include "methods/multiplicative/sparse_start.hpp"

#include <algorithm>

namespace vibforce::detail {
namespace {

constexpr Index kMostSensors = 100;
constexpr int kSteps = 20;
// The noise is taken to lie 20 dB below the response until the points have begun to stand out.
constexpr int kStepsAtAssumedNoise = 5;
constexpr double kAssumedNoise = 1e-2;

RealArray ratio(const RealArray& above, const RealArray& below) {
  return (below > 0).select(above / below, 0.0);
}

/// Replaces each line by the sum of all, if they are one problem.
RealArray pooled(const RealArray& values, const ResolvedPrior& prior) {
  if (prior.by_line()) return values;
  return values.colwise().sum().replicate(values.rows(), 1);
}

}  // namespace

bool suits_sparse_start(const Problem& problem, const ResolvedPrior& prior) {
  const auto sparse = [](const ResolvedRegion& region) { return region.q <= 1; };
  return !problem.time_domain() && !prior.smoothed() && problem.sensors() < problem.points() &&
         problem.sensors() <= kMostSensors &&
         std::all_of(prior.regions().begin(), prior.regions().end(), sparse);
}

RealArray sparse_start(Problem& problem, const ResolvedPrior& prior, const RealVector& alpha) {
  const Index points = problem.points();
  const RealArray& norms = problem.column_norms();
  const RealArray energy = problem.response().abs2().rowwise().mean();
  const RealArray heard = (energy > 0).cast<double>();
  const RealArray relative_norms = ratio(norms, norms.rowwise().mean().replicate(1, points));
  const RealArray lines = pooled(RealArray::Ones(problem.lines(), points), prior);
  Weights weights;
  weights.variance = ratio(lines, pooled(relative_norms, prior)).colwise() / alpha;

  WeightedSolve& solver = problem.solver();
  Solution solution;
  Extras extras;
  extras.scores = true;
  RealArray noise = RealArray::Constant(problem.lines(), 1, kAssumedNoise);
  for (int step = 0; step < kSteps; ++step) {
    problem.monitor.step("starting", step, kSteps);
    solver.solve(weights, solution, extras);
    const RealArray leverage = (weights.variance * solution.sensitivity).colwise() * heard.col(0);
    if (step >= kStepsAtAssumedNoise) {
      const RealArray unused =
          static_cast<double>(problem.sensors()) * heard - leverage.rowwise().sum();
      const RealArray learned =
          ratio(pooled(ratio(solution.residual, energy), prior), pooled(unused, prior));
      noise = learned.max(noise / 2).min(1.0);
    }
    const RealArray power = ratio(pooled(solution.forces.abs2(), prior), pooled(leverage, prior));
    weights.variance = ratio(power, (noise * energy).replicate(1, points)).min(1e290);
  }
  return weights.variance;
}

}  // namespace vibforce::detail
