#include "methods/automatic/unnamed_loads.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>

#include "methods/automatic/dense_start.hpp"
#include "methods/automatic/distributed.hpp"
#include "methods/automatic/estimate.hpp"

namespace vibforce::detail {
namespace {

/// Beyond this many points, looking for loads costs more than the rest of the method.
constexpr Index kMostPointsForLoads = 2500;
/// Once a field has replaced more point forces than this, the slow search for patches is left out.
constexpr Index kManySources = 16;
/// In nats, for each point force that a field replaces where positions are unknown. Its smoothness
/// is then a guess from H, and it can smear a true point force.
constexpr double kUnplacedPrice = 4;
/// In nats: a smaller lead does not decide between point forces and a load.
constexpr double kClearLead = 6;

std::vector<Index> first_indices(Index count) {
  std::vector<Index> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

/// Keeps the load that gains most over the point forces.
class LoadContest {
 public:
  LoadContest(const Automatic& options, Problem& problem, const Inference& first)
      : options_(options),
        problem_(problem),
        first_(first),
        all_(first_indices(problem.points())),
        geometry_(options.positions, all_) {}

  void try_fields() {
    try_field(all_);
    if (!placed()) return;
    const std::vector<Index> around = surroundings(geometry_, first_.best().atoms());
    if (4 * around.size() < 3 * all_.size()) try_field(around);
    if (all_.size() > kLargestSmoothRegion) return;
    const std::vector<Index> rim = geometry_.extremities(geometry_.links());
    if (rim.size() >= 8 && rim.size() < all_.size()) try_field(rim);
  }

  void try_patches(bool far_apart) {
    auto dictionary = std::make_unique<Dictionary>(problem_);
    if (!placed() || !dictionary->has_room(0)) return;
    const auto groups = clusters(geometry_, first_.best().atoms(), far_apart);
    std::vector<Index> around;
    for (const auto& group : groups) around.insert(around.end(), group.begin(), group.end());
    add_patches(geometry_, around, *dictionary);
    if (dictionary->size() == problem_.points()) return;
    const std::vector<Index> candidates = first_indices(dictionary->size());
    enter(std::move(dictionary), candidates,
          [&](Inference& inference) { return inference.explore_patches(first_.best(), groups); });
  }

  bool placed() const { return geometry_.known(); }
  double gain() const { return gain_; }
  bool decided() const { return gain_ > 0 && first_.best().size() > kManySources; }
  int solves() const { return solves_; }
  void finish(Result& result) {
    solves_ -= leader_->solves();
    leader_->finish(result);
    solves_ += leader_->solves();
  }

 private:
  void try_field(const std::vector<Index>& points) {
    auto dictionary = std::make_unique<Dictionary>(problem_);
    std::vector<Pool> pools = smooth_pools({}, points, options_.positions, problem_, *dictionary);
    if (pools.empty()) return;
    enter(std::move(dictionary), all_, [&](Inference& inference) {
      return inference.explore_field(first_.best(), std::move(pools));
    });
  }

  template <class Explore>
  void enter(std::unique_ptr<Dictionary> dictionary, const std::vector<Index>& candidates,
             const Explore& explore) {
    const int allowed = options_.max_iterations - first_.solves() - solves_;
    if (allowed <= 0) return;
    auto inference = std::make_unique<Inference>(*dictionary, candidates, allowed);
    const double gain = explore(*inference);
    solves_ += inference->solves();
    if (!(gain > gain_)) return;
    gain_ = gain;
    leader_ = std::move(inference);
    dictionary_ = std::move(dictionary);
  }

  const Automatic& options_;
  Problem& problem_;
  const Inference& first_;
  std::vector<Index> all_;
  Geometry geometry_;
  std::unique_ptr<Dictionary> dictionary_;  // the leader's
  std::unique_ptr<Inference> leader_;
  double gain_ = -HUGE_VAL;
  int solves_ = 0;
};

/// A load looks like about as many point forces as the sensors resolve of it. Many lines resolve
/// more, and a few sources that hold over all of them are not worth the cost of a challenge.
bool may_be_a_load(const Inference& first) {
  const Index sources = first.best().size();
  if (first.persistent_error() || first.evidence().live_sensors() < 4) return false;
  // A load averages the noise of H, and could replace a few sources for that alone.
  if (first.best().noise.origin.size() > 0) return sources >= 7;
  if (first.evidence().live().sum() <= 8) return sources == 0 || sources >= 3;
  return sources >= 7 || (sources >= 4 && 3 * sources > first.evidence().live_sensors());
}

/// The explanation that lost may yet be true, and counts as a rival place of a source does.
void widen_for(const Result& loser, double lead, Result& result) {
  const double probability = 1 / (1 + std::exp(3 * lead / kClearLead));
  const RowMajorArray<double> apart = (as_array(result.forces) - as_array(loser.forces)).abs2();
  as_array(result.deviation) =
      (as_array(result.deviation).square() + rival_weight(probability) * apart).sqrt();
  result.warnings.push_back(
      {"points_or_load",
       "the sensors cannot tell several point forces from a distributed "
       "load; name the regions of either, give the points' positions, or add sensors",
       {},
       {}});
}

}  // namespace

void finish_against_loads(const Automatic& options, Problem& problem, Inference& first,
                          Result& result) {
  const Index sources = first.best().size();
  const bool suspect = may_be_a_load(first);
  // A patch averages its columns' noise, and would win for that alone.
  const bool patches =
      sources >= 2 && !options.positions.empty() && first.best().noise.origin.size() == 0;
  if (!options.prior.empty() || problem.points() > kMostPointsForLoads || !(suspect || patches)) {
    return first.finish(result);
  }

  LoadContest contest(options, problem, first);
  if (suspect && dense_start_affordable(problem)) contest.try_fields();
  if (patches && !contest.decided()) contest.try_patches(suspect);
  const double handicap = contest.placed() ? 0 : kUnplacedPrice * static_cast<double>(sources);
  const double lead = contest.gain() - handicap;
  // Point forces that are too many for the sensors to find look like a load too.
  const bool guessed = contest.gain() > 0 && (sources == 0 || !contest.placed());
  const bool close = guessed || (suspect && sources > 0 && std::abs(lead) < kClearLead);
  Result loser;
  if (lead > 0 || close) contest.finish(lead > 0 ? result : loser);
  if (lead <= 0 || close) first.finish(lead > 0 ? loser : result);
  if (close) widen_for(loser, std::abs(lead), result);
  result.iterations += contest.solves();
}

}  // namespace vibforce::detail
