#include "methods/automatic/explain.hpp"

#include <algorithm>
#include <utility>

#include "geometry/neighbours.hpp"
#include "methods/automatic/calibration/changed_model.hpp"
#include "methods/automatic/calibration/recalibration.hpp"
#include "methods/automatic/search/conventions.hpp"
#include "methods/automatic/search/exact_search.hpp"
#include "methods/automatic/search/tempering.hpp"

namespace vibforce::detail::automatic {
namespace {

/// Whether two sources are at neighbouring points, as one between them would make it seem.
bool any_neighbours(const Task& task, const Explanation& found) {
  if (task.options.positions.empty()) return true;
  const Neighbours mesh(task.options.positions);
  std::vector<Index> nodes;
  for (const Index chosen : chosen_candidates(found.best)) {
    const Index node = mesh.node_of(found.search->candidates[chosen].points[0]);
    for (const Index other : nodes) {
      if (mesh.distance(node, other) < tuning::kNeighbourReach * mesh.spacing(node)) return true;
    }
    nodes.push_back(node);
  }
  return false;
}

/// Whether the account with a wrong H has the better score, when both pay as the stricter does.
bool beats(const Explanation& wrong, const Explanation& exact) {
  // Among more points than sensors, any set of as many fits exactly, and so proves nothing.
  const auto sensors = static_cast<Index>(exact.evidence->seen.live_sensors);
  const bool checked = exact.best.columns() < sensors ||
                       exact.evidence->store().transfer.points() <= sensors ||
                       exact.best.count(Component::Kind::load) > 0;
  const double strictness =
      std::min(wrong.evidence->prices.strictness,
               checked && !exact.error.strong() ? tuning::kMendingStrictness : HUGE_VAL);
  const auto score = [&](const Explanation& one) {
    return one.evidence->score(one.best, strictness) -
           (one.calibration ? strictness * one.calibration->outcome().price() : 0);
  };
  return score(wrong) > score(exact);
}

/// Whether a calibration leaves so few sources that the exact search need not go on. Only forces
/// in step, whose residual repeats as an error's does, could still do better.
bool decisive(const Explanation& wrong, ExactSearch& exact) {
  const Explanation& found = exact.found;
  const Index needed = found.best.sources() + (exact.stopped ? 1 : 0);
  if (wrong.error.significant && !exact.stopped && !found.error.significant) return false;
  if (2 * wrong.best.sources() > needed + 1 || !beats(wrong, found)) return false;
  if (!wrong.transfer && !wrong.error.significant) return true;  // only the places moved
  const double bar = std::max(found.best.score, wrong.best.score);
  const std::optional<Hypothesis> shaped = exact.with_shapes(bar);
  return !shaped || shaped->score < wrong.best.score;
}

}  // namespace

Explanation explain(Task& task, Explanation start, std::vector<Warning>& warnings) {
  ExactSearch exact(task, std::move(start));
  const Explanation& found = exact.found;
  const Hypothesis few = exact.suspect.value_or(found.best);
  if (exact.slight) return tempered(task, few);

  std::optional<Explanation> wrong;
  if (const Index sources = found.best.sources();
      sources > 0 && found.evidence->seen.live_sensors > 1 && task.loads.empty()) {
    const bool poor = misfit(*found.evidence, found.best) > tuning::kPoorFit;
    const bool settled = exact.suspect && exact.settled();
    if ((exact.suspect || poor) && few.sources() <= tuning::kFewSources) {
      if (auto mistake = check_conventions(*found.search, settled ? found.best : few, found.best)) {
        warnings.push_back(*mistake);
        return tempered(task, few);
      }
    }
    const bool placeable = task.from_model || origin_of(*task.given) != nullptr;
    // A few lines cannot show that a residual repeats, so a poor fit or several sources must do.
    const bool unchecked = placeable && (poor || sources > 1) &&
                           sources <= 2 * tuning::kFewSources &&
                           static_cast<Index>(lines_with_signal(found).size()) < tuning::kFewLines;
    const bool doubted =
        settled ? placeable && any_neighbours(task, found) : exact.suspect || unchecked;
    if (doubted && task.options.calibrate) wrong = recalibrated(task, found, few);
    if (wrong && !unchecked && decisive(*wrong, exact)) return std::move(*wrong);
  }
  exact.finish();
  if (!wrong && exact.suspect && exact.mends()) wrong = tempered(task, few);
  const bool refuted = found.error.strong() && found.best.count(Component::Kind::load) == 0;
  if (wrong && (refuted || beats(*wrong, found))) return std::move(*wrong);
  return std::move(exact.found);
}

}  // namespace vibforce::detail::automatic
