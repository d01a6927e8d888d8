#include "methods/automatic/geometry.hpp"

#include <algorithm>

namespace vibforce::detail {

Geometry::Geometry(const Table<double>& positions, const std::vector<Index>& points) {
  if (positions.empty() || points.size() < 3) return;
  positions_ = as_array(positions)(points, Eigen::all).matrix().transpose();
  spacing_ = RealVector::Constant(size(), HUGE_VAL);
  for (Index first = 0; first < size(); ++first) {
    for (Index second = 0; second < first; ++second) {
      const double length = distance(first, second);
      spacing_(first) = std::min(spacing_(first), length);
      spacing_(second) = std::min(spacing_(second), length);
    }
  }
  known_ = spacing_.minCoeff() > 1e-6 * spacing_.maxCoeff();
}

double Geometry::distance(Index first, Index second) const {
  return (positions_.col(first) - positions_.col(second)).norm();
}

std::vector<Link> Geometry::links() const {
  std::vector<Link> links;
  for (Index first = 0; first < size(); ++first) {
    for (Index second = 0; second < first; ++second) {
      const double length = distance(first, second);
      // The margin keeps the equal sides of a regular mesh, whichever way they were rounded.
      const double within = 0.99 * length;
      bool linked = length < 8 * std::max(spacing(first), spacing(second));
      for (Index third = 0; third < size() && linked; ++third) {
        linked = distance(first, third) >= within || distance(second, third) >= within;
      }
      if (linked) links.push_back({first, second, length});
    }
  }
  return links;
}

std::vector<Index> Geometry::extremities(const std::vector<Link>& links) const {
  Eigen::Matrix3Xd pull = Eigen::Matrix3Xd::Zero(3, size());
  for (const Link& link : links) {
    const Eigen::Vector3d along =
        (positions_.col(link.second) - positions_.col(link.first)) / link.length;
    pull.col(link.first) += along;
    pull.col(link.second) -= along;
  }
  std::vector<Index> points;
  for (Index point = 0; point < size(); ++point) {
    if (pull.col(point).norm() > 0.9) points.push_back(point);
  }
  return points;
}

}  // namespace vibforce::detail
