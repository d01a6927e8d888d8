#pragma once

#include <vector>

#include "methods/automatic/dictionary.hpp"
#include "methods/automatic/geometry.hpp"
#include "methods/automatic/hypothesis.hpp"

// The atoms of distributed loads: over the regions that the caller names, or else wherever the
// point forces found lie close together.
namespace vibforce::detail {

constexpr Index kLargestSmoothRegion = 600;

/// Adds the atoms of a smooth load on these points to the dictionary, and returns their pools:
/// none if the points are too few or too many. `smoothing` and `positions` may be empty.
std::vector<Pool> smooth_pools(const SparseMatrix& smoothing, const std::vector<Index>& points,
                               const Table<double>& positions, Problem& problem,
                               Dictionary& dictionary);

/// Adds the atoms of each distributed region to the dictionary, and returns their pools.
std::vector<Pool> pool_regions(const Prior& prior, const Table<double>& positions, Problem& problem,
                               Dictionary& dictionary);

/// The groups of two or more of these points that lie within a few spacings of each other,
/// or with `far_apart` about as close as they usually do.
std::vector<std::vector<Index>> clusters(const Geometry& geometry, const std::vector<Index>& points,
                                         bool far_apart);

/// The region that these point forces would cover if they stood in for a distributed load.
std::vector<Index> surroundings(const Geometry& geometry, const std::vector<Index>& points);

/// Adds uniform patches of several sizes about these points, and bell-shaped ones.
void add_patches(const Geometry& geometry, const std::vector<Index>& around,
                 Dictionary& dictionary);

}  // namespace vibforce::detail
