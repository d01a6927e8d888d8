#include "methods/automatic/dictionary.hpp"

#include <algorithm>

namespace vibforce::detail {

bool Dictionary::has_room(Index count) const {
  const double values =
      static_cast<double>(base_.lines() * base_.sensors()) * static_cast<double>(size() + count);
  const double limit = std::min(3e8, 0.1 * static_cast<double>(base_.context.memory_limit));
  return values * sizeof(Complex) <= limit;
}

Index Dictionary::add(Pattern pattern) {
  patterns_.push_back(std::move(pattern));
  return size() - 1;
}

Pattern Dictionary::pattern(Index atom) const {
  return atom < points() ? Pattern{{atom, 1.0}} : patterns_[atom - points()];
}

Problem& Dictionary::problem() {
  if (patterns_.empty()) return base_;
  if (extended_) return *extended_;
  const Index sensors = base_.sensors();
  values_.resize(static_cast<std::size_t>(base_.lines() * sensors * size()));
  RowMajorArray<Complex> plain(sensors, points());
  ComplexArray atoms(sensors, size());
  for (Index line = 0; line < base_.lines(); ++line) {
    base_.frequency_transfer()->read_line(line, plain.data());
    atoms.setZero();
    atoms.leftCols(points()) = plain;
    for (Index atom = points(); atom < size(); ++atom) {
      for (const auto& [point, weight] : patterns_[atom - points()]) {
        atoms.col(atom) += weight * atoms.col(point);
      }
    }
    Eigen::Map<RowMajorArray<Complex>>(&values_[line * sensors * size()], sensors, size()) = atoms;
    base_.monitor.poll();
  }
  transfer_ = std::make_unique<DenseTransfer>(values_.data(), base_.lines(), sensors, size());
  extended_ = std::make_unique<Problem>(*transfer_, base_.context, base_.known_noise);
  extended_->set_response(base_.response());
  return *extended_;
}

}  // namespace vibforce::detail
