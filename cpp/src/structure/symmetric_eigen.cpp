#include <Eigen/Eigenvalues>

#include "core/check.hpp"
#include "structure/dense_eigen.hpp"

namespace vibforce::detail::structure {

SymmetricEigen symmetric_eigen(const Eigen::MatrixXd& matrix, bool with_vectors) {
  if (matrix.rows() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      matrix, with_vectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  require(solver.info() == Eigen::Success,
          "the model's modes cannot be computed; expected stiffness and mass in SI units");
  return {solver.eigenvalues().array(), with_vectors ? solver.eigenvectors() : Eigen::MatrixXd()};
}

}  // namespace vibforce::detail::structure
