#include "methods/automatic/model/projection.hpp"

#include <algorithm>
#include <utility>

#include "methods/automatic/model/levels.hpp"
#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail::automatic {
namespace {

Eigen::ArrayXcd overlaps(const ComplexArray& left, const ComplexArray& right) {
  Eigen::ArrayXcd sums = Eigen::ArrayXcd::Zero(left.rows());
  for (Index m = 0; m < left.cols(); ++m) sums += left.col(m).conjugate() * right.col(m);
  return sums;
}

RealVector energies(const ComplexArray& values) {
  RealVector sums = RealVector::Zero(values.rows());
  for (Index m = 0; m < values.cols(); ++m) sums += values.col(m).abs2();
  return sums;
}

/// Returns the part that it took.
Eigen::ArrayXcd take_out(const ComplexArray& unit, ComplexArray& values) {
  Eigen::ArrayXcd part = overlaps(unit, values);
  for (Index m = 0; m < values.cols(); ++m) values.col(m) -= part * unit.col(m);
  return part;
}

}  // namespace

Projection::Projection(ComplexArray response)
    : residual(std::move(response)),
      energy(energies(residual)),
      least_(tuning::kLeastNoise * energy),
      parts_(residual.rows(), 0) {}

void Projection::add(ComplexArray column) {
  const Index count = size();
  const RealVector whole = energies(column);
  ComplexArray own(column.rows(), count + 1);
  for (Index k = 0; k < count; ++k) own.col(k) = take_out(basis_[k], column);
  const RealVector left = energies(column);
  const RealVector inverse = (left > tuning::kLeastNoise * whole).select(left.rsqrt(), 0);
  own.col(count) = inverse;
  for (Index m = 0; m < column.cols(); ++m) column.col(m) *= inverse;
  parts_.conservativeResize(Eigen::NoChange, count + 1);
  parts_.col(count) = take_out(column, residual);
  energy = energies(residual).max(least_);
  basis_.push_back(std::move(column));
  triangle_.push_back(std::move(own));
}

void Projection::remove_latest(ComplexArray& values) const { take_out(basis_.back(), values); }

ComplexArray Projection::remove(ComplexArray& values) const {
  ComplexArray parts(values.rows(), size());
  for (Index k = 0; k < size(); ++k) parts.col(k) = take_out(basis_[k], values);
  return solved(std::move(parts));
}

ComplexArray Projection::solved(ComplexArray parts) const {
  for (Index k = size(); k-- > 0;) {
    parts.col(k) *= triangle_[k].col(k);
    for (Index j = 0; j < k; ++j) parts.col(j) -= triangle_[k].col(j) * parts.col(k);
  }
  return parts;
}

RealVector Projection::energy_with(const ComplexArray& column) const {
  const RealVector size = energies(column);
  return (energy - (size > 0).select(overlaps(column, residual).abs2() / size, 0)).max(least_);
}

double Projection::log_noise(const RealVector& left, Index added) const {
  LogSum sum;
  for (const double value : left) sum.add(value);
  const auto spare = static_cast<double>(std::max<Index>(residual.cols() - size() - added, 1));
  return sum.value() / static_cast<double>(left.size()) - std::log(spare);
}

}  // namespace vibforce::detail::automatic
