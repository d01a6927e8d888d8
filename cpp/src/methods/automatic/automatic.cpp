#include "vibforce/automatic.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/check.hpp"
#include "methods/automatic/dense_start.hpp"
#include "methods/automatic/distributed.hpp"
#include "methods/automatic/estimate.hpp"
#include "methods/automatic/greedy_start.hpp"
#include "methods/automatic/pools.hpp"
#include "methods/automatic/sensor_noise.hpp"
#include "methods/automatic/verdict.hpp"
#include "methods/time/automatic_time.hpp"

namespace vibforce {
namespace detail {
namespace {

/// Beyond this many points, looking for patches costs more than the rest of the method.
constexpr Index kMostPointsForPatches = 2500;

std::vector<Index> first_indices(Index count) {
  std::vector<Index> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

/// The search over one dictionary.
class Inference {
 public:
  Inference(Dictionary& dictionary, std::vector<Index> candidates, int max_solves)
      : dictionary_(dictionary),
        evidence_(dictionary.problem(), dictionary.points()),
        search_(evidence_, std::move(candidates), max_solves) {}

  /// Searches from no source, and from other starts where that result is in doubt.
  void explore(std::vector<Pool> pools) {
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

  /// Tries patches in place of each cluster of point forces. Returns whether one was taken.
  bool explore_patches(const Hypothesis& points, const std::vector<std::vector<Index>>& groups) {
    best_ = points;
    evidence_.evaluate(best_);
    for (const std::vector<Index>& group : groups) search_.regrow(best_, group);
    const std::vector<Index> atoms = best_.atoms();
    return std::any_of(atoms.begin(), atoms.end(),
                       [&](Index atom) { return atom >= dictionary_.points(); });
  }

  void finish(Result& result) {
    const std::vector<Rival> rivals = search_.rivals(best_);
    restore_weak_lines();
    estimate_forces(evidence_, dictionary_, best_, rivals, persistent_error_, result);
    result.status = search_.exhausted() ? Status::max_iterations : Status::converged;
    describe_hypothesis(evidence_, dictionary_, best_, rivals, result);
  }

  const Hypothesis& best() const { return best_; }
  int solves() const { return evidence_.solves(); }
  /// The best log evidence so far, over that of no source, at the start and after each move.
  Table<double> gains() const {
    const std::vector<double>& scores = search_.history();
    Table<double> gained(static_cast<Index>(scores.size()) + 1, 1);
    for (Index move = 1; move < gained.rows(); ++move) {
      gained(move, 0) = std::max(scores[move - 1] - silence_, gained(move - 1, 0));
    }
    return gained;
  }

 private:
  Hypothesis searched(Hypothesis start) {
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
  bool in_doubt() const {
    return best_.size() == 0 || 4 * best_.size() > evidence_.live_sensors() ||
           evidence_.scarce(best_) || best_.noise.level.tail < 8;
  }

  void compete() {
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
  void discount_dependent_lines() {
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
  void restore_weak_lines() {
    const bool silences = (best_.prior_variance() == 0).any();
    if (!silences && evidence_.strictness == 1) return;
    evidence_.strictness = std::min(evidence_.strictness, 2.0);
    evidence_.presence_price = 0;
    evidence_.relearn(best_);
  }

  Dictionary& dictionary_;
  Evidence evidence_;
  Search search_;
  Hypothesis best_;
  double silence_ = 0;  // the score of no source
  bool persistent_error_ = false;
};

/// Every point, but for those that are themselves the atoms of a pool.
std::vector<Index> candidate_points(Index points, const std::vector<Pool>& pools) {
  std::vector<char> pooled(points, 0);
  for (const Pool& pool : pools) {
    for (const Index atom : pool.atoms) {
      if (atom < points) pooled[atom] = 1;
    }
  }
  std::vector<Index> candidates;
  for (Index point = 0; point < points; ++point) {
    if (pooled[point] == 0) candidates.push_back(point);
  }
  return candidates;
}

/// Finishes the result with patches if they explain the data better than the point forces do.
bool finish_with_patches(const Automatic& options, Problem& problem, const Inference& first,
                         Result& result) {
  if (!options.prior.empty() || options.positions.empty() || first.best().size() < 2) return false;
  // A patch averages its columns' noise, and would win for that alone.
  if (first.best().noise.origin.size() > 0) return false;
  Dictionary dictionary(problem);
  if (problem.points() > kMostPointsForPatches || !dictionary.has_room(0)) return false;
  const Geometry geometry(options.positions, first_indices(problem.points()));
  if (!geometry.known()) return false;
  const std::vector<std::vector<Index>> groups = clusters(geometry, first.best().atoms());
  std::vector<Index> around;
  for (const auto& group : groups) around.insert(around.end(), group.begin(), group.end());
  add_patches(geometry, around, dictionary);
  if (dictionary.size() == problem.points()) return false;
  Inference second(dictionary, first_indices(dictionary.size()),
                   options.max_iterations - first.solves());
  const bool taken = second.explore_patches(first.best(), groups);
  if (taken) second.finish(result);
  result.iterations += second.solves();
  return taken;
}

void fill_silence(const Problem& problem, Result& result) {
  result.forces = Table<Complex>(problem.lines(), problem.points());
  result.deviation = Table<double>(problem.lines(), problem.points());
  result.details = {{"noise", Table<double>(problem.lines(), 1)},
                    {"sensor_noise", Table<double>(1, problem.sensors(), 1)},
                    {"evidence", Table<double>(1, 1)}};
  result.warnings.push_back({"no_source", "the response is zero everywhere", {}, {}});
}

void run_automatic(const Automatic& options, Problem& problem, Result& result) {
  result.uncertainty = "posterior";
  Dictionary dictionary(problem);
  std::vector<Pool> pools = pool_regions(options.prior, options.positions, problem, dictionary);
  if ((problem.response() == 0).all()) return fill_silence(problem, result);
  Inference first(dictionary, candidate_points(problem.points(), pools), options.max_iterations);
  first.explore(std::move(pools));
  if (!finish_with_patches(options, problem, first, result)) first.finish(result);
  result.iterations += first.solves();
  result.details["evidence"] = first.gains();
  result.solver = dictionary.problem().solver_name();
}

}  // namespace
}  // namespace detail

void Automatic::run(detail::Problem& problem, Result& result) const {
  detail::require(max_iterations > 0, "max_iterations is ", max_iterations,
                  "; expected a whole number above 0");
  if (!positions.empty()) {
    detail::require(positions.rows() == problem.points() && positions.cols() == 3,
                    "positions has shape (", positions.rows(), ", ", positions.cols(),
                    "); expected (points, 3) = (", problem.points(), ", 3)");
    detail::require(detail::as_array(positions).allFinite(),
                    "positions holds NaN or infinity; expected finite coordinates");
  }
  if (problem.time_domain()) return detail::run_automatic_time(problem, prior, result);
  detail::run_automatic(*this, problem, result);
}

}  // namespace vibforce
