#pragma once

#include <vector>

#include "methods/automatic/model/evidence.hpp"
#include "vibforce/prior.hpp"

namespace vibforce::detail::automatic {

/// The components of a smooth load on `points`: its shapes, which are the eigenvectors of
/// `smoothing` if that has rows or else of the graph Laplacian, and the forces at its ends.
/// The `most` smoothest are kept.
/// Without `positions` the shapes that H passes best stand in.
std::vector<Component> smooth_load(Evidence& evidence, const std::vector<Index>& points,
                                   const Table<double>& positions, const SparseMatrix& smoothing,
                                   Index most = tuning::kFieldShapes);

}  // namespace vibforce::detail::automatic
