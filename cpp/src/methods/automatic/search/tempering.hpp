#pragma once

#include "methods/automatic/search/task.hpp"

namespace vibforce::detail::automatic {

/// Searches on from `best`, allowing for an error of H where the residual shows one. Such an error
/// repeats from line to line, so the lines are fewer witnesses than the likelihood counts.
void temper(Explanation& explanation);

/// The same for H as it was given, from these sources on.
Explanation tempered(Task& task, const Hypothesis& few);

/// Once the sources are chosen, their weak lines no longer pay for being there.
void restore_weak_lines(Explanation& explanation);

}  // namespace vibforce::detail::automatic
