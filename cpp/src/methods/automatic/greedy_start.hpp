#pragma once

#include <vector>

#include "methods/automatic/evidence.hpp"

namespace vibforce::detail {

/// The atoms that plain least squares shows to be needed on most lines, by forward selection and
/// backward elimination at one solve a step. It spares the search its first and dearest moves.
std::vector<Index> obvious_atoms(Evidence& evidence, const std::vector<Index>& candidates,
                                 const RealArray& weight);

}  // namespace vibforce::detail
