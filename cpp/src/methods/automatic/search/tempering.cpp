#include "methods/automatic/search/tempering.hpp"

#include <algorithm>

#include "methods/automatic/model/learning.hpp"
#include "methods/automatic/model/transfer_error.hpp"

namespace vibforce::detail::automatic {

void temper(Explanation& explanation) {
  Evidence& evidence = *explanation.evidence;
  Hypothesis& best = explanation.best;
  const Persistence error = persistence(evidence, best);
  const double most_redundant =
      std::max(tuning::kMostRedundancy, evidence.seen.live_lines / tuning::kMostRedundancy);
  evidence.prices.strictness = std::min(error.redundancy, most_redundant);
  if (error.significant || explanation.calibration) {
    // A further source must take more of a line than the error that is left there could give it.
    explanation.search->least_gain =
        std::max(tuning::kNegligible, error.correlation / 2) * evidence.seen.live_sensors;

    if (explanation.calibration) evidence.prices.presence = 0;
    best.score = -HUGE_VAL;
    settle(evidence, best);
  }
  best.score = evidence.score(best, evidence.prices.strictness);
  // Among few points, the false forces of an error could not be told from the true ones.
  if (error.significant && evidence.store().transfer.points() >= 2 * best.columns() + 2) {
    Hypothesis trial = best;
    trial.components.push_back(transfer_error(evidence, misfit(evidence, best)));
    evidence.evaluate(trial);
    settle(evidence, trial);
    refresh(evidence, trial);
    if (trial.score > best.score) best = std::move(trial);
  }
  const Index most = best.sources() + tuning::kFewSources;
  explanation.search->improve(
      best, [&](const Hypothesis& now) { return !error.significant || now.sources() < most; });
  if (explanation.calibration && best.count(Component::Kind::error) > 0 &&
      evidence.seen.live_sensors > 2 * tuning::kErrorPoints) {
    // Among so many sensors, the error that is left outside the component would set the forces.
    const std::vector<Index> chosen = chosen_candidates(best);
    best.components.pop_back();
    best = explanation.search->with_sources(std::move(best), chosen);
  }
  explanation.error = persistence(evidence, best);
}

void restore_weak_lines(Explanation& explanation) {
  Evidence& evidence = *explanation.evidence;
  Hypothesis& best = explanation.best;
  const SpectrumPrices prices = evidence.prices;
  const auto silent = [](const Component& component) {
    return !(component.spectrum.minCoeff() > 0);
  };
  if (prices.strictness == 1 &&
      std::none_of(best.components.begin(), best.components.end(), silent))
    return;
  evidence.prices = {std::min(prices.strictness, tuning::kFinalStrictness), 0};
  best.score = -HUGE_VAL;
  settle(evidence, best);
  evidence.prices = prices;
}

Explanation tempered(Task& task, const Hypothesis& few) {
  Explanation wrong = task.begin(nullptr, task.candidates);
  wrong.best = few;
  temper(wrong);
  return wrong;
}

}  // namespace vibforce::detail::automatic
