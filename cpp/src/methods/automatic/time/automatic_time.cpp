#include "methods/automatic/time/automatic_time.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "core/check.hpp"
#include "diagnostics/record_checks.hpp"
#include "methods/automatic/model/tuning.hpp"
#include "methods/automatic/time/calibration.hpp"
#include "methods/prior/resolved_prior.hpp"
#include "solve/convolution/convolution.hpp"
#include "transfer/convolution/record.hpp"
#include "vibforce/impulse_response.hpp"

namespace vibforce::detail {

namespace {

// The sensors that carry a signal, each with a mean square of 1, and h in the unit of force that
// gives its strongest column a norm of 1. So units cannot change the answer.
struct ScaledRecord {
  ScaledRecord(const Convolution& original, const RealArray& record, std::vector<Index> live,
               ThreadPool& pool)
      : sensors(std::move(live)),
        levels(record(Eigen::all, sensors).square().colwise().mean().sqrt().transpose()),
        response(record(Eigen::all, sensors).rowwise() / levels.transpose()),
        matrix(scaled_taps(original), levels.size(), &pool) {}

  RealArray scaled_taps(const Convolution& original) {
    const Index count = levels.size();
    RealArray taps(original.samples(), count * original.points());
    double strongest = 0;
    for (Index point = 0; point < original.points(); ++point) {
      auto column = taps.middleCols(point * count, count);
      column = original.taps(point)(Eigen::all, sensors).rowwise() / levels.transpose();
      strongest = std::max(strongest, column.matrix().norm());
    }
    force_unit = strongest > 0 ? 1 / strongest : 1;
    return taps * force_unit;
  }

  std::vector<Index> sensors;
  RealVector levels;
  RealArray response;
  double force_unit = 1;
  Convolution matrix;
};

// A constant channel says nothing, and would be taken as free of noise.
std::vector<Index> live_sensors(const Convolution& matrix, const RealArray& response,
                                Result& result) {
  std::vector<Index> live;
  std::vector<Index> dead;
  const RealVector felt = matrix.taps()
                              .abs()
                              .colwise()
                              .maxCoeff()
                              .reshaped(matrix.sensors(), matrix.points())
                              .rowwise()
                              .maxCoeff();
  for (Index sensor = 0; sensor < response.cols(); ++sensor) {
    if (felt(sensor) == 0) continue;
    const auto values = response.col(sensor);
    const bool constant = response.rows() > 8 ? (values == values(0)).all() : all_zero(values);
    (constant || values.abs().maxCoeff() < 1e-100 ? dead : live).push_back(sensor);
  }
  if (!dead.empty() && !live.empty()) {
    result.warnings.push_back(
        {"sensor_dead",
         text("sensor ", dead.front(), dead.size() > 1 ? " and others read" : " reads",
              " a constant and was left out; check its cable"),
         dead,
         {}});
  }
  return live;
}

// Judges by the forces that were fitted from rest.
bool starts_at_rest(const RealArray& response, const RecordExplanation& estimate) {
  // Pulses in the first samples can mimic part of any starting vibration.
  if (std::sqrt(estimate.left.misfit) > tuning::kPoorFit) return !starts_in_motion(response);
  const Start start = judge_start(response, estimate.forces, estimate.left.residual);
  const auto struck = estimate.forces.topRows(start_samples).abs().colwise().maxCoeff() > 0;
  return start == Start::at_rest ||
         (start == Start::blow && estimate.loads.empty() && struck.count() == 1);
}

void warn_of_doubts(const RecordExplanation& estimate, bool at_rest, bool unconfirmed,
                    Result& result) {
  const auto warn = [&](const char* code, std::string message, std::vector<Index> points = {}) {
    result.warnings.push_back({code, std::move(message), {}, std::move(points)});
  };
  const auto twins = [&](Index point, Index twin) {
    const std::vector<Index> pair{std::min(point, twin), std::max(point, twin)};
    const auto same = [&](const Warning& warning) { return warning.points == pair; };
    if (twin < 0 || std::any_of(result.warnings.begin(), result.warnings.end(), same)) return;
    warn("points_indistinguishable",
         text("the force at point ", point, " could as well act at point ", twin,
              "; add a sensor that tells them apart"),
         pair);
  };
  for (const Impact& impact : estimate.impacts) twins(impact.window.point, impact.twin);
  for (const Load& load : estimate.loads) twins(load.pattern.front().first, load.twin);
  if (!at_rest) {
    warn("not_at_rest",
         text("the record does not start at rest, so the vibration at its start and each sensor's "
              "offset were fitted too; a static force, or an impact in the first ",
              tuning::kFilterOrder, " samples, is not recovered"));
  }
  if (result.status != Status::converged) {
    warn("max_iterations",
         "the search for forces stopped at its limit, so some may be missing; cut the record into "
         "shorter ones");
  }

  const Leftover& left = estimate.left;
  const auto percent = [](double power) { return std::lround(100 * std::sqrt(power)); };
  if (all_zero(estimate.forces)) {
    warn("no_source",
         "no force stands out from the noise; check that the record and h belong together");
  } else if (left.power - left.misfit > tuning::kNoisyRecord) {
    warn("misfit", text("the forces leave ", percent(left.power),
                        " % of the response unexplained; the record is very noisy"));
  }
  if (left.clear() && std::sqrt(left.misfit) > tuning::kNegligible) {
    warn("unexplained",
         text(percent(left.misfit),
              " % of the response stands clear of the noise and is not explained by the forces: h "
              "may not fit the structure, or a force may act where there is no candidate point"));
  }
  const Index sensors = left.residual.cols();
  const auto forces = static_cast<Index>(estimate.loads.size());
  if (unconfirmed && forces > 0 && forces < sensors) {
    warn("interval_unreliable",
         "the record cannot confirm the natural frequency of the mode that it shows most. If h has "
         "it wrong, the force makes up for that unseen, and the intervals do not allow for it; "
         "check that frequency, or measure acceleration");
  }
  if (forces < sensors) return;
  warn("interval_unreliable",
       "with a sustained force for every sensor, an error of h cannot show in the fit, so the "
       "intervals do not allow for it; add a sensor");
  if (forces > 1 && forces < estimate.forces.cols() && estimate.loads.front().pattern.size() == 1) {
    warn("many_sources", text("there are as many sustained forces as sensors, ", sensors,
                              ", so other points might fit as well; add sensors"));
  }
}

void report(const RecordExplanation& estimate, const ScaledRecord& record, Result& result) {
  as_array(result.forces) = (record.force_unit * estimate.forces).cast<Complex>();
  as_array(result.deviation) = record.force_unit * estimate.variance.sqrt();
  result.iterations = estimate.rounds;
  result.status = estimate.settled ? Status::converged : Status::max_iterations;
  for (Index k = 0; k < record.levels.size(); ++k) {
    result.details["noise"](0, record.sensors[k]) =
        record.levels(k) * std::sqrt(estimate.left.residual.col(k).square().mean());
  }
  const std::vector<Impact>& impacts = estimate.impacts;
  Table<double>& table = result.details["impacts"] =
      Table<double>(static_cast<Index>(impacts.size()), 4);
  for (Index row = 0; row < table.rows(); ++row) {
    const Impact& impact = impacts[row];
    as_array(table).row(row) << static_cast<double>(impact.window.point), impact.shape.start,
        impact.shape.end, impact.gain;
  }
}

// The impacts are about as wrong, in proportion, as h. Where its frequencies were wrong, its
// amplitudes may be as much so, and that no fit can show.
void allow_for_misfit(RecordExplanation& estimate, double shift) {
  const double doubt = tuning::kImpactError * estimate.left.misfit + shift * shift;
  for (const Impact& impact : estimate.impacts)
    impact.window.add_to(estimate.variance, doubt * impact.peak() * impact.values.cwiseAbs());
}

}  // namespace

void run_automatic_time(Problem& problem, const Prior& regions, Result& result, bool calibrate) {
  const Convolution& matrix = convolution_of(problem.transfer);
  require(problem.lines() >= 16, "response has ", problem.lines(),
          " samples; expected at least 16 for the default ",
          "method to learn the noise from: give a longer record or name another method");
  require_memory(problem.context, 2 * convolution_memory(problem.transfer), "solving this record");
  decltype(Record::regions) spread;
  if (!regions.empty()) {
    const ResolvedPrior resolved(regions, problem);
    for (std::size_t k = 0; k < regions.size(); ++k) {
      if (regions[k].q > 1 || regions[k].smoothing.rows > 0)
        spread.emplace_back(resolved.regions()[k].points, &regions[k].smoothing);
    }
  }
  result.forces = Table<Complex>(problem.lines(), problem.points());
  result.deviation = Table<double>(problem.lines(), problem.points());
  result.details["noise"] = Table<double>(1, problem.sensors());
  result.uncertainty = "posterior";
  result.solver = "convolution, pulses and stationary spectra";
  const RealArray response = problem.response().real();
  std::vector<Index> live = live_sensors(matrix, response, result);
  if (live.empty()) return;

  const ScaledRecord record(matrix, response, std::move(live), problem.context.pool);
  const double known = problem.known_noise ? record.levels.square().inverse().minCoeff() : 0;
  Record given{record.response, problem.context, true, std::max(tuning::kLeastRecordNoise, known),
               std::move(spread)};
  RecordExplanation estimate = explain_record(given, record.matrix);
  given.at_rest = starts_at_rest(record.response, estimate);
  if (!given.at_rest) estimate = explain_record(given, record.matrix);
  RecordCalibration calibration(given, record.matrix);
  if (calibrate) calibration.refine(estimate);
  allow_for_misfit(estimate, calibration.shift());
  const Transfer& own = problem.unwhitened != nullptr ? *problem.unwhitened : problem.transfer;
  calibration.report(static_cast<const ImpulseResponse&>(own), result);
  report(estimate, record, result);
  warn_of_doubts(estimate, given.at_rest, calibration.unconfirmed(), result);
}

}  // namespace vibforce::detail
