#include "methods/automatic/search/exact_search.hpp"

#include <algorithm>
#include <utility>

#include "methods/automatic/model/learning.hpp"
#include "methods/automatic/search/crowd.hpp"
#include "methods/automatic/search/fields.hpp"
#include "methods/automatic/search/loads.hpp"
#include "methods/automatic/search/shaped_load.hpp"
#include "methods/automatic/search/tones.hpp"

namespace vibforce::detail::automatic {

ExactSearch::ExactSearch(Task& task, Explanation start)
    : found(std::move(start)), task_(task), evidence_(*found.evidence), search_(*found.search) {
  Hypothesis& best = found.best;
  for (const auto& [points, smoothing] : task.loads) {
    for (Component& component :
         smooth_load(evidence_, points, task.options.positions, *smoothing)) {
      broaden(evidence_, best, component);
      best.insert(std::move(component));
    }
  }
  if (!best.components.empty()) {
    best = search_.with_sources(best, {});
  } else if (evidence_.seen.live_sensors < 2 && !evidence_.stated) {
    // One sensor cannot tell force from noise, and who asks wants the force.
    evidence_.prices.presence = 0;
    search_.add(best, true);
  } else if (auto all = start_from_all(search_, found.silence, true)) {
    best = std::move(*all);
    from_all_ = true;
  }
  grow(false);
}

bool ExactSearch::all_essential(const Hypothesis& hypothesis) const {
  if (static_cast<double>(hypothesis.force_columns().size()) >= evidence_.seen.live_sensors)
    return false;
  const double left = evidence_.seen.counts.sum() * evidence_.seen.live_sensors;
  return std::all_of(hypothesis.components.begin(), hypothesis.components.end(),
                     [&](const Component& component) {
                       return component.kind != Component::Kind::source || component.gain > left;
                     });
}

bool ExactSearch::mends() const {
  return found.error.strong() ||
         (found.best.columns() > suspect.value_or(found.best).columns() + 1 &&
          !all_essential(found.best));
}

bool ExactSearch::leaves_error(const Hypothesis& hypothesis) {
  if (std::exchange(checked_, hypothesis.score) != hypothesis.score)
    found.error = persistence(evidence_, hypothesis);
  return found.error.significant;
}

void ExactSearch::grow(bool to_the_end) {
  const Index room = std::max(tuning::kFewSources,
                              to_the_end ? static_cast<Index>(evidence_.seen.live_sensors / 2) : 0);
  stopped = false;
  search_.improve(found.best, [&](const Hypothesis& now) {
    if (!suspect && leaves_error(now)) suspect = now;
    if (!suspect) return true;
    const Index beyond = now.sources() - suspect->sources();
    slight = slight ||
             (!evidence_.store().holds_all() && beyond == 0 && leaves_error(now) &&
              misfit(evidence_, now) * std::sqrt(found.error.correlation) < tuning::kNegligible);
    stopped =
        (beyond >= room || (!to_the_end && beyond > 0 && !all_essential(now))) && leaves_error(now);
    return !slight && !stopped;
  });
  if (leaves_error(found.best) && !suspect) suspect = found.best;
}

void ExactSearch::finish() {
  Hypothesis& best = found.best;
  const double sensors = evidence_.seen.live_sensors;
  // So few sensors cannot show that anything but an error of H leaves such a residual.
  if (sensors < tuning::kSpareSensors && found.error.strong()) return;
  if (stopped) grow(true);
  if (!task_.loads.empty() || sensors < 2) return;
  if (!from_all_ && evidence_.store().holds_all()) {
    // Once a line's noise has taken up a tone or a peak, no small step gives it back.
    if (best.sources() > 0 && !found.error.strong())
      restart_from(search_.with_sources(found.silence, chosen_candidates(best)));
    if (best.sources() == 0 || 2 * static_cast<double>(best.columns()) >= sensors) {
      if (auto all = start_from_all(search_, found.silence, false)) restart_from(std::move(*all));
    }
  }
  double prices = 0;
  for (const Component& component : best.components) prices += component.price;
  if (best.sources() > 1 && best.envelope.size() == 0 &&
      prices > tuning::kClearLead * static_cast<double>(best.sources())) {
    if (Hypothesis shared = share_envelope(evidence_, best); shared.score > best.score)
      restart_from(std::move(shared));
  }
  if (move_tones(search_, best)) search_.improve(best);
  leaves_error(best);
  if (!task_.options.prior.empty() || !task_.options.groups.empty()) return;
  const Hypothesis points = best;
  const bool spread = may_be_a_load();
  compete(with_shapes(best.score));
  if (spread && may_be_a_load()) compete(best_field(search_, task_.options.positions, points));
}

void ExactSearch::restart_from(Hypothesis other) {
  const std::vector<Rival> rivals = search_.rivals;
  search_.improve(other);
  if (lead(evidence_, other, found.best) > 0) {
    found.best = std::move(other);
  } else {
    search_.rivals = rivals;
  }
}

std::optional<Hypothesis> ExactSearch::with_shapes(double bar) {
  // A load averages the noise of H, and could replace a few sources for that alone.
  if (!task_.options.prior.empty() || evidence_.seen.live_sensors < tuning::kSpareSensors ||
      found.best.noise.form->caused.size() > 0)
    return {};
  const Table<double>& positions = task_.options.positions;
  const bool leftover = found.error.significant || found.error.patterned() ||
                        evidence_.seen.live_lines < tuning::kFewLines;
  std::optional<Hypothesis> best = shaped_load(search_, positions, found.best, leftover, bar);
  while (best) {
    std::optional<Hypothesis> more = shaped_load(search_, positions, *best, false, best->score);
    if (!more || more->score < best->score) break;
    best = std::move(more);
  }
  // Its many weights can mend a part of any error.
  if (best && persistence(evidence_, *best).strong()) return {};
  return best;
}

/// A load looks like as many point forces as the sensors resolve of it, or like fewer and a rest.
bool ExactSearch::may_be_a_load() const {
  const Hypothesis& points = found.best;
  const auto parts = static_cast<Index>(points.components.size());
  const auto sensors = static_cast<Index>(evidence_.seen.live_sensors);
  if (sensors < tuning::kSpareSensors || (from_all_ && 2 * parts > evidence_.candidates))
    return false;
  // A load averages the noise of H, and could replace a few sources for that alone.
  if (parts > tuning::kFewSources || points.noise.form->caused.size() > 0)
    return parts > tuning::kFewSources;
  if (evidence_.seen.live_lines < tuning::kFewLines)
    return parts != 1 || points.sources() == 0 || misfit(evidence_, points) > tuning::kNegligible;
  return found.error.patterned() ||
         (2 * parts > tuning::kFewSources &&
          (found.error.significant || tuning::kSensorsPerSource * parts > sensors ||
           parts > points.sources()));
}

void ExactSearch::compete(std::optional<Hypothesis> load) {
  if (!load) return;
  const double margin = lead(evidence_, *load, found.best);
  // Without positions its smoothness is a guess, and point forces that are too many for the
  // sensors to find look like a load too.
  const bool guessed =
      margin > 0 && (task_.options.positions.empty() || found.best.components.empty());
  if (margin > 0) {
    std::swap(found.best, *load);
    search_.rivals.clear();
    found.runner_up.reset();
    leaves_error(found.best);
  }
  if (guessed || (std::abs(margin) < tuning::kClearLead && !found.best.components.empty())) {
    found.runner_up = std::move(load);
    found.lead = std::abs(margin);
  }
}

}  // namespace vibforce::detail::automatic
