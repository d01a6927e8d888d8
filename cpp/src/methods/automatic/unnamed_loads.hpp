#pragma once

#include "methods/automatic/inference.hpp"
#include "vibforce/automatic.hpp"

namespace vibforce::detail {

/// Lets distributed loads compete with the point forces that `first` found, and finishes the
/// result with the winner.
void finish_against_loads(const Automatic& options, Problem& problem, Inference& first,
                          Result& result);

}  // namespace vibforce::detail
