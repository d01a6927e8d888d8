#pragma once

#include <vector>

#include "methods/automatic/dictionary.hpp"
#include "methods/automatic/geometry.hpp"
#include "methods/automatic/hypothesis.hpp"

// The atoms of distributed loads: over the regions that the caller names, or else wherever the
// point forces found lie close together.
namespace vibforce::detail {

/// Adds the atoms of each distributed region to the dictionary, and returns their pools.
std::vector<Pool> pool_regions(const Prior& prior, const Table<double>& positions, Problem& problem,
                               Dictionary& dictionary);

/// The groups of two or more of these points that lie within a few spacings of each other.
std::vector<std::vector<Index>> clusters(const Geometry& geometry,
                                         const std::vector<Index>& points);

/// Adds uniform patches of several sizes about these points and their surroundings.
void add_patches(const Geometry& geometry, const std::vector<Index>& around,
                 Dictionary& dictionary);

}  // namespace vibforce::detail
