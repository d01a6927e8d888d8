#include "methods/automatic/inference.hpp"

#include <algorithm>
#include <utility>

#include "methods/automatic/dense_start.hpp"
#include "methods/automatic/estimate.hpp"
#include "methods/automatic/greedy_start.hpp"
#include "methods/automatic/pools.hpp"
#include "methods/automatic/sensor_noise.hpp"
#include "methods/automatic/verdict.hpp"

namespace vibforce::detail {

Inference::Inference(Dictionary& dictionary, std::vector<Index> candidates, int max_solves)
    : dictionary_(dictionary),
      evidence_(dictionary.problem(), dictionary.points()),
      search_(evidence_, std::move(candidates), max_solves) {}

void Inference::explore(std::vector<Pool> pools) {
  // One sensor cannot tell force from noise, and who asks wants the force.
  search_.keep_one = evidence_.live_sensors() == 1 && !evidence_.problem.known_noise;
  if (search_.keep_one) evidence_.presence_price = 0;
  Hypothesis start = evidence_.silence();
  evidence_.evaluate(start);
  silence_ = start.score;
  for (Pool& pool : pools) start_pool(evidence_, pool);
  start.pools = std::move(pools);
  best_ = searched(start);
  if (level_sensors(evidence_, start.noise)) search_.challenge(best_, searched(start));
  if (start.pools.empty() && in_doubt()) compete();
  if (learn_sensor_noise(evidence_, best_)) {
    search_.thin(best_);
    search_.improve(best_);
  }
  discount_dependent_lines();
}

double Inference::explore_patches(const Hypothesis& points,
                                  const std::vector<std::vector<Index>>& groups) {
  best_ = points;
  evidence_.evaluate(best_);
  const double before = best_.score;
  for (const std::vector<Index>& group : groups) search_.regrow(best_, group);
  const std::vector<Index> atoms = best_.atoms();
  const bool taken = std::any_of(atoms.begin(), atoms.end(),
                                 [&](Index atom) { return atom >= dictionary_.points(); });
  return taken ? std::max(best_.score - before, 1e-3) : -HUGE_VAL;
}

double Inference::explore_field(const Hypothesis& points, std::vector<Pool> pools) {
  // For the region, the smoothness and the level, which a named region gets for nothing, and
  // because point forces are the more common cause.
  constexpr double kFieldPrice = 11;
  search_.most_components = std::min<Index>(points.size() / 3, 4);
  explore(std::move(pools));
  Hypothesis rival = points;
  rival.noise.origin.resize(0, 0);
  evidence_.settle(rival, 1);
  return best_.score - evidence_.strictness * kFieldPrice - rival.score;
}

void Inference::finish(Result& result) {
  const std::vector<Rival> rivals = search_.rivals(best_);
  restore_weak_lines();
  estimate_forces(evidence_, dictionary_, best_, rivals, persistent_error_, result);
  result.status = search_.exhausted() ? Status::max_iterations : Status::converged;
  describe_hypothesis(evidence_, dictionary_, best_, rivals, result);
}

Table<double> Inference::gains() const {
  const std::vector<double>& scores = search_.history();
  Table<double> gained(static_cast<Index>(scores.size()) + 1, 1);
  for (Index move = 1; move < gained.rows(); ++move) {
    gained(move, 0) = std::max(scores[move - 1] - silence_, gained(move - 1, 0));
  }
  return gained;
}

Hypothesis Inference::searched(Hypothesis start) {
  if (!start.pools.empty()) {
    start.noise.level.variance *= 0.01;
    evidence_.evaluate(start);
    evidence_.follow_response(start);
    evidence_.relearn(start);
    evidence_.settle(start, 8);
  } else {
    for (const Index atom : obvious_atoms(evidence_, search_.candidates(), start.noise.weight)) {
      start.components.push_back({atom, {}});
    }
    evidence_.restart(start);
    if (one_sensor_stands_out(evidence_, start)) learn_sensor_noise(evidence_, start);
    search_.prune(start);
    if (evidence_.scarce(start)) evidence_.settle(start, 3);
  }
  search_.improve(start);
  return start;
}

/// A few sources that leave most sensors to check them are not worth a second opinion.
bool Inference::in_doubt() const {
  return best_.size() == 0 || 4 * best_.size() > evidence_.live_sensors() ||
         evidence_.scarce(best_) || best_.noise.level.tail < 8;
}

void Inference::compete() {
  if (!dense_start_affordable(evidence_.problem) || search_.exhausted()) return;
  Hypothesis start;
  start.noise = best_.noise;
  Hypothesis other = dense_start(evidence_, search_.candidates(), std::move(start));
  search_.thin(other);
  if (other.size() == 0) return;
  search_.improve(other);
  search_.challenge(best_, std::move(other));
}

/// An error of the model repeats from line to line, so the lines are fewer witnesses than the
/// likelihood counts, and the sources that only mend that error must go.
void Inference::discount_dependent_lines() {
  // Without spare sensors the residual is only the forces' shrinkage, which is smooth anyway.
  if (best_.size() == 0 || evidence_.live_sensors() == 1) return;
  if (best_.posterior.residual.count.sum() < 0.8 * evidence_.live().sum()) return;
  const double length = residual_length(evidence_, best_);
  if (length < 2) return;
  // The fit has taken up the slowest part of the error, so its residual understates the length.
  const double factor = std::min(2 * length - 1, 64.0);
  evidence_.strictness *= factor;
  evidence_.presence_price /= std::sqrt(factor);
  // Such an error lies in H, though it does not show as roughness.
  if (length > 3 && best_.pools.empty()) evidence_.transfer_noise = {0, 0.1, 0.1};
  // A poor fit is still worth reporting, but noise that is smooth along the lines is not.
  search_.keep_one = std::any_of(
      best_.components.begin(), best_.components.end(),
      [&](const Component& one) { return one.spectrum.gain > 0.5 * evidence_.live().sum(); });
  persistent_error_ = true;
  evidence_.follow_response(best_);
  evidence_.settle(best_, 2);
  search_.thin(best_);
  if (best_.pools.empty()) search_.improve(best_);
}

/// Now that the sources are chosen, their weak lines no longer have to pay for being there.
void Inference::restore_weak_lines() {
  const bool silences = (best_.prior_variance() == 0).any();
  if (!silences && evidence_.strictness == 1) return;
  evidence_.strictness = std::min(evidence_.strictness, 2.0);
  evidence_.presence_price = 0;
  evidence_.relearn(best_);
}

}  // namespace vibforce::detail
