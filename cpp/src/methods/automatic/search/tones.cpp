#include "methods/automatic/search/tones.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "methods/automatic/model/learning.hpp"

namespace vibforce::detail::automatic {
namespace {

/// Returns how many there were.
int remove_tones(Hypothesis& hypothesis, Index line) {
  int count = 0;
  for (Component& component : hypothesis.components) {
    if (!component.has_tone(line)) continue;
    component.spectrum(line) = component.runs(line);
    ++count;
  }
  return count;
}

}  // namespace

std::vector<ToneRival> tone_rivals(const Search& search, const Hypothesis& hypothesis) {
  Evidence& evidence = search.evidence;
  const Observations& seen = evidence.seen;
  Hypothesis bare = hypothesis;
  std::map<Index, int> tones;
  for (Index line = 0; line < seen.lines; ++line) {
    if (const int count = remove_tones(bare, line); count > 0) tones[line] = count;
  }
  if (tones.empty() || !evidence.store().holds_all() || seen.live_sensors < 2) return {};
  std::vector<Index> candidates;
  std::vector<Index> points;
  for (std::size_t k = 0; k < search.candidates.size(); ++k) {
    if (search.candidates[k].points.size() != 1) continue;
    candidates.push_back(static_cast<Index>(k));
    points.push_back(search.candidates[k].points[0]);
  }
  const auto count = static_cast<Index>(points.size());
  evidence.evaluate(bare);
  const ColumnScan scan = evidence.scan(bare, points, spread_indices(count + 1, count + 1));
  const double price = evidence.prices.strictness * tone_price(seen.lines);
  const std::vector<Index> chosen = chosen_candidates(hypothesis);
  const double entry = evidence.prices.strictness * evidence.entry_price(hypothesis.sources());
  std::vector<ToneRival> rivals;
  for (const auto& [line, present] : tones) {
    const double lost = hypothesis.likelihood(line) - bare.likelihood(line) - price * (present - 1);
    const std::size_t first = rivals.size();
    double total = 1;
    for (Index k = 0; k < count; ++k) {
      const double ratio = scan.explained(line, k) / seen.counts(line);
      if (!(ratio > 1)) continue;
      const double gain = seen.counts(line) * (ratio - 1 - std::log(ratio)) - lost;
      const auto owns = [&, line = line](const Component& component) {
        return component.candidate == candidates[k] && component.has_tone(line);
      };
      if (gain < -tuning::kClearLead ||
          (present == 1 &&
           std::any_of(hypothesis.components.begin(), hypothesis.components.end(), owns)))
        continue;
      const double own = std::count(chosen.begin(), chosen.end(), candidates[k]) > 0 ? 0 : entry;
      const double odds = std::exp(std::min(gain - own, 0.0) / evidence.prices.strictness);
      rivals.push_back(
          {line, candidates[k], (ratio - 1) / scan.sensitivity(line, k), gain, own, odds});
      total += odds;
    }
    for (std::size_t k = first; k < rivals.size(); ++k) rivals[k].probability /= total;
  }
  return rivals;
}

bool move_tones(Search& search, Hypothesis& hypothesis) {
  Evidence& evidence = search.evidence;
  for (bool moved = false;; moved = true) {
    const std::vector<ToneRival> rivals = tone_rivals(search, hypothesis);
    std::map<Index, double> gains;
    std::pair<double, Index> best{tuning::kSettled, -1};
    for (const ToneRival& rival : rivals) {
      double& gain = gains.try_emplace(rival.candidate, -rival.entry).first->second;
      gain += std::max(rival.gain, 0.0);
      best = std::max(best, {gain, rival.candidate});
    }
    if (best.second < 0 || evidence.budget.spent()) return moved;
    Hypothesis trial = hypothesis;
    if (const auto chosen = chosen_candidates(trial);
        std::count(chosen.begin(), chosen.end(), best.second) == 0) {
      Component source = search.source(trial, best.second);
      source.spectrum.setZero();
      trial.insert(std::move(source));
    }
    Component& taker =
        *std::find_if(trial.components.begin(), trial.components.end(),
                      [&](const Component& one) { return one.candidate == best.second; });
    for (const ToneRival& rival : rivals) {
      const double unit = taker.weights(0) * trial.envelope_at(taker, rival.line);
      if (rival.candidate != best.second || !(rival.gain > 0 && unit > 0)) continue;
      remove_tones(trial, rival.line);
      taker.spectrum(rival.line) += rival.variance / unit;
    }
    evidence.evaluate(trial);
    trial.score = -HUGE_VAL;  // its prices are out of date
    settle(evidence, trial);
    if (!(trial.score > hypothesis.score + tuning::kSettled)) return moved;
    hypothesis = std::move(trial);
  }
}

}  // namespace vibforce::detail::automatic
