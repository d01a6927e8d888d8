#pragma once

#include <vector>

#include "core/buffer.hpp"
#include "kernels/kernels.hpp"

namespace vibforce::detail {

/// An orthonormal basis Q of some responses of one line, with Q^H H. Neither depends on the
/// weights, so a line keeps its basis from solve to solve.
class Subspace {
 public:
  Subspace(Index sensors, Index points) : sensors_(sensors), points_(points) {}

  Index size() const { return size_; }
  Index sensors() const { return sensors_; }
  Index points() const { return points_; }
  /// Q^H (size, sensors) and Q^H H (size, points), row-major.
  Complex* basis() const { return basis_.data(); }
  Complex* image() const { return image_.data(); }

  /// Keeps the first rows; new ones are for the caller to fill.
  void resize(Index size);
  /// Gives back the memory beyond `most` rows.
  void shrink(Index most);

 private:
  void reallocate(Index capacity);

  Index sensors_;
  Index points_;
  Index size_ = 0;
  Index capacity_ = 0;
  Buffer<Complex> basis_;
  Buffer<Complex> image_;
};

/// Vectors that are added to a basis at once.
constexpr Index kSubspaceBlock = 16;

/// Orthonormalizes `count` row vectors against the basis and each other, and appends those whose
/// remaining squared norm exceeds `least`, up to a size of `most`. They also move to the front of
/// `vectors`. Their images are left for the caller. Returns the last vector's remaining squared
/// norm.
double extend(const Kernels& kernels, Subspace& subspace, Complex* vectors, Index count,
              double least, Index most, std::vector<Complex>& scratch);

/// I + H G H^H seen from a subspace: I + P G P^H with P = Q^H H, and its Cholesky factor.
class ProjectedSystem {
 public:
  void clear() { size_ = 0; }
  /// Takes in the subspace's rows that it does not have yet.
  void update(const Kernels& kernels, const Subspace& subspace, const double* variance,
              std::vector<Complex>& scratch);
  void solve(const Kernels& kernels, Complex* values) const;
  double log_determinant() const;
  /// Of P G P^H.
  double trace() const;
  /// For each point, p^H (I + P G P^H)^-1 p, where p is its column of P.
  void quadratic_forms(const Kernels& kernels, const Subspace& subspace, double* out,
                       std::vector<Complex>& scratch) const;

  /// Turns the subspace into its at most `most` directions that hold all but `loss` of the trace
  /// of P G P^H, and clears this system, unless that would leave more than `worthwhile`.
  void compress(const Kernels& kernels, Subspace& subspace, double loss, Index most,
                Index worthwhile, std::vector<Complex>& scratch);

 private:
  static Index start(Index row) { return row * (row + 1) / 2; }
  Complex gram(Index row, Index col) const;
  void substitute(const Kernels& kernels, Index count, Complex* values) const;
  Index dominant_range(const Kernels& kernels, double loss, Index most, Complex* columns) const;

  Index size_ = 0;
  std::vector<Complex> gram_;    // upper triangle of P G P^H, by columns
  std::vector<Complex> factor_;  // lower triangle, by rows
};

}  // namespace vibforce::detail
