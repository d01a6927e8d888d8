#include "methods/published/multiplicative/misfit.hpp"

#include <algorithm>
#include <cmath>

#include "core/mask.hpp"

namespace vibforce::detail {
namespace {

// 120 dB: alpha falls no further than this residual sets, which keeps the system solvable.
constexpr double kExact = 1e-12;

/// The energy that the floor of joined lines refers to: that of the quietest line, so that the
/// floor does not regularize it, within what the loudest can be resolved to.
double reference_energy(const RealVector& line_energy, bool time_domain) {
  const double total = line_energy.sum();
  if (time_domain) return total;
  return std::max((line_energy > 0).select(line_energy, total).minCoeff(), 1e-8 * total);
}

}  // namespace

Misfit::Misfit(const Problem& problem, const ResolvedPrior& prior, double power,
               Weighting weighting)
    : response_(problem.response()),
      power_(power),
      sensors_({norm(power)}, problem.lines(), problem.sensors(), !prior.by_line()),
      line_energy_(response_.abs2().rowwise().sum()),
      energy_(prior.problems()),
      log_value_(RealVector::Zero(prior.problems())),
      unexplained_(RealVector::Zero(prior.problems())),
      log_unit_(RealVector::Zero(prior.problems())) {
  for (Index k = 0; k < energy_.size(); ++k) energy_(k) = prior.sum(line_energy_, k);
  residual_ = energy_;
  floor_ = kExact * energy_;
  if (!prior.by_line()) {
    floor_(0) = kExact * reference_energy(line_energy_, problem.time_domain());
  }
  if (weighting.kind == Weighting::irlp) weighting.kind = Weighting::irls;
  if (power != 2) robust_.emplace(sensors_, problem.context.kernels, weighting);
}

void Misfit::measure_sums(const Solution& solution, const RealArray& sensor,
                          const Reweighting::Mask& mask) {
  if (robust_) {
    errors_ = response_ - solution.fitted;
    line_residual_ = errors_.abs2().rowwise().sum();
  }
  const bool weighted = sensor.size() > 0;
  if (weighted) line_energy_ = (sensor * response_.abs2()).rowwise().sum();
  for (Index k = next_set(mask, 0); k < residual_.size(); k = next_set(mask, k + 1)) {
    const double solved = sensors_.sum(solution.residual, k);
    residual_(k) = robust_ ? sensors_.sum(line_residual_, k) : solved;
    unexplained_(k) = solved / (weighted ? sensors_.sum(line_energy_, k) : energy_(k));
  }
}

void Misfit::start(const Solution& solution, double fraction, const Reweighting::Mask& mask) {
  measure_sums(solution, {}, mask);
  if (!robust_) return;
  robust_->measure(errors_, mask);
  robust_->read_damping(fraction, mask);
}

void Misfit::measure(const Solution& solution, const RealArray& sensor,
                     const Reweighting::Mask& mask) {
  measure_sums(solution, sensor, mask);
  if (robust_) robust_->follow(errors_, mask);
}

void Misfit::weigh(RealArray& sensor, const Reweighting::Mask& mask) {
  if (robust_) robust_->weigh(mask);
  for (Index k = next_set(mask, 0); k < residual_.size(); k = next_set(mask, k + 1)) {
    const double log_squares = std::log(floored(k, residual_(k)));
    log_value_(k) = log_squares;
    if (!robust_) continue;
    log_value_(k) = exact(k) ? power_ / 2 * log_squares : robust_->log_total_penalty(k);
    log_unit_(k) = log_value_(k) - log_squares;
  }
  if (!robust_) return;
  negated_unit_ = -log_unit_;
  robust_->variances(negated_unit_, spread_, mask);
  // Residuals of an exact fit are rounding errors, which say nothing of the sensors.
  for (Index line = 0; line < spread_.rows(); ++line) {
    if (exact(sensors_.problem_of(line))) spread_.row(line).setOnes();
  }
  sensor = spread_.max(1e-12).inverse();
}

}  // namespace vibforce::detail
