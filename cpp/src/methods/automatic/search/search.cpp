#include "methods/automatic/search/search.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "methods/automatic/model/learning.hpp"

namespace vibforce::detail::automatic {
namespace {

Hypothesis without(Hypothesis hypothesis, std::size_t index) {
  hypothesis.components.erase(hypothesis.components.begin() + static_cast<Index>(index));
  if (hypothesis.sources() == 0) {
    hypothesis.envelope.resize(0);
    hypothesis.envelope_price = 0;
  }
  return hypothesis;
}

/// The log odds of `best` over `other`. Where the lines disagree more than chance allows, both are
/// wrong, and the lead counts for less (Vuong, 1989).
double log_odds(const Evidence& evidence, const Hypothesis& best, const Hypothesis& other) {
  const double lead = best.score - other.score;
  const RealVector by_line = best.likelihood - other.likelihood;
  const double variance = (by_line - by_line.mean()).square().sum();
  return std::min(lead, variance > 0 ? 2 * lead * lead / variance : lead) /
         evidence.prices.strictness;
}

}  // namespace

std::vector<Index> chosen_candidates(const Hypothesis& hypothesis) {
  std::vector<Index> chosen;
  for (const Component& component : hypothesis.components) {
    if (component.kind == Component::Kind::source) chosen.push_back(component.candidate);
  }
  return chosen;
}

std::vector<double> strengths(const Evidence& evidence, const Hypothesis& hypothesis) {
  std::vector<double> sums;
  const Index columns = hypothesis.columns();
  Index at = 0;
  for (const Component& component : hypothesis.components) {
    RealVector caused = RealVector::Zero(evidence.seen.lines);
    for (const auto& column : component.columns) {
      for (Index line = 0; line < caused.size(); ++line) {
        caused(line) += column->norms(line) * snapshot_energy(hypothesis.fit->mean, line, at,
                                                              columns, evidence.seen.snapshots);
      }
      ++at;
    }
    sums.push_back((1 + caused / hypothesis.noise.level.variance).log().sum());
  }
  return sums;
}

Search::Search(Evidence& evidence, Candidates candidates)
    : evidence(evidence), candidates(std::move(candidates)) {
  evidence.candidates = std::max<Index>(static_cast<Index>(this->candidates.size()), 1);
}

Component Search::source(const Hypothesis& hypothesis, Index candidate) const {
  const Candidate& given = candidates[candidate];
  Component component =
      make_component(Component::Kind::source,
                     given.points.empty() ? given.columns : evidence.store().at(given.points));
  component.candidate = candidate;
  component.entry = given.price;
  broaden(evidence, hypothesis, component);
  return component;
}

Hypothesis Search::with_sources(Hypothesis hypothesis, const std::vector<Index>& chosen) {
  for (std::size_t k = hypothesis.components.size(); k-- > 0;) {
    if (hypothesis.components[k].kind == Component::Kind::source)
      hypothesis = without(std::move(hypothesis), k);
  }
  for (const Index candidate : chosen) hypothesis.insert(source(hypothesis, candidate));
  adapt(evidence, hypothesis);
  refresh(evidence, hypothesis);
  return hypothesis;
}

std::vector<Search::Ranked> Search::rank(const Hypothesis& hypothesis, std::size_t count) {
  const std::vector<Index> taken = chosen_candidates(hypothesis);
  std::vector<Index> free;
  for (Index k = 0; k < static_cast<Index>(candidates.size()); ++k) {
    if (std::find(taken.begin(), taken.end(), k) == taken.end()) free.push_back(k);
  }
  const std::vector<double> gains = screen(evidence, hypothesis, candidates, free);
  std::vector<Ranked> ranked;
  ranked.reserve(free.size());
  for (std::size_t k = 0; k < free.size(); ++k)
    ranked.push_back({free[k], gains[k] - candidates[free[k]].price});
  std::stable_sort(ranked.begin(), ranked.end(),
                   [](const Ranked& a, const Ranked& b) { return a.gain > b.gain; });
  // One sensor's response is explained wholly by any point, so only a trial can choose.
  if (evidence.seen.live_sensors < 2) count = tuning::kMostSources;
  ranked.resize(std::min(ranked.size(), count));
  return ranked;
}

bool Search::accept(Hypothesis& hypothesis, Hypothesis trial) {
  std::vector<Index> chosen = chosen_candidates(trial);
  std::sort(chosen.begin(), chosen.end());
  chosen.push_back(trial.columns());
  if (!visited_.insert(std::move(chosen)).second) return false;
  hypothesis = std::move(trial);
  refresh(evidence, hypothesis);
  scores.push_back(hypothesis.score);
  return true;
}

bool Search::add(Hypothesis& hypothesis, bool forced) {
  const double price = evidence.prices.strictness * evidence.entry_price(hypothesis.sources());
  Hypothesis best;
  const std::vector<Ranked> ranked = rank(hypothesis, tuning::kTrials);
  for (const auto& [candidate, gain] : ranked) {
    if (!forced && gain < tuning::kPromising * std::max(price, ranked[0].gain)) break;
    Hypothesis trial = hypothesis;
    trial.insert(source(trial, candidate));
    adapt(evidence, trial);
    if (trial.score > best.score) best = std::move(trial);
  }
  if (!best.fit) return false;
  settle(evidence, best);
  const Component& added = *(best.components.end() - best.count(Component::Kind::error) - 1);
  if (least_gain > 0 && added.gain < least_gain * static_cast<double>((added.spectrum > 0).count()))
    return false;
  return (forced || best.score > hypothesis.score) && accept(hypothesis, std::move(best));
}

bool Search::move(Hypothesis& hypothesis, std::size_t index) {
  const Index own = hypothesis.components[index].candidate;
  const std::vector<Ranked> ranked = rank(without(hypothesis, index), tuning::kTrials + 1);
  std::vector<std::pair<Index, Hypothesis>> trials;
  for (const auto& [candidate, gain] : ranked) {
    if (gain < tuning::kPromising * ranked[0].gain - tuning::kClearLead) break;
    if (candidate == own) continue;
    Hypothesis trial = hypothesis;
    trial.components[index] = source(trial, candidate);
    adapt(evidence, trial);
    if (trial.score >
        hypothesis.score - tuning::kSettlingGain * std::abs(ranked[0].gain) - tuning::kClearLead)
      settle(evidence, trial);
    trials.emplace_back(candidate, std::move(trial));
  }
  std::stable_sort(trials.begin(), trials.end(),
                   [](const auto& a, const auto& b) { return a.second.score > b.second.score; });
  if (!trials.empty() && trials[0].second.score > hypothesis.score + tuning::kSettled &&
      accept(hypothesis, trials[0].second)) {
    return true;
  }
  double total = 1;
  for (const auto& [candidate, trial] : trials) {
    const double odds =
        trial.score < hypothesis.score ? std::exp(-log_odds(evidence, hypothesis, trial)) : 1;
    rivals.push_back({own, candidate, odds});
    total += odds;
  }
  for (std::size_t k = rivals.size() - trials.size(); k < rivals.size(); ++k)
    rivals[k].probability /= total;
  return false;
}

bool Search::move(Hypothesis& hypothesis) {
  rivals.clear();
  bool moved = false;
  if (hypothesis.sources() == static_cast<Index>(candidates.size())) return false;
  // Of many sources, the weakest are the least sure of their place.
  std::vector<std::size_t> order;
  for (std::size_t k = 0; k < hypothesis.components.size(); ++k) {
    if (hypothesis.components[k].kind == Component::Kind::source) order.push_back(k);
  }
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return hypothesis.components[a].gain < hypothesis.components[b].gain;
  });
  order.resize(std::min<std::size_t>(order.size(), 2 * tuning::kFewSources));
  for (const std::size_t index : order)
    moved = (!evidence.budget.spent() && move(hypothesis, index)) || moved;
  return moved;
}

bool Search::drop(Hypothesis& hypothesis) {
  const double entry = evidence.entry_price(hypothesis.sources() - 1);
  std::pair<double, std::size_t> least{HUGE_VAL, 0};  // its gain over its prices, and its index
  for (std::size_t k = 0; k < hypothesis.components.size(); ++k) {
    const Component& component = hypothesis.components[k];
    const double price = evidence.prices.strictness * (entry + component.entry + component.price);
    if (component.kind == Component::Kind::source)
      least = std::min(least, {component.gain / price, k});
  }
  const Index sources = hypothesis.sources();
  const bool needed = evidence.seen.live_sensors < 2 || evidence.prices.strictness > 1;
  if (sources <= (needed ? 1 : 0) ||
      (sources > tuning::kFewSources && tuning::kPromising * least.first > 1))
    return false;
  Hypothesis trial = without(hypothesis, least.second);
  evidence.evaluate(trial);
  settle(evidence, trial);
  if (!(trial.score > hypothesis.score)) return false;
  hypothesis = std::move(trial);
  refresh(evidence, hypothesis);
  scores.push_back(hypothesis.score);
  return true;
}

void Search::improve(Hypothesis& hypothesis,
                     const std::function<bool(const Hypothesis&)>& may_grow) {
  visited_.clear();
  bool placed = false;  // whether no source has moved since the last other change
  while (!evidence.budget.spent()) {
    const bool grown = hypothesis.sources() < tuning::kMostSources &&
                       (!may_grow || may_grow(hypothesis)) && add(hypothesis);
    if (grown && (hypothesis.sources() < 2 || hypothesis.sources() > tuning::kFewSources)) {
      placed = false;
      continue;
    }
    bool changed = false;
    while ((grown || !placed) && !evidence.budget.spent() && drop(hypothesis)) changed = true;
    if (grown || !placed) placed = !move(hypothesis);
    if (!grown && !changed && placed) return;
  }
}

}  // namespace vibforce::detail::automatic
