#pragma once

#include <functional>
#include <set>
#include <vector>

#include "methods/automatic/search/candidates.hpp"

namespace vibforce::detail::automatic {

/// Another place that a source may have.
struct Rival {
  Index candidate = 0;
  Index other = 0;
  double probability = 0;
};

/// Adds, moves and removes sources, one at a time. Each returns whether the score rose.
class Search {
 public:
  Search(Evidence& evidence, Candidates candidates);

  /// With a prior so broad that the next solve is least squares for it.
  Component source(const Hypothesis& hypothesis, Index candidate) const;
  /// These sources in place of the hypothesis' own, learned.
  Hypothesis with_sources(Hypothesis hypothesis, const std::vector<Index>& chosen);

  /// With `forced` the best candidate enters even if it does not pay.
  bool add(Hypothesis& hypothesis, bool forced = false);
  bool move(Hypothesis& hypothesis);
  bool drop(Hypothesis& hypothesis);
  /// Makes moves until none pays. `may_grow` is asked before each addition.
  void improve(Hypothesis& hypothesis, const std::function<bool(const Hypothesis&)>& may_grow = {});

  Evidence& evidence;
  Candidates candidates;
  double least_gain = 0;  ///< of an added source, on the average of the lines that it is present at
  std::vector<Rival> rivals;   ///< as the latest `move` found them
  std::vector<double> scores;  ///< after each move that stood

 private:
  struct Ranked {
    Index candidate;
    double gain;
  };

  /// The most promising candidates that the hypothesis lacks, best first.
  std::vector<Ranked> rank(const Hypothesis& hypothesis, std::size_t count);
  bool move(Hypothesis& hypothesis, std::size_t index);
  /// Refuses a set of sources that stood before, since new noise makes scores incomparable.
  bool accept(Hypothesis& hypothesis, Hypothesis trial);

  std::set<std::vector<Index>> visited_;
};

/// The candidates of its sources, in their order.
std::vector<Index> chosen_candidates(const Hypothesis& hypothesis);

/// The sum over the lines of each component's response over the noise, as a logarithm.
std::vector<double> strengths(const Evidence& evidence, const Hypothesis& hypothesis);

}  // namespace vibforce::detail::automatic
