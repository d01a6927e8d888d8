#pragma once

#include <optional>
#include <vector>

#include "vibforce/export.h"
#include "vibforce/table.hpp"

namespace vibforce {

/// What is expected of the forces at some points. With Y = L F, one column per row of the
/// smoothing, the penalty is the sum over columns of (sum over lines of |Y|^p)^(q / p).
struct Region {
  /// Across points: at most 1 for point forces, 2 for a distributed load.
  double q = 0.5;
  /// Across lines: 2 for broadband forces, at most 1 for tones. If no region has it, or smoothing
  /// along the lines, each frequency line is a problem of its own. Otherwise it defaults to q.
  std::optional<double> p;
  /// Empty: all points.
  std::vector<Index> points;
  /// One column per point of this region, in the order of `points`. No rows: the identity.
  SparseMatrix smoothing;
  /// The order, 0, 1 or 2, of a difference along frequency or time.
  int line_smoothing = 0;
};

/// Regions that hold every point exactly once.
using Prior = std::vector<Region>;

/// The lq norm of each line by itself.
inline Region norm(double q) { return {q, std::nullopt, {}, {}, 0}; }
/// The lp norm along the lines inside the lq norm across the points.
inline Region mixed_norm(double p, double q) { return {q, p, {}, {}, 0}; }

/// Two neighbours, as positions in a region's `points`.
struct Link {
  Index first = 0;
  Index second = 0;
  double length = 1;
};

/// The links of `count` points in a row, or in a ring if `closed`.
VIBFORCE_API std::vector<Link> chain(Index count, bool closed = false);

/// A smoothing for `count` points. Order 1 is the difference across each link. Order 2 is, at each
/// point with several links, the sum of the slopes towards its neighbours, times the mean length
/// of a link. A point that no difference reaches is penalized as it is.
VIBFORCE_API SparseMatrix differences(Index count, const std::vector<Link>& links, int order);

}  // namespace vibforce
