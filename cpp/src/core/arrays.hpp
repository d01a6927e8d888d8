#pragma once

#include <Eigen/Core>

#include "vibforce/table.hpp"

namespace vibforce::detail {

// Column-major (lines, points) or (lines, sensors), so that neighbouring lines, which share a
// vector register, are neighbours in memory.
using RealArray = Eigen::ArrayXXd;
using ComplexArray = Eigen::ArrayXXcd;
using RealVector = Eigen::ArrayXd;

template <class T>
using RowMajorArray = Eigen::Array<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

template <class Derived>
Table<typename Derived::Scalar> to_table(const Eigen::ArrayBase<Derived>& array) {
  using Scalar = typename Derived::Scalar;
  Table<Scalar> table(array.rows(), array.cols());
  Eigen::Map<RowMajorArray<Scalar>>(table.data(), array.rows(), array.cols()) = array;
  return table;
}

template <class T>
Eigen::Map<const RowMajorArray<T>> as_array(const Table<T>& table) {
  return {table.data(), table.rows(), table.cols()};
}

template <class T>
Eigen::Map<RowMajorArray<T>> as_array(Table<T>& table) {
  return {table.data(), table.rows(), table.cols()};
}

/// The array as a public view, without a copy.
template <class T>
View<T> as_view(const Eigen::Array<T, Eigen::Dynamic, Eigen::Dynamic>& array) {
  return {array.data(), array.rows(), array.cols(), 1, array.rows()};
}

}  // namespace vibforce::detail
