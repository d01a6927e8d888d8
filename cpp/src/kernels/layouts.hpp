#pragma once

#include "kernels/pack.hpp"

// Two ways to put complex matrices into vector registers. In both, a matrix is a list of row
// groups and a group is a run of cells, one per column, so one set of algorithms serves both.
namespace vibforce::detail {
namespace {

/// A cell holds one entry of several lines' matrices.
struct Lanes {
  using Real = Pack;
  static constexpr int kLines = kWidth;
  static constexpr Size kGroupRows = 1;
  static constexpr int kTileGroups = 2;
  static constexpr int kTileCols = 2;
  static constexpr Size kUnit = 2;  ///< sizes are padded to whole tiles

  static VIBFORCE_INLINE Real read(const double* from) { return load(from); }
  static VIBFORCE_INLINE void write(double* to, Real value) { store(to, value); }
  static VIBFORCE_INLINE Pack spread(Real value) { return value; }
  static VIBFORCE_INLINE Real total(Pack pack) { return pack; }
  static VIBFORCE_INLINE Real row_of(Pack pack, int /*row*/) { return pack; }
};

/// A cell holds one column of several rows of a single line's matrix.
struct Panels {
  using Real = double;
  static constexpr int kLines = 1;
  static constexpr Size kGroupRows = kWidth;
  static constexpr int kTileGroups = 1;
  static constexpr int kTileCols = 4;
  static constexpr Size kUnit = kWidth > 4 ? kWidth : 4;

  static VIBFORCE_INLINE Real read(const double* from) { return *from; }
  static VIBFORCE_INLINE void write(double* to, Real value) { *to = value; }
  static VIBFORCE_INLINE Pack spread(Real value) { return broadcast(value); }
  static VIBFORCE_INLINE Real total(Pack pack) { return sum(pack); }
  static VIBFORCE_INLINE Real row_of(Pack pack, int row) { return lane(pack, row); }
};

/// Entry `index` of a real or complex vector, laid out as DirectJob says.
template <class L>
VIBFORCE_INLINE typename L::Real real_at(const double* vector, Size index) {
  return L::read(vector + index * L::kLines);
}
template <class L>
VIBFORCE_INLINE void set_real(double* vector, Size index, typename L::Real value) {
  L::write(vector + index * L::kLines, value);
}
template <class L>
VIBFORCE_INLINE Split<typename L::Real> complex_at(const double* vector, Size index) {
  return {real_at<L>(vector, 2 * index), real_at<L>(vector, 2 * index + 1)};
}
template <class L>
VIBFORCE_INLINE void set_complex(double* vector, Size index, Split<typename L::Real> value) {
  set_real<L>(vector, 2 * index, value.re);
  set_real<L>(vector, 2 * index + 1, value.im);
}

/// The entry of a matrix at `from`, in every lane that it multiplies.
template <class L>
VIBFORCE_INLINE Split<Pack> spread_entry(const double* from) {
  return {L::spread(L::read(from)), L::spread(L::read(from + kWidth))};
}

template <class L, bool Triangular = false>
struct Matrix {
  using Entry = Split<typename L::Real>;

  static constexpr Size padded(Size count) { return round_up(count, L::kUnit); }
  static constexpr Size groups(Size rows) { return padded(rows) / L::kGroupRows; }
  static constexpr Size size(Size rows, Size cols) { return groups(rows) * cols * kCell; }
  static constexpr Size triangle_size(Size rows) {
    return groups(rows) * (padded(rows) + L::kUnit) / 2 * kCell;
  }

  /// The cells of the group that holds `row`.
  VIBFORCE_INLINE double* group(Size row) const {
    const auto index = static_cast<std::size_t>(row);
    if constexpr (!Triangular)
      return data + static_cast<Size>(index / L::kGroupRows) * cols * kCell;
    const auto tile = static_cast<Size>(index / L::kUnit);
    const auto within = static_cast<Size>(index % L::kUnit / L::kGroupRows);
    return data + (tile + 1) * L::kUnit * (tile * (L::kUnit / L::kGroupRows) + 2 * within) * kWidth;
  }
  /// Entry (row, 0); the next column is a cell further.
  VIBFORCE_INLINE double* row_start(Size row) const {
    return group(row) + static_cast<std::size_t>(row) % L::kGroupRows;
  }
  VIBFORCE_INLINE Entry get(Size row, Size col) const {
    const double* from = row_start(row) + col * kCell;
    return {L::read(from), L::read(from + kWidth)};
  }
  VIBFORCE_INLINE void set(Size row, Size col, Entry value) const {
    double* to = row_start(row) + col * kCell;
    L::write(to, value.re);
    L::write(to + kWidth, value.im);
  }

  double* data;
  Size cols;  ///< not used by a triangle
};

/// A lower triangle: each row ends with the tile on the diagonal.
template <class L>
using Triangle = Matrix<L, true>;

/// A matrix over memory that is only read.
template <class L>
Matrix<L> input_matrix(const double* data, Size cols) {
  return {const_cast<double*>(data), cols};
}

}  // namespace
}  // namespace vibforce::detail
