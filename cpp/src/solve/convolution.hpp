#pragma once

#include "solve/weighted_solve.hpp"

namespace vibforce::detail {

/// For a transfer that is not a FrequencyTransfer.
std::unique_ptr<WeightedSolve> make_convolution_solver(const Transfer& transfer,
                                                       const Smoothing& smoothing,
                                                       Context& context);

}  // namespace vibforce::detail
