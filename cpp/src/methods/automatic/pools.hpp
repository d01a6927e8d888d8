#pragma once

#include "methods/automatic/evidence.hpp"

namespace vibforce::detail {

/// Gives a pool a first spectrum, at which it alone could cause the whole response.
void start_pool(const Evidence& evidence, Pool& pool);

/// Learns how fast the variance falls with the atoms' roughness, or else the pool's spectrum.
/// `first` is the column of its first atom in the posterior.
void update_pool(const Evidence& evidence, const Hypothesis& hypothesis, Index first, Pool& pool);

}  // namespace vibforce::detail
