#pragma once

#include "methods/automatic/evidence.hpp"

namespace vibforce::detail {

/// Whether a component only mends the height of resonances that H has slightly wrong: it is faint,
/// and acts on a few lines, at which its column is nearly that of the other sources. It belongs in
/// the fit, where it keeps that error out of the true forces, but it is no force.
bool mends_resonances(const Evidence& evidence, const Hypothesis& hypothesis, Index column);

}  // namespace vibforce::detail
