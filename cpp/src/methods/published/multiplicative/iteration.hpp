#pragma once

#include <vector>

#include "methods/prior/resolved_prior.hpp"
#include "methods/published/common/reweighting.hpp"
#include "methods/published/multiplicative/history.hpp"
#include "methods/published/multiplicative/misfit.hpp"
#include "solve/problem.hpp"
#include "vibforce/multiplicative.hpp"

namespace vibforce::detail {

/// Where the iteration led from one start. Problems that were not run have zeros.
struct Outcome {
  Solution solution;  ///< with the posterior
  std::vector<Status> status;
  std::vector<int> iterations;
  History alpha;      ///< a column per problem, and a group of them per alpha
  History condition;  ///< a column per problem, if asked for
  RealArray damping;
  RealArray start_magnitudes;
};

/// The fixed-point iteration on alpha and the weights. All problems go in lockstep, so that the
/// solver can take neighbouring lines at once, and each is masked off when it stops.
class ProductIteration {
 public:
  using Mask = Reweighting::Mask;

  ProductIteration(const Multiplicative& options, Problem& problem, const ResolvedPrior& prior);

  /// Runs the problems in `mask` from the solve with the variances `start`.
  Outcome run(const RealArray& start, const Mask& mask);
  /// (problems): the logarithm of phi (Aucejo and De Smet 2020, Eq. 16) at `log_alpha` (problems).
  RealVector log_indicator(const RealArray& start, const RealVector& log_alpha);

 private:
  void list_running();
  void begin(const RealArray& start, const Mask& mask);
  void weigh();
  void renew_alpha();
  void set_variances(const Mask& mask);
  void solve(const Mask& mask, bool interim = false);
  void measure();
  void solve_nested();
  /// (problems, alphas): the logarithm of the weighted misfit over the sum of |L F|^2 / G.
  void log_balance(RealArray& balance);
  void record();
  void stop_finished(int iteration, Outcome& outcome);
  double alpha_change(Index problem, const RealArray& start_magnitudes) const;
  bool settles_on_exact_fit(Index problem, double change);

  const Multiplicative& options_;
  Problem& problem_;
  const ResolvedPrior& prior_;
  WeightedSolve& solver_;
  double tolerance_;
  Reweighting reweighting_;
  Misfit misfit_;
  Weights weights_;
  Solution solution_;

  // One row per problem, and a column per alpha:
  Mask active_;
  std::vector<Index> running_;  ///< the problems that are set in active_
  RealArray log_alpha_;
  RealArray scaled_log_alpha_;
  RealArray last_log_alpha_;
  std::vector<int> exact_iterations_;
  RealVector condition_;

  // For the nested iteration:
  Mask inner_;
  ComplexArray smoothed_;
  RealArray first_balance_;
  RealArray balance_;

  HistoryRecorder alpha_history_;
  HistoryRecorder condition_history_;
};

}  // namespace vibforce::detail
