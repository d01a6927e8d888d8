#pragma once

#include <optional>

#include "methods/automatic/search/task.hpp"

namespace vibforce::detail::automatic {

/// The search that takes H as exact. Where H is wrong it finds ever more sources that mend it, so
/// it notes the first hypothesis whose residual repeats from line to line, and stops soon after.
class ExactSearch {
 public:
  ExactSearch(Task& task, Explanation start);

  /// Goes on to the end, and lets other kinds of hypothesis compete with the point forces.
  void finish();
  /// Shaped loads in place of sources, if they come near the score `bar`.
  std::optional<Hypothesis> with_shapes(double bar);

  /// Whether it leaves no error, and has no source that may only mend one.
  bool settled() const { return !found.error.significant && all_essential(found.best); }
  /// Whether it leaves a strong error, or has gone well past the suspect with such sources.
  bool mends() const;

  Explanation found;
  std::optional<Hypothesis> suspect;
  bool stopped = false;  ///< before the end
  /// Because the error is too slight to be worth the search of a transfer that is too large to
  /// hold.
  bool slight = false;

 private:
  /// Forces that mend an error of H take ever less of it. Each of these explains more than is left.
  bool all_essential(const Hypothesis& hypothesis) const;
  bool leaves_error(const Hypothesis& hypothesis);
  void grow(bool to_the_end);
  void restart_from(Hypothesis other);
  bool may_be_a_load() const;
  void compete(std::optional<Hypothesis> load);

  Task& task_;
  Evidence& evidence_;
  Search& search_;
  bool from_all_ = false;
  double checked_ = HUGE_VAL;  // the score of the hypothesis that `found.error` belongs to
};

}  // namespace vibforce::detail::automatic
