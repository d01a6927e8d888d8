#pragma once

#include <vector>

#include "methods/automatic/evidence.hpp"

namespace vibforce::detail {

/// Whether solves with every candidate active are cheap enough to repeat.
bool dense_start_affordable(const Problem& problem);

/// The evidence method: all candidates start with force and compete for it, which finds sets of
/// sources that no search reaches one source at a time. `start` gives the sensors' weights.
Hypothesis dense_start(Evidence& evidence, const std::vector<Index>& candidates, Hypothesis start);

}  // namespace vibforce::detail
