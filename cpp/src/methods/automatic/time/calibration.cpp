#include "methods/automatic/time/calibration.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail {
namespace {

/// In radians per sample: where the response last stands clear of its noise.
double highest_frequency(const RealArray& response, double floor) {
  const Index samples = response.rows();
  const RealVector window = taper(samples, std::min(tuning::kLevelBins, samples / 2), samples / 2);
  ComplexArray spectra;
  Fourier(fast_length(samples))
      .forward(response.colwise() * (window / window.matrix().norm()), spectra);
  const RealVector power = moving_mean(spectra.abs2(), tuning::kLevelBins / 2).rowwise().mean();
  Index end = power.size();
  while (end > 1 &&
         power(end - 1) < tuning::kSignalRatio * floor + std::pow(tuning::kLeastMisfit, 2))
    --end;
  return half_turn * static_cast<double>(end) / static_cast<double>(power.size());
}

}  // namespace

void RecordCalibration::read_resonances(const RecordExplanation& found) {
  if (resonances_) return;
  highest_ = highest_frequency(record_.response, found.left.floor.mean());
  resonances_ = std::make_unique<Resonances>(given_, highest_);
}

bool RecordCalibration::may_hide_poles(const RecordExplanation& found) {
  if (found.loads.empty()) return false;
  read_resonances(found);
  return resonances_->power() < 0 && resonances_->poles().size() <= given_.sensors();
}

std::optional<PoleFit> RecordCalibration::move_poles(const RecordExplanation& found) {
  read_resonances(found);
  if (resonances_->poles().size() == 0) return {};
  // Faint forces may be there to mend h, and would hold its poles where they are.
  double largest = 0;
  for (const Impact& impact : found.impacts) largest = std::max(largest, impact.peak());
  RealArray forces = RealArray::Zero(found.forces.rows(), found.forces.cols());
  for (const Impact& impact : found.impacts) {
    if (impact.peak() > tuning::kStrongImpact * largest)
      impact.window.add_to(forces, impact.values);
  }
  RealVector doubt = RealVector::Constant(
      forces.cols(), tuning::kSpectrumError * std::min(found.left.misfit, 1.0));
  // The first impacts bear the marks of the wrong poles. With sensors to spare, only their points
  // are believed.
  const Index points = (forces != 0).colwise().any().count();
  if (!kept_ && 2 * points <= given_.sensors()) doubt.setOnes();
  // Half of the sensors are kept to judge h by, so the forces that were found last count as misfit.
  Index unknown = 0;
  for (const Load& load : found.loads) {
    const bool strong =
        std::sqrt(load.prior) >= tuning::kStrongImpact * std::sqrt(found.loads.front().prior);
    unknown += static_cast<Index>(load.pattern.size());
    for (const auto& [point, weight] : load.pattern) {
      if (strong && 2 * unknown <= given_.sensors() + 1 && unknown < given_.sensors())
        forces.col(point) = found.forces.col(point);
      doubt(point) = 1;
    }
  }
  if (all_zero(forces)) return {};
  PoleFit fit = fit_poles(given_, *resonances_, highest_,
                          {record_.response, forces, found.left.floor, doubt}, record_.context);
  const RealVector damping = -fit.poles.real() / fit.poles.abs();
  unconfirmed_ = fit.deviations(fit.loudest) > damping(fit.loudest);
  if (!(fit.gain > tuning::kClearLead)) return {};
  return fit;
}

void RecordCalibration::refine(RecordExplanation& found) {
  for (int round = 0; round < tuning::kCalibrationRounds && !all_zero(found.forces); ++round) {
    // A sustained force may mend h and leave no misfit, if it is a second one or h was wrong.
    const double least =
        found.loads.empty() && round == 0 ? tuning::kNegligible : tuning::kLeastMisfit;
    const bool misfit = found.left.clear() && std::sqrt(found.left.misfit) > least;
    if (!misfit && found.loads.size() < (round == 0 ? 2 : 1) && !may_hide_poles(found)) return;
    std::optional<PoleFit> fit = move_poles(found);
    if (!fit) return;
    const Convolution moved(resonances_->moved_to(fit->poles, given_.taps()), given_.sensors(),
                            &record_.context.pool);
    RecordExplanation next = explain_record(record_, moved, found.impacts);
    // Impacts are scored with a dearer model of the noise than sustained forces are.
    if (all_zero(next.forces) || !(next.loads.size() < found.loads.size() ||
                                   next.score > found.score + (kept_ ? 0 : tuning::kClearLead)))
      return;
    found = std::move(next);
    kept_ = std::move(fit);
  }
}

double RecordCalibration::shift() const {
  if (!kept_ || !resonances_) return 0;
  const RealVector shifts = (kept_->poles / resonances_->poles()).abs().log();
  return std::sqrt(shifts.square().sum() / static_cast<double>((kept_->deviations > 0).count()));
}

void RecordCalibration::report(const ImpulseResponse& own, Result& result) const {
  if (!kept_ || !resonances_) return;
  const PoleFit& fit = *kept_;
  const auto& resonances = *resonances_;
  const RealArray values = as_array(own.values());
  result.details["impulse_response"] = to_table(resonances.moved_to(fit.poles, values));
  const double hertz = 1 / (2 * half_turn * own.time_step());
  const Index count = (fit.deviations > 0).count();
  Table<double>& frequencies = result.details["natural_frequencies"] = Table<double>(count, 3);
  Table<double>& losses = result.details["loss_factors"] = Table<double>(count, 2);
  for (Index r = 0, row = 0; row < count; ++r) {
    if (!(fit.deviations(r) > 0)) continue;
    const std::array<Complex, 2> poles{resonances.poles()(r), fit.poles(r)};
    for (Index k = 0; k < 2; ++k) {
      frequencies(row, k) = hertz * std::abs(poles[k]);
      losses(row, k) = -2 * poles[k].real() / std::abs(poles[k]);
    }
    frequencies(row, 2) = frequencies(row, 1) * fit.deviations(r);
    ++row;
  }
}

}  // namespace vibforce::detail
