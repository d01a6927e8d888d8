#include "solve/frequency/subspace.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/arrays.hpp"
#include "linalg/products.hpp"

namespace vibforce::detail {
namespace {

using Values = Eigen::Map<Eigen::ArrayXcd>;

// Columns of a basis that are transformed at once.
constexpr Index kStrip = 256;

Complex* room(std::vector<Complex>& scratch, Index count) {
  if (static_cast<Index>(scratch.size()) < count) scratch.resize(count);
  return scratch.data();
}

Complex dot(const Kernels& kernels, const Complex* a, const Complex* b, Index count) {
  Complex total;
  multiply_vector(kernels, a, 1, count, b, &total);
  return total;
}

/// Removes from `vector` its part along the conjugates of orthonormal `rows`, and returns what is
/// left of its squared norm. The second pass removes what rounding left of the first.
double orthogonalize(const Kernels& kernels, View<Complex> rows, Complex* vector,
                     Complex* scratch) {
  Values values(vector, rows.cols);
  double left = values.abs2().sum();
  for (int pass = 0; pass < 2 && rows.rows > 0; ++pass) {
    multiply_vector(kernels, rows.data, rows.rows, rows.cols, vector, scratch + rows.cols);
    multiply_adjoint_vector(kernels, rows.data, rows.rows, rows.cols, scratch + rows.cols, scratch);
    values -= Values(scratch, rows.cols);
    const double before = std::exchange(left, values.abs2().sum());
    if (left > before / 2) break;
  }
  return left;
}

/// Replaces the first rows of `rows` (mixing.cols, length) by `mixing` times them.
void mix_rows(const Kernels& kernels, View<Complex> mixing, Complex* rows, Index length,
              Complex* scratch) {
  for (Index first = 0; first < length; first += kStrip) {
    const Index width = std::min(kStrip, length - first);
    multiply<Complex>(kernels, mixing, {rows + first, mixing.cols, width, length, 1}, scratch,
                      width);
    for (Index row = 0; row < mixing.rows; ++row) {
      std::copy_n(scratch + row * width, width, rows + row * length + first);
    }
  }
}

}  // namespace

void Subspace::resize(Index size) {
  if (size > capacity_) reallocate(std::max(2 * size, 8 * kSubspaceBlock));
  size_ = size;
}

void Subspace::shrink(Index most) {
  if (capacity_ > most) reallocate(std::max(most, size_));
}

void Subspace::reallocate(Index capacity) {
  Buffer<Complex> basis(capacity * sensors_);
  Buffer<Complex> image(capacity * points_);
  std::copy_n(basis_.data(), size_ * sensors_, basis.data());
  std::copy_n(image_.data(), size_ * points_, image.data());
  basis_ = std::move(basis);
  image_ = std::move(image);
  capacity_ = capacity;
}

double extend(const Kernels& kernels, Subspace& subspace, Complex* vectors, Index count,
              double least, Index most, std::vector<Complex>& scratch) {
  // What is left of a vector after this much cancellation is no longer orthogonal to the basis.
  constexpr double kCancelled = 1e-12;
  const Index length = subspace.sensors();
  const Index old = subspace.size();
  Complex* const work = room(scratch, length + (old + count) * count);
  const View<Complex> basis(subspace.basis(), old, length);
  std::array<double, kSubspaceBlock> rounding{};
  for (Index k = 0; k < count; ++k) {
    rounding[k] = kCancelled * kCancelled * Values(vectors + k * length, length).abs2().sum();
  }
  if (count == 1) orthogonalize(kernels, basis, vectors, work);
  for (int pass = 0; pass < 2 && count > 1 && old > 0; ++pass) {
    multiply(kernels, basis, transposed<Complex>({vectors, count, length}), work, count);
    multiply(kernels, transposed<Complex>({work, old, count}), basis, vectors, length,
             {-1, true, false, true});
  }

  double left = 0;
  for (Index k = 0; k < count; ++k) {
    Values values(vectors + k * length, length);
    const Index added = subspace.size() - old;
    const double noise = std::max(rounding[k], kCancelled * values.abs2().sum());
    left = orthogonalize(kernels, {subspace.basis() + old * length, added, length}, values.data(),
                         work);
    if (left <= rounding[k]) left = 0;
    if (left <= std::max(least, noise) || subspace.size() >= most) continue;
    subspace.resize(subspace.size() + 1);
    Values unit(vectors + added * length, length);
    unit = values * (1 / std::sqrt(left));
    Values(subspace.basis() + (old + added) * length, length) = unit.conjugate();
  }
  return left;
}

Complex ProjectedSystem::gram(Index row, Index col) const {
  return row <= col ? gram_[start(col) + row] : std::conj(gram_[start(row) + col]);
}

void ProjectedSystem::substitute(const Kernels& kernels, Index count, Complex* values) const {
  for (Index i = 0; i < count; ++i) {
    const Complex* row = &factor_[start(i)];
    values[i] = (values[i] - dot(kernels, row, values, i)) / row[i].real();
  }
}

void ProjectedSystem::update(const Kernels& kernels, const Subspace& subspace,
                             const double* variance, std::vector<Complex>& scratch) {
  const Index points = subspace.points();
  const Index size = subspace.size();
  room(gram_, start(size));
  room(factor_, start(size));
  Complex* const weighted = room(scratch, kSubspaceBlock * (points + size));
  Complex* const products = weighted + kSubspaceBlock * points;
  for (; size_ < size; size_ = std::min(size, size_ + kSubspaceBlock)) {
    const Index count = std::min(kSubspaceBlock, size - size_);
    for (Index k = 0; k < count; ++k) {
      const Complex* row = subspace.image() + (size_ + k) * points;
      for (Index i = 0; i < points; ++i) weighted[k * points + i] = std::conj(row[i]) * variance[i];
    }
    if (count == 1) {
      multiply_vector(kernels, subspace.image(), size_ + 1, points, weighted, products);
    } else {
      multiply<Complex>(kernels, {subspace.image(), size_ + count, points},
                        transposed<Complex>({weighted, count, points}), products, count);
    }
    for (Index j = size_; j < size_ + count; ++j) {
      Complex* const row = &factor_[start(j)];
      for (Index i = 0; i <= j; ++i) row[i] = gram_[start(j) + i] = products[i * count + j - size_];
      substitute(kernels, j, row);
      Values known(row, j);
      row[j] = std::sqrt(1 + std::max(0.0, row[j].real() - known.abs2().sum()));
      known = known.conjugate();
    }
  }
}

void ProjectedSystem::solve(const Kernels& kernels, Complex* values) const {
  substitute(kernels, size_, values);
  for (Index i = size_ - 1; i >= 0; --i) {
    const Complex* row = &factor_[start(i)];
    values[i] /= row[i].real();
    Values(values, i) -= Eigen::Map<const Eigen::ArrayXcd>(row, i).conjugate() * values[i];
  }
}

double ProjectedSystem::log_determinant() const {
  double total = 0;
  for (Index i = 0; i < size_; ++i) total += 2 * std::log(factor_[start(i) + i].real());
  return total;
}

double ProjectedSystem::trace() const {
  double total = 0;
  for (Index i = 0; i < size_; ++i) total += gram(i, i).real();
  return total;
}

void ProjectedSystem::quadratic_forms(const Kernels& kernels, const Subspace& subspace, double* out,
                                      std::vector<Complex>& scratch) const {
  const Index points = subspace.points();
  Complex* const inverse = room(scratch, size_ * (size_ + kStrip));  // of the factor, by columns
  Complex* const strip = inverse + size_ * size_;
  std::fill_n(inverse, size_ * size_, Complex{});
  for (Index col = 0; col < size_; ++col) {
    inverse[col * size_ + col] = 1;
    substitute(kernels, size_, inverse + col * size_);
  }
  for (Index first = 0; first < points; first += kStrip) {
    const Index width = std::min(kStrip, points - first);
    multiply<Complex>(kernels, transposed<Complex>({inverse, size_, size_}),
                      {subspace.image() + first, size_, width, points, 1}, strip, width);
    Eigen::Map<RealVector> forms(out + first, width);
    forms.setZero();
    for (Index row = 0; row < size_; ++row) forms += Values(strip + row * width, width).abs2();
  }
}

/// Pivoted Cholesky of P G P^H into `columns` (size, most), row-major; returns how many it took.
Index ProjectedSystem::dominant_range(const Kernels& kernels, double loss, Index most,
                                      Complex* columns) const {
  constexpr double kRounding = 1e-15;
  Values left(columns + size_ * most, size_);
  Complex* const pivot_row = left.data() + size_;
  for (Index i = 0; i < size_; ++i) left(i) = gram(i, i).real();
  loss = std::max(loss, kRounding * left.real().sum());
  Index rank = 0;
  for (; rank < most && left.real().sum() > loss; ++rank) {
    Index pivot = 0;
    const double scale = 1 / std::sqrt(left.real().maxCoeff(&pivot));
    Values(pivot_row, rank) = Values(columns + pivot * most, rank).conjugate();
    for (Index i = 0; i < size_; ++i) {
      Complex* const row = columns + i * most;
      row[rank] = (gram(i, pivot) - dot(kernels, row, pivot_row, rank)) * scale;
      left(i) = i == pivot ? 0 : std::max(0.0, left(i).real() - std::norm(row[rank]));
    }
  }
  return rank;
}

void ProjectedSystem::compress(const Kernels& kernels, Subspace& subspace, double loss, Index most,
                               Index worthwhile, std::vector<Complex>& scratch) {
  if (worthwhile < 0) return;
  const Index limit = std::min({most, size_, worthwhile + 1});
  Complex* const mixing = room(scratch, size_ * (2 * limit + 3) + limit * kStrip);
  Complex* const columns = mixing + size_ * limit;
  Complex* const work = columns + size_ * limit;
  const Index rank = dominant_range(kernels, loss, limit, columns);
  if (rank > worthwhile) return;

  Index kept = 0;
  for (Index col = 0; col < rank; ++col) {
    Values direction(mixing + kept * size_, size_);
    for (Index i = 0; i < size_; ++i) direction(i) = columns[i * limit + col];
    const double left = orthogonalize(kernels, {mixing, kept, size_}, direction.data(), work);
    if (!(left > 0)) continue;
    direction = direction.conjugate() * (1 / std::sqrt(left));
    ++kept;
  }
  mix_rows(kernels, {mixing, kept, size_}, subspace.basis(), subspace.sensors(), work);
  mix_rows(kernels, {mixing, kept, size_}, subspace.image(), subspace.points(), work);
  subspace.resize(kept);
  clear();
}

}  // namespace vibforce::detail
