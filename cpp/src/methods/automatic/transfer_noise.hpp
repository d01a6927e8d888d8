#pragma once

#include <vector>

#include "methods/automatic/evidence.hpp"

// Noise E in a measured H does more than add -E f to the residual. It is also in the columns that
// fit that residual, which shrinks the forces and leaks them into similar points: the bias of a
// regression with errors in its variables.
namespace vibforce::detail {

/// `NoiseModel::origin` for this hypothesis.
RealArray noise_origin(Evidence& evidence, const Hypothesis& hypothesis);

/// Sharing a force among similar points averages their columns' noise, which lowers the residual
/// and proves nothing. This takes that gain back, so that hypotheses are compared as by total least
/// squares: by their residual over the variance that their forces would cause.
double transfer_noise_refund(Evidence& evidence, const Hypothesis& hypothesis);

/// Per component, how much of its gain such a leak from the others can explain.
std::vector<double> gain_from_transfer_noise(Evidence& evidence, const Hypothesis& hypothesis);

/// (lines, atoms): the bias of the posterior mean. Empty if H is too smooth to hold such noise.
ComplexArray bias_from_transfer_noise(Evidence& evidence, const Hypothesis& hypothesis);

}  // namespace vibforce::detail
