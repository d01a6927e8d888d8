#pragma once

#include <vector>

#include "core/arrays.hpp"
#include "vibforce/prior.hpp"

namespace vibforce::detail {

/// Where some points lie.
class Geometry {
 public:
  /// `positions` is (all points, 3), or empty. Points are numbered as in `points` from here on.
  Geometry(const Table<double>& positions, const std::vector<Index>& points);

  /// False without positions, or if two points coincide, as the directions at one node do.
  bool known() const { return known_; }
  Index size() const { return positions_.cols(); }
  double distance(Index first, Index second) const;
  /// The distance to the nearest other point.
  double spacing(Index point) const { return spacing_(point); }

  /// The pairs that no third point lies between: the relative neighbourhood graph (Toussaint,
  /// 1980). It follows a row, a ring or a grid without any parameter.
  std::vector<Link> links() const;
  /// The points whose neighbours all lie to one side: ends, corners and rims.
  std::vector<Index> extremities(const std::vector<Link>& links) const;

 private:
  Eigen::Matrix3Xd positions_;
  RealVector spacing_;
  bool known_ = false;
};

}  // namespace vibforce::detail
