#include "methods/automatic/calibration/recalibration.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "core/statistics.hpp"
#include "methods/automatic/calibration/changed_model.hpp"
#include "methods/automatic/search/tempering.hpp"

namespace vibforce::detail::automatic {
namespace {

std::vector<Index> source_points(const Search& search, const Hypothesis& hypothesis) {
  std::vector<Index> points;
  for (const Index chosen : chosen_candidates(hypothesis)) {
    const std::vector<Index>& own = search.candidates[chosen].points;
    points.insert(points.end(), own.begin(), own.end());
  }
  return points;
}

/// A support that is not as rigid as the model's looks like a huge force beside it, which causes
/// less response than a far smaller one. Takes such forces out, where an error is left anyway.
void drop_support_forces(Explanation& found) {
  const Hypothesis& best = found.best;
  const std::vector<Index> chosen = chosen_candidates(best);
  if (!found.error.strong() || chosen.size() < 2 || best.force_columns().size() != chosen.size())
    return;
  std::vector<double> sizes(chosen.size());
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    RealVector power(found.evidence->seen.lines);
    for (Index line = 0; line < power.size(); ++line)
      power(line) = power_of(best.fit->mean.get(line, static_cast<Index>(k)));
    sizes[k] = std::sqrt(power.mean());
  }
  const std::vector<double> caused = strengths(*found.evidence, best);
  const double main =
      sizes[std::max_element(caused.begin(), caused.begin() + static_cast<Index>(sizes.size())) -
            caused.begin()];
  std::vector<Index> kept;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    if (sizes[k] <= tuning::kSupportForce * main) kept.push_back(chosen[k]);
  }
  if (kept.size() < chosen.size()) found.best = found.search->with_sources(best, kept);
}

/// A spot between points is a candidate of its own, in place of the points that share its force.
Explanation search_with(Task& task, const std::shared_ptr<Calibration>& calibration) {
  const Spots& spots = calibration->outcome().spots();
  std::set<Index> shared;
  for (const SourceSpot& spot : spots) {
    for (std::size_t k = 0; spot.place && k < spot.place->shares.size(); ++k)
      shared.insert(spot.place->shares[k].first);
  }
  for (const SourceSpot& spot : spots) {
    if (!spot.place) shared.erase(spot.point);
  }
  Candidates candidates;
  std::vector<Index> candidate_of(task.given->points(), -1);
  for (const Candidate& candidate : task.candidates) {
    if (candidate.points.size() == 1 && shared.count(candidate.points[0]) > 0) continue;
    for (const Index point : candidate.points)
      candidate_of[point] = static_cast<Index>(candidates.size());
    candidates.push_back(candidate);
  }
  Explanation found = task.begin(calibration->transfer(), std::move(candidates));
  found.calibration = calibration;
  Search& search = *found.search;
  const auto transfer = task.whitened(calibration->transfer_of_spots());
  ColumnStore own(*transfer, {}, task.problem.context);
  for (std::size_t k = 0; k < spots.size(); ++k) {
    found.spot_candidates.push_back(spots[k].place ? static_cast<Index>(search.candidates.size())
                                                   : candidate_of[spots[k].point]);
    if (!spots[k].place) continue;
    const Column& column = *own.at({static_cast<Index>(k)})[0];
    LineValues values(transfer->lines(), 2 * transfer->sensors(), task.problem.context.kernels);
    for (Index line = 0; line < transfer->lines(); ++line) {
      for (Index m = 0; m < transfer->sensors(); ++m)
        values.set(line, m, column.values.get(line, m));
    }
    search.candidates.push_back({{}, {own.adopt(spots[k].place->shares, std::move(values))}});
  }
  const std::set<Index> chosen(found.spot_candidates.begin(), found.spot_candidates.end());
  found.best = search.with_sources(found.silence, {chosen.begin(), chosen.end()});
  temper(found);
  if (task.from_model || origin_of(*task.given) != nullptr) drop_support_forces(found);
  return found;
}

/// The spots of the sources that a search has ended with.
Spots spots_of(const Explanation& found) {
  Spots spots;
  const Spots& before = found.calibration->outcome().spots();
  for (const Index chosen : chosen_candidates(found.best)) {
    const std::vector<Index>& points = found.search->candidates[chosen].points;
    const auto at = std::find(found.spot_candidates.begin(), found.spot_candidates.end(), chosen);
    if (points.empty()) spots.push_back(before[at - found.spot_candidates.begin()]);
    for (const Index point : points)
      spots.push_back(points.size() == 1 ? found.calibration->movable(point) : SourceSpot{point});
  }
  return spots;
}

}  // namespace

std::vector<Index> lines_with_signal(const Explanation& explanation) {
  const NoiseModel& noise = explanation.best.noise;
  const RealVector& power = noise.form->power;
  const double quiet = order_statistic({power.begin(), power.end()}, tuning::kQuietLines);
  std::vector<Index> lines;
  for (Index line = 0; line < power.size(); ++line) {
    if (power(line) > tuning::kSignalRatio * std::min(quiet, noise.level.variance(line)))
      lines.push_back(line);
  }
  return lines;
}

std::unique_ptr<Correction> correction_for(const FrequencyTransfer& given,
                                           const std::vector<double>& frequencies,
                                           Context& context) {
  if (auto modal = modal_correction(given, context)) return modal;
  // The others copy H.
  if (store_memory(given, context) == 0) return nullptr;
  return drift_correction(given, {frequencies.begin(),
                                  frequencies.begin() + (frequencies.empty() ? 0 : given.lines())});
}

std::optional<Explanation> recalibrated(Task& task, const Explanation& exact,
                                        const Hypothesis& suspect) {
  const Observations& seen = exact.evidence->seen;
  const std::vector<Index> lines = lines_with_signal(exact);
  const std::vector<Index> points = source_points(*exact.search, suspect);
  const double sensors = std::min(seen.live_sensors, static_cast<double>(tuning::kFitSensors));
  if (lines.empty() || static_cast<double>(points.size()) >= sensors) return {};
  std::unique_ptr<Correction> correction =
      correction_for(*task.given, task.options.frequencies, task.problem.context);
  if (!correction) return {};
  const RealVector scales =
      (seen.power.colwise().sum() > 0)
          .transpose()
          .select(task.sensor_factors() * suspect.noise.form->sensors.rsqrt(), 0);
  const auto calibration = std::make_shared<Calibration>(
      std::move(correction), task.response, lines, scales, ComplexArray(), task.problem.monitor);
  const bool single = static_cast<Index>(task.candidates.size()) == task.given->points();
  if (!single || suspect.envelope.size() > 0 || suspect.sources() > tuning::kFewSources) {
    calibration->fit(points, false);
  } else if (!calibration->fit_and_find(source_points(*exact.search, exact.best))) {
    return {};
  }
  for (std::size_t round = 1;; ++round) {
    if (!calibration->pays() || !(calibration->reduction() > 0)) return {};
    Explanation found = search_with(task, calibration);
    if (found.best.sources() == 0) return {};
    const std::vector<Index> chosen = chosen_candidates(found.best);
    const std::set<Index> before(found.spot_candidates.begin(), found.spot_candidates.end());
    Spots spots = spots_of(found);
    if (before == std::set<Index>(chosen.begin(), chosen.end()) || round == tuning::kTrials ||
        static_cast<double>(spots.size()) >= sensors) {
      return found;
    }
    calibration->refit(std::move(spots));
  }
}

}  // namespace vibforce::detail::automatic
