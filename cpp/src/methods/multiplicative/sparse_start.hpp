#pragma once

#include "methods/problem.hpp"
#include "methods/resolved_prior.hpp"

// With a few sensors and many points, an unweighted start favours the points that move the sensors
// most, and the iteration keeps them: nearly any choice of points fits the data. Some steps
// towards the greatest evidence (MacKay 1992, Bayesian interpolation) single out the right ones.
namespace vibforce::detail {

/// Whether there are few enough sensors to need this start and to make it cheap, and the prior
/// asks for point forces.
bool suits_sparse_start(const Problem& problem, const ResolvedPrior& prior);

/// (lines, points): the variances of the first solve, refined from those of `alpha` (lines).
RealArray sparse_start(Problem& problem, const ResolvedPrior& prior, const RealVector& alpha);

}  // namespace vibforce::detail
