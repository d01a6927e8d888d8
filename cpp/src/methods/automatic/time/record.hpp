#pragma once

#include <utility>
#include <vector>

#include "core/arrays.hpp"
#include "core/context.hpp"
#include "vibforce/prior.hpp"

namespace vibforce::detail {

/// A response whose sensors have a mean square of 1, and what is known of it beforehand.
struct Record {
  const RealArray& response;
  Context& context;
  /// If not, it may start with any offset and vibration.
  bool at_rest = true;
  double least_floor = 0;  ///< of the white noise's variance
  /// The regions that carry a distributed load: their points and their smoothing.
  std::vector<std::pair<std::vector<Index>, const SparseMatrix*>> regions{};
  Table<double> positions{};
};

}  // namespace vibforce::detail
