#pragma once

#include <optional>

#include "methods/automatic/search/search.hpp"

namespace vibforce::detail::automatic {

/// Forces of one shape at all lines look like sources that move in step, or like a source and a
/// `leftover` that repeats. This learns such a shape in their place. `positions` may be empty. It
/// gives up if it cannot come near the score `bar`.
std::optional<Hypothesis> shaped_load(const Search& search, const Table<double>& positions,
                                      const Hypothesis& hypothesis, bool leftover, double bar);

}  // namespace vibforce::detail::automatic
