#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include "vibforce/table.hpp"

// Between Eigen's matrices and the library's. All of this is compiled in the host, with the host's
// Eigen and vector flags.
namespace vibforce {

/// A matrix, array, map or block without a copy, valid while its memory is. A column vector has one
/// column: transpose it to make it one line.
template <class Derived>
View<typename Derived::Scalar> view_of(const Eigen::DenseBase<Derived>& values) {
  static_assert((static_cast<unsigned>(Derived::Flags) & Eigen::DirectAccessBit) != 0,
                "an expression has no memory to view; use table_of");
  const Derived& stored = values.derived();
  return {stored.data(), stored.rows(), stored.cols(), stored.rowStride(), stored.colStride()};
}

/// A table without a copy, valid while the table is.
template <class T>
auto matrix_of(Table<T>& table) {
  using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  return Eigen::Map<Matrix>(table.data(), table.rows(), table.cols());
}

template <class T>
auto matrix_of(const Table<T>& table) {
  using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  return Eigen::Map<const Matrix>(table.data(), table.rows(), table.cols());
}

template <class T>
void matrix_of(const Table<T>&& temporary) = delete;

/// A copy of any matrix, array or expression.
template <class Derived>
Table<typename Derived::Scalar> table_of(const Eigen::DenseBase<Derived>& values) {
  Table<typename Derived::Scalar> table(values.rows(), values.cols());
  matrix_of(table) = values.derived().matrix();
  return table;
}

/// A copy of the stored entries.
template <int Options, class StorageIndex>
SparseMatrix sparse_of(const Eigen::SparseMatrix<double, Options, StorageIndex>& matrix) {
  using Entry = typename Eigen::SparseMatrix<double, Options, StorageIndex>::InnerIterator;
  SparseMatrix sparse{matrix.rows(), matrix.cols(), {}};
  sparse.entries.reserve(static_cast<std::size_t>(matrix.nonZeros()));
  for (Index outer = 0; outer < matrix.outerSize(); ++outer) {
    for (Entry entry(matrix, outer); entry; ++entry) {
      sparse.entries.push_back({entry.row(), entry.col(), entry.value()});
    }
  }
  return sparse;
}

}  // namespace vibforce
