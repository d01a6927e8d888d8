#pragma once

#include <vector>

#include "core/arrays.hpp"

namespace vibforce::detail::automatic {

/// Least squares at each of some lines, one column after another (Gram and Schmidt). All arrays are
/// (lines, sensors).
class Projection {
 public:
  explicit Projection(ComplexArray response = {});

  /// Takes one more column's part out of the residual.
  void add(ComplexArray column);
  /// Takes the latest column's part out of `values`.
  void remove_latest(ComplexArray& values) const;
  /// Takes all columns' parts out of `values`, and returns the forces (lines, columns) of those
  /// parts.
  ComplexArray remove(ComplexArray& values) const;
  ComplexArray forces() const { return solved(parts_); }
  /// The forces, each times the norm of what its column adds.
  const ComplexArray& parts() const { return parts_; }

  /// Per line, the squared residual if a column that is free of those so far were added.
  RealVector energy_with(const ComplexArray& column) const;
  /// The mean logarithm of the noise's variance, for such an `energy` and `added` further columns.
  double log_noise(const RealVector& left, Index added) const;
  double log_noise() const { return log_noise(energy, 0); }
  Index size() const { return static_cast<Index>(basis_.size()); }

  ComplexArray residual;
  RealVector energy;  ///< per line, of the residual; never below rounding

 private:
  ComplexArray solved(ComplexArray parts) const;

  RealVector least_;
  std::vector<ComplexArray> basis_;
  std::vector<ComplexArray> triangle_;  // each column in terms of the basis: (lines, its index + 1)
  ComplexArray parts_;
};

}  // namespace vibforce::detail::automatic
