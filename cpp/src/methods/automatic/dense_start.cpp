#include "methods/automatic/dense_start.hpp"

#include <algorithm>
#include <utility>

namespace vibforce::detail {
namespace {

double solve_work(const Problem& problem) {
  const auto smaller = static_cast<double>(std::min(problem.sensors(), problem.points()));
  return static_cast<double>(problem.lines() * problem.points()) * smaller * smaller;
}

/// The variance of point i at line j is level(i) * shape(j); the noise is a part of the response.
class EvidenceIteration {
 public:
  EvidenceIteration(Evidence& evidence, const std::vector<Index>& candidates,
                    const RealArray& weight)
      : evidence_(evidence), weight_(weight) {
    const Problem& problem = evidence.problem;
    const RealArray squares = problem.response().abs2();
    power_ = (weight.size() > 0 ? (squares * weight).eval() : squares).rowwise().mean();
    power_ = power_.max(1e-40 * power_.maxCoeff());
    level_ = RealVector::Zero(problem.points());
    level_(candidates) = 1;
    const RealVector reach = problem.column_norms().matrix() * level_.matrix();
    shape_ =
        (reach > 0).select(static_cast<double>(problem.sensors()) * evidence.power() / reach, 0.0);
    noise_ = problem.known_noise ? RealVector::Ones(power_.size()).eval() : 1e-3 * power_;
  }

  /// MacKay's (1992) fixed point for each factor. Returns how far the leverages moved.
  double step() {
    const RealArray prior = (shape_ / noise_).matrix() * level_.matrix().transpose();
    const Solution& solution = evidence_.solve_all(prior, weight_, {false, true, false, false});
    const RealArray leverage =
        (prior > 0).select((1 - solution.variance / prior).max(0.0), 0).colwise() *
        evidence_.live();
    const RealArray fit = (prior > 0).select(solution.forces.abs2() / prior, 0).colwise() / noise_;
    const RealVector before = used_;
    used_ = leverage.colwise().sum().transpose();
    const RealVector freedom = leverage.rowwise().sum();
    const double common = std::max(fit.sum(), 1e-300) / std::max(used_.sum(), 1e-300);
    level_ *= fit.colwise().sum().transpose() / used_.max(1e-300);
    shape_ *= (fit.rowwise().sum() / common + 0.5) / (freedom + 0.5);
    // A point that all lines together hardly see has lost the competition.
    level_ = (used_ > 1e-4 * std::min(evidence_.live().sum(), used_.maxCoeff())).select(level_, 0);
    update_noise(solution.residual, freedom);
    return before.size() == 0 ? 1 : (used_ - before).abs().sum() / std::max(used_.sum(), 1e-300);
  }

  /// The points that kept most of the force, with what they learned.
  void fill(Hypothesis& hypothesis) const {
    std::vector<std::pair<double, Index>> ranking;
    for (Index atom = 0; atom < level_.size(); ++atom) {
      if (level_(atom) > 0 && used_(atom) > 0.05 * used_.maxCoeff())
        ranking.emplace_back(-used_(atom), atom);
    }
    std::sort(ranking.begin(), ranking.end());
    ranking.resize(std::min<std::size_t>(ranking.size(), evidence_.problem.sensors() + 5));
    for (const auto& entry : ranking) {
      hypothesis.components.push_back({entry.second, {level_(entry.second) * shape_}});
    }
    hypothesis.noise.level = {noise_};
  }

 private:
  void update_noise(const RealVector& residual, const RealVector& freedom) {
    if (evidence_.problem.known_noise || evidence_.live_sensors() == 1) return;
    const auto sensors = static_cast<double>(evidence_.live_sensors());
    const Energies data{residual.max(0.0), evidence_.live() * (sensors - freedom).max(1e-9)};
    // The floor and the proportional part, each by its own fixed point.
    if (parts_.size() == 0) {
      parts_.resize(power_.size(), 2);
      parts_ << 0.5 * noise_, RealVector::Constant(noise_.size(), 0.5 * noise_.minCoeff());
    }
    for (Index k = 0; k < 2; ++k) {
      const RealVector share = parts_.col(k) / noise_;
      const double count = (share * data.count).sum();
      if (count > 0) parts_.col(k) *= std::max((share * data.energy / noise_).sum() / count, 0.05);
    }
    noise_ = parts_.rowwise().sum().max(1e-10 * power_);
  }

  Evidence& evidence_;
  const RealArray& weight_;
  RealVector power_;
  RealVector level_;
  RealVector shape_;
  RealVector noise_;
  RealArray parts_;
  RealVector used_;  // per point, its leverage summed over the lines
};

}  // namespace

bool dense_start_affordable(const Problem& problem) { return solve_work(problem) < 3e8; }

Hypothesis dense_start(Evidence& evidence, const std::vector<Index>& candidates, Hypothesis start) {
  EvidenceIteration iteration(evidence, candidates, start.noise.weight);
  const auto steps = static_cast<int>(std::clamp(1e9 / solve_work(evidence.problem), 20.0, 100.0));
  for (int step = 0; step < steps; ++step) {
    if (iteration.step() < 2e-3) break;
  }
  iteration.fill(start);
  evidence.evaluate(start);
  evidence.follow_response(start);
  evidence.relearn(start);
  evidence.settle(start, 6);
  return start;
}

}  // namespace vibforce::detail
