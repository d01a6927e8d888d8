#pragma once

#include <optional>

#include "methods/automatic/search/search.hpp"

// A distributed load looks like as many point forces as the sensors resolve of it. So where no
// region is named, loads compete with the point forces that were found.
namespace vibforce::detail::automatic {

/// The best smooth load, with a few point forces: on the whole structure or along the rim.
std::optional<Hypothesis> best_field(Search& search, const Table<double>& positions,
                                     const Hypothesis& hypothesis);

}  // namespace vibforce::detail::automatic
