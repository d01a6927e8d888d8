#include "methods/published/multiplicative/sparse_start.hpp"

#include <algorithm>

namespace vibforce::detail {
namespace {

constexpr Index kMostSensors = 100;
constexpr int kSteps = 20;
// The noise is taken to lie 25 dB below the response until the points have begun to stand out.
constexpr int kStepsAtAssumedNoise = 5;
constexpr double kAssumedNoise = 3e-3;
// With more noise than this, 40 dB, least squares leaves no force at a thousandth of the largest.
constexpr double kAudibleNoise = 1e-4;
constexpr double kLargest = 1e290;

RealArray ratio(const RealArray& above, const RealArray& below) {
  return (below > 0).select(above / below, 0.0);
}

/// Replaces each line by the sum of all, if they are one problem.
RealArray pooled(const RealArray& values, const ResolvedPrior& prior) {
  if (prior.by_line()) return values;
  return values.colwise().sum().replicate(values.rows(), 1);
}

/// (lines, points): variances relative to the noise, from those in `weights`. `noise` (lines, 1)
/// becomes its part of the response's power.
RealArray follow_evidence(Problem& problem, const ResolvedPrior& prior, Weights& weights,
                          RealArray& noise) {
  const RealArray energy = problem.response().abs2().rowwise().mean();
  const RealArray heard = (energy > 0).cast<double>();
  // The evidence keeps a point that stands out from the noise by one deviation, as one in three
  // does by chance at a single line. Counting the noise three times there makes it one in twenty.
  const RealArray caution = 1 + 2 / pooled(heard, prior).max(1.0);
  WeightedSolve& solver = problem.solver();
  Solution solution;
  Extras extras;
  extras.scores = true;
  extras.interim = true;
  noise = RealArray::Constant(problem.lines(), 1, kAssumedNoise);
  RealVector used(problem.lines());
  for (int step = 0; step < kSteps; ++step) {
    problem.monitor.step("starting", step, kSteps);
    solver.solve(weights, solution, extras);
    used.setZero();
    RealVector pool(problem.points());  // the new variances, if the lines are one problem
    for (Index point = 0; point < problem.points(); ++point) {
      auto column = weights.variance.col(point);
      column *= solution.sensitivity.col(point) * heard.col(0);  // the leverage
      used += column;
      if (prior.by_line()) {
        column = (column > 0).select(solution.forces.col(point).abs2() / column, 0.0);
      } else {
        const double leverage = column.sum();
        const Eigen::Map<const Eigen::VectorXd> parts(
            reinterpret_cast<const double*>(&solution.forces(0, point)), 2 * problem.lines());
        pool(point) = leverage > 0 ? std::min(parts.squaredNorm() / leverage, kLargest) : 0.0;
      }
    }
    if (step >= kStepsAtAssumedNoise) {
      const RealArray unused = static_cast<double>(problem.sensors()) * heard - used;
      const RealArray learned =
          ratio(pooled(ratio(solution.residual, energy), prior), pooled(unused, prior));
      noise = (caution * learned).max(noise / 2).min(1.0);
    }
    const RealVector precision = ratio(heard, noise * energy).min(kLargest);
    for (Index point = 0; point < problem.points(); ++point) {
      auto column = weights.variance.col(point);
      if (prior.by_line()) {
        column = (column.min(kLargest) * precision).min(kLargest);
      } else {
        column = (pool(point) * precision).min(kLargest);
      }
    }
  }
  return weights.variance;
}

/// Where least squares is sparse by itself the data has no noise to speak of, and that is the
/// start, however many the forces are.
void prefer_sparse_least_squares(Problem& problem, const ResolvedPrior& prior,
                                 const RealVector& alpha, RealArray& variance) {
  Weights weights;
  weights.variance = (1e13 / alpha).replicate(1, problem.points());
  Solution solution;
  problem.solver().solve(weights, solution);
  const RealArray squares = solution.forces.abs2();
  const RealVector negligible = 1e-3 * 1e-3 * squares.rowwise().maxCoeff();
  const RealArray loaded = ((squares.colwise() - negligible) > 0).cast<double>().rowwise().mean();
  const RealArray heard = (negligible > 0).cast<double>();
  const RealArray part = ratio(pooled(loaded, prior), pooled(heard, prior));
  for (Index line = 0; line < problem.lines(); ++line) {
    if (part(line, 0) < 0.75) variance.row(line) = weights.variance.row(line);
  }
}

}  // namespace

bool suits_sparse_start(const Problem& problem, const ResolvedPrior& prior) {
  const auto sparse = [](const ResolvedRegion& region) { return region.q < 1; };
  return !problem.time_domain() && !prior.smoothed() && problem.sensors() <= kMostSensors &&
         std::all_of(prior.regions().begin(), prior.regions().end(), sparse);
}

RealArray sparse_start(Problem& problem, const ResolvedPrior& prior, const RealVector& alpha) {
  const Index points = problem.points();
  const RealArray& norms = problem.column_norms();
  const RealArray relative_norms = ratio(norms, norms.rowwise().mean().replicate(1, points));
  const RealArray lines = pooled(RealArray::Ones(problem.lines(), points), prior);
  Weights weights;
  weights.variance = ratio(lines, pooled(relative_norms, prior)).colwise() / alpha;
  RealArray noise;
  // Every point keeps a little, from which the damping is read and it can still grow.
  RealArray variance =
      follow_evidence(problem, prior, weights, noise).max((1e-3 / alpha).replicate(1, points));
  if (problem.sensors() >= points && noise.minCoeff() < kAudibleNoise)
    prefer_sparse_least_squares(problem, prior, alpha, variance);
  return variance;
}

}  // namespace vibforce::detail
