#pragma once

#include <vector>

#include "core/arrays.hpp"

// The shape of a load is real. It is a few point forces, or a Gaussian process within a window.
namespace vibforce::detail::automatic {

/// What the response says of a shape: `values` = `rows` times it, plus noise of unit variance.
struct ShapeData {
  /// From the normal equations. Directions that would hardly show, for the whole response's `size`,
  /// are left out.
  ShapeData(Eigen::MatrixXd normal, Eigen::VectorXd gradient, RealVector units, double size);

  RealVector
      units;  ///< per point, the squared force that causes a response of 1; or 0 if none does
  Eigen::MatrixXd rows;
  Eigen::VectorXd values;
};

struct ShapeFit {
  Eigen::VectorXd mean;
  RealVector variance;
  double evidence = -HUGE_VAL;  ///< logarithmic, less the price of its points or its window

  double price = 0;  ///< how far that lies below the likelihood of `mean`
};

/// The best of all windows and of all sets of a few points, with the spread of the others in its
/// variance. `distances` are those between all points.
ShapeFit fit_shape(const ShapeData& data, const Eigen::MatrixXd& distances);

}  // namespace vibforce::detail::automatic
