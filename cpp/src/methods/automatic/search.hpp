#pragma once

#include <set>
#include <vector>

#include "methods/automatic/evidence.hpp"

namespace vibforce::detail {

/// Another atom that explains a component's part of the response nearly as well.
struct Rival {
  Index atom = 0;
  Index other = 0;
  double probability = 0;  ///< that the other is the true one
};

/// Improves a hypothesis by adding, moving and removing components.
class Search {
 public:
  /// Only the atoms listed may become components. The search gives up after `max_solves`.
  Search(Evidence& evidence, std::vector<Index> candidates, int max_solves);

  /// Makes moves until none raises the score.
  void improve(Hypothesis& hypothesis);
  /// Removes the components that the others can do without, and renews the noise's covariates.
  void thin(Hypothesis& hypothesis);
  /// Removes the components that do not pay their price while the others stay as they are.
  void prune(Hypothesis& hypothesis);
  /// Tries to replace these components by what the search finds in their absence.
  bool regrow(Hypothesis& hypothesis, const std::vector<Index>& atoms);
  /// Keeps the better of the two in `hypothesis`.
  bool challenge(Hypothesis& hypothesis, Hypothesis other);

  /// The rivals of the components, from an attempt to move each, which may succeed.
  std::vector<Rival> rivals(Hypothesis& hypothesis);
  const std::vector<Index>& candidates() const { return candidates_; }
  bool exhausted() const { return evidence_.solves() >= max_solves_; }
  /// The score after each accepted move.
  const std::vector<double>& history() const { return history_; }

  /// Whether the last source stays whatever it is worth.
  bool keep_one = false;
  /// None is added beyond this many.
  Index most_components = 96;

 private:
  struct Proposal {
    Component component;
    double worth = 0;  ///< gain less prices
  };

  std::vector<Proposal> propose(const Hypothesis& hypothesis, Index without, Index count);
  double worth(const Hypothesis& hypothesis, const Component& component) const;
  bool accept(Hypothesis& hypothesis, Hypothesis& trial);
  Hypothesis extended(const Hypothesis& hypothesis, std::vector<Proposal> proposals);
  bool grow(Hypothesis& hypothesis);
  bool move(Hypothesis& hypothesis);
  bool move_one(Hypothesis& hypothesis, Index column);
  bool drop(Hypothesis& hypothesis);
  bool reopen(Hypothesis& hypothesis);
  bool must_keep(const Hypothesis& hypothesis) const;
  bool is_new(const Hypothesis& trial);

  Evidence& evidence_;
  std::vector<Index> candidates_;
  int max_solves_;
  std::vector<char> refused_;
  std::set<std::vector<Index>> tried_;
  std::vector<Rival> rivals_;
  std::vector<Index> rivals_of_;
  std::vector<double> history_;
};

}  // namespace vibforce::detail
