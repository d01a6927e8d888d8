#pragma once

#include <vector>

#include "methods/automatic/dictionary.hpp"
#include "methods/automatic/search.hpp"
#include "vibforce/result.hpp"

namespace vibforce::detail {

/// The search over one dictionary.
class Inference {
 public:
  Inference(Dictionary& dictionary, std::vector<Index> candidates, int max_solves);

  /// Searches from no source, and from other starts where that result is in doubt.
  void explore(std::vector<Pool> pools);
  /// Tries patches in place of each cluster of the point forces. Returns the score gained by them.
  double explore_patches(const Hypothesis& points, const std::vector<std::vector<Index>>& groups);
  /// Tries a load on these pools, with far fewer point forces beside it. Returns the same.
  double explore_field(const Hypothesis& points, std::vector<Pool> pools);
  void finish(Result& result);

  const Hypothesis& best() const { return best_; }
  const Evidence& evidence() const { return evidence_; }
  /// Whether the residual repeats from line to line, as an error of the model does.
  bool persistent_error() const { return persistent_error_; }
  int solves() const { return evidence_.solves(); }
  /// The best log evidence so far, over that of no source, at the start and after each move.
  Table<double> gains() const;

 private:
  Hypothesis searched(Hypothesis start);
  bool in_doubt() const;
  void compete();
  void discount_dependent_lines();
  void restore_weak_lines();

  Dictionary& dictionary_;
  Evidence evidence_;
  Search search_;
  Hypothesis best_;
  double silence_ = 0;  // the score of no source
  bool persistent_error_ = false;
};

}  // namespace vibforce::detail
