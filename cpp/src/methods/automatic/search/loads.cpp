#include "methods/automatic/search/loads.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "geometry/neighbours.hpp"
#include "methods/automatic/model/learning.hpp"
#include "methods/automatic/search/fields.hpp"

namespace vibforce::detail::automatic {
namespace {

Hypothesis with_field(Search& search, const std::vector<Index>& points,
                      const Table<double>& positions, const Hypothesis& incumbent) {
  Evidence& evidence = search.evidence;
  Hypothesis trial;
  trial.noise = incumbent.noise;
  // Over many lines, only the smoothest shapes are affordable.
  Index shapes = tuning::kFieldShapes;
  while (shapes > tuning::kErrorPoints && evidence.work(shapes) > tuning::kFieldWork) --shapes;
  for (Component& component : smooth_load(evidence, points, positions, {}, shapes)) {
    broaden(evidence, trial, component);
    component.entry = trial.components.empty() ? tuning::kFieldPrice : 0;
    trial.insert(std::move(component));
  }
  const std::vector<double> strength = strengths(evidence, incumbent);
  std::vector<std::size_t> order(strength.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return strength[a] > strength[b]; });
  std::vector<Index> strongest;
  for (const std::size_t k : order) {
    if (strongest.size() < tuning::kTrials) strongest.push_back(incumbent.components[k].candidate);
  }
  trial = search.with_sources(std::move(trial), strongest);
  search.improve(trial, [](const Hypothesis& now) { return now.sources() < tuning::kFewSources; });
  return trial;
}

}  // namespace

std::optional<Hypothesis> best_field(Search& search, const Table<double>& positions,
                                     const Hypothesis& hypothesis) {
  Evidence& evidence = search.evidence;
  std::vector<Index> all(evidence.store().transfer.points());
  std::iota(all.begin(), all.end(), 0);
  if (!evidence.store().holds_all() || all.size() < 3 ||
      evidence.work(std::min(static_cast<Index>(all.size()), tuning::kFieldShapes)) >
          tuning::kMostWork) {
    return {};
  }
  std::vector<std::vector<Index>> regions{all};
  if (!positions.empty()) {
    const Neighbours mesh(positions);
    std::vector<Index> rim;
    for (const Index node : mesh.extremities(mesh.links(tuning::kLinkMargin)))
      rim.insert(rim.end(), mesh.points_at(node).begin(), mesh.points_at(node).end());
    if (static_cast<Index>(rim.size()) > tuning::kFewSources && rim.size() < all.size())
      regions.push_back(std::move(rim));
  }
  std::optional<Hypothesis> best;
  for (const std::vector<Index>& region : regions) {
    if (evidence.budget.spent()) break;
    Search own(evidence, search.candidates);
    Hypothesis trial = with_field(own, region, positions, hypothesis);
    if (!best || trial.score > best->score) best = std::move(trial);
  }
  return best;
}

}  // namespace vibforce::detail::automatic
