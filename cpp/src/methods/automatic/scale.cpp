#include "methods/automatic/scale.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "methods/automatic/levels.hpp"

namespace vibforce::detail {
namespace {

/// The scatter assumed while the trend is fitted, so that a few bad lines do not bend it.
constexpr double kWorkingTail = 8;
constexpr double kTailPrice = 2;

/// The weights that make the mean of energy / count the estimate under Student's law.
RealVector robust_weights(const Energies& data, const RealVector& trend, double tail) {
  return (tail + data.count) / (tail + data.energy / trend);
}

/// Minimizes c^T A c - 2 b^T c over c >= 0 by coordinate descent.
void descend(const Eigen::Matrix3d& normal, const Eigen::Vector3d& target, Eigen::Vector3d& c) {
  for (int pass = 0; pass < 12; ++pass) {
    for (Index k = 0; k < 3; ++k) {
      if (normal(k, k) <= 0) continue;
      c(k) = std::max(c(k) + (target(k) - normal.col(k).dot(c)) / normal(k, k), 0.0);
    }
  }
}

/// A start from below: no term can exceed the whole.
double starting_coefficient(const Energies& data, const RealVector& term) {
  std::vector<double> ratios;
  const Index stride = 1 + term.size() / 128;
  for (Index line = 0; line < term.size(); ++line) {
    if (data.count(line) <= 0 || term(line) <= 0) continue;
    if (line % stride != 0 && !ratios.empty()) continue;
    ratios.push_back(data.energy(line) / (data.count(line) * term(line)));
  }
  return 0.5 * order_statistic(std::move(ratios), 0.3);
}

std::vector<Run> segment(const Energies& data, const RealVector& trend) {
  const auto seen = data.count > 0;
  const RealVector ratio = data.energy / (trend * data.count);
  const double top = std::clamp(seen.select(ratio, 0).maxCoeff(), 1.0, 1e15);
  const StateVector grid = level_grid(seen.select(ratio, top).minCoeff() / top);
  const StateVector log_grid = grid.log();
  const StateVector inverse = grid.inverse();
  StateCosts costs(kStates, trend.size());
  for (Index line = 0; line < trend.size(); ++line) {
    const auto count = static_cast<float>(data.count(line));
    const auto energy =
        static_cast<float>(std::min(data.energy(line) / (trend(line) * top * kWorkingTail), 1e15));
    costs.col(line) = count * log_grid +
                      (count + static_cast<float>(kWorkingTail)) * rough_log(1 + energy * inverse);
  }
  std::vector<Run> runs = cheapest_path(costs, change_prices(trend.size()));
  for (Run& run : runs) run.level = top * grid(run.state);
  return runs;
}

/// One step of Fisher scoring for the run's factor on the trend.
void improve_factor(const Energies& data, const RealVector& trend, double tail, Run& run) {
  const auto count = data.count.segment(run.begin, run.size());
  const RealVector energy = data.energy.segment(run.begin, run.size()) /
                            (run.level * trend.segment(run.begin, run.size()));
  double slope = (energy - count).sum();
  run.information = count.sum();
  if (std::isfinite(tail)) {
    slope = (tail * (energy - count) / (tail + energy)).sum();
    run.information = (tail * count / (tail + count + 1)).sum();
  }
  if (run.information > 0) run.level *= std::clamp(1 + slope / run.information, 0.2, 5.0);
}

RealVector apply_runs(const std::vector<Run>& runs, RealVector trend) {
  for (const Run& run : runs) trend.segment(run.begin, run.size()) *= run.level;
  return trend;
}

double log_likelihood(const Energies& data, const RealVector& variance) {
  return -(data.count * variance.log() + data.energy / variance).sum();
}

/// The inverse-gamma posterior's estimate, and the price that makes its likelihood the marginal
/// one (with Stirling's series for the gamma functions).
Scale scatter(const Energies& data, const RealVector& trend, double tail) {
  const RealVector total = tail + data.count;
  const RealVector factor = (tail + data.energy / trend) / total;
  const double price = tail * (sum_of_logs(factor) + (factor.inverse() - 1).sum()) +
                       0.5 * sum_of_logs(total / tail) + (1 / tail - total.inverse()).sum() / 12;
  return {trend * factor, tail, price + kTailPrice};
}

}  // namespace

Eigen::Array3d fit_terms(const Energies& data, const RealArray& covariates) {
  const double least = 1e-30 * data.energy.sum() / data.count.sum();
  Eigen::Matrix<double, Eigen::Dynamic, 3> terms(data.energy.size(), 3);
  terms.setZero();
  terms.col(0).setOnes();
  terms.middleCols(1, covariates.cols()) = covariates.matrix();
  Eigen::Array3d start;
  for (Index k = 0; k < 3; ++k) {
    start(k) = starting_coefficient(data, terms.col(k).array());
    terms.col(k) *= start(k);
  }
  Eigen::Vector3d c = Eigen::Vector3d::Ones();
  RealVector trend = terms.lazyProduct(c).array().max(least);
  for (int pass = 0; pass < 5; ++pass) {
    const RealVector scaled = robust_weights(data, trend, kWorkingTail) * data.energy / trend;
    Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
    Eigen::Vector3d target = Eigen::Vector3d::Zero();
    for (Index line = 0; line < trend.size(); ++line) {
      const Eigen::Vector3d row = terms.row(line).transpose() * (1 / trend(line));
      normal.noalias() += (data.count(line) * row) * row.transpose();
      target += scaled(line) * row;
    }
    const Eigen::Vector3d before = c;
    descend(normal, target, c);
    c = c.cwiseMax(0.02 * before);
    trend = terms.lazyProduct(c).array().max(least);
  }
  return start * c.array();
}

Scale fit_constant_scale(const Energies& data) {
  const double count = data.count.sum();
  return {RealVector::Constant(data.count.size(), count > 0 ? data.energy.sum() / count : 0)};
}

Scale fit_scale(const Energies& data, const RealArray& covariates) {
  Scale best = fit_constant_scale(data);
  const Index lines = data.count.size();
  if (lines == 1 || !(best.variance(0) > 0)) return best;
  const Eigen::Array3d terms = fit_terms(data, covariates);
  RealVector shape = RealVector::Constant(lines, std::max(terms(0), 1e-30 * best.variance(0)));
  for (Index k = 0; k < covariates.cols(); ++k) shape += terms(k + 1) * covariates.col(k);
  std::vector<Run> runs = segment(data, shape);
  const double price = polish_runs(
      runs, lines, 1, [&](Run& run) { improve_factor(data, shape, kWorkingTail, run); });

  double best_value = -HUGE_VAL;
  for (const double tail : {HUGE_VAL, 32.0, 8.0, 2.5, 1.0}) {
    std::vector<Run> refitted = runs;
    for (Run& run : refitted) improve_factor(data, shape, tail, run);
    const RealVector trend = apply_runs(refitted, shape);
    Scale scale = std::isfinite(tail) ? scatter(data, trend, tail) : Scale{trend};
    scale.price += price;
    const double value = log_likelihood(data, scale.variance) - scale.price;
    if (!(value > best_value)) break;
    best_value = value;
    best = std::move(scale);
  }
  return best;
}

}  // namespace vibforce::detail
