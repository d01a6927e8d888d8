#pragma once

#include "methods/automatic/evidence.hpp"

namespace vibforce::detail {

/// The posterior of the active atoms when each is also continuous along the lines.
struct JointPosterior {
  ComplexArray mean;  ///< (lines, atoms)
  /// Each line's (atoms, atoms) covariance, side by side.
  Eigen::MatrixXcd covariance;
};

/// Learns each atom's continuity and solves all lines together, at a cost linear in their number.
JointPosterior join_lines(Evidence& evidence, const Hypothesis& hypothesis);

}  // namespace vibforce::detail
