#pragma once

#include "core/arrays.hpp"

namespace vibforce::detail::structure {

struct SymmetricEigen {
  RealVector values;        ///< ascending
  Eigen::MatrixXd vectors;  ///< orthonormal columns, if asked for
};

/// Reads the lower triangle only.
SymmetricEigen symmetric_eigen(const Eigen::MatrixXd& matrix, bool with_vectors);

/// matrix = right * diag(values) * left.
struct GeneralEigen {
  Eigen::ArrayXcd values;
  Eigen::MatrixXcd right;
  Eigen::MatrixXcd left;
};

GeneralEigen general_eigen(const Eigen::MatrixXd& matrix);

}  // namespace vibforce::detail::structure
