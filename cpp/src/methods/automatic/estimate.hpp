#pragma once

#include <vector>

#include "methods/automatic/dictionary.hpp"
#include "methods/automatic/search.hpp"

namespace vibforce::detail {

/// The part of its squared size that an all-or-nothing error adds to a variance. It makes the 95 %
/// radius reach the error from a probability of 5 % upwards.
double rival_weight(double probability);

/// Fills the result's forces and deviation from the hypothesis that won. The deviation adds to the
/// Gaussian posterior what that leaves out: the doubt about the noise level and about the sources'
/// places, the bias from noise in H, and the force that could hide at a dropped point.
/// `persistent_error` says that the residual repeats from line to line.
void estimate_forces(Evidence& evidence, const Dictionary& dictionary, const Hypothesis& hypothesis,
                     const std::vector<Rival>& rivals, bool persistent_error, Result& result);

}  // namespace vibforce::detail
