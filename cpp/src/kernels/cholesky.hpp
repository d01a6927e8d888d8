#pragma once

#include "kernels/layouts.hpp"

// Left-looking Cholesky and its relatives, all built on one register tile of A B^H.
namespace vibforce::detail {
namespace {

/// Columns whose rows stay in cache while the rows below pass by; also a thread's share of rows.
constexpr Size kBlock = 32;

template <class L, int Groups = L::kTileGroups>
struct Tile {
  static constexpr int kGroups = Groups;
  static constexpr int kCols = L::kTileCols;
  static constexpr Size kRows = kGroups * L::kGroupRows;

  template <class Left, class Right>
  VIBFORCE_INLINE Tile(const Left& left, Size row, const Right& right, Size col) : col(col) {
    VIBFORCE_UNROLL
    for (int g = 0; g < kGroups; ++g) a[g] = left.group(row + g * L::kGroupRows);
    VIBFORCE_UNROLL
    for (int c = 0; c < kCols; ++c) b[c] = right.row_start(col + c);
  }

  template <class Action>
  VIBFORCE_INLINE void each(const Action& action) {
    VIBFORCE_UNROLL
    for (int c = 0; c < kCols; ++c) {
      VIBFORCE_UNROLL
      for (int g = 0; g < kGroups; ++g) action(g, c);
    }
  }

  VIBFORCE_INLINE void load_left() {
    each([&](int g, int c) { cells[g][c] = load_cell(a[g] + (col + c) * kCell); });
  }
  VIBFORCE_INLINE void store_left() {
    each([&](int g, int c) { store_cell(a[g] + (col + c) * kCell, cells[g][c]); });
  }

  /// Subtracts A B^H over the columns from `begin` up to `end`.
  VIBFORCE_INLINE void subtract(Size begin, Size end) {
    for (Size t = begin * kCell; t < end * kCell; t += kCell) {
      Split<Pack> left[kGroups];
      VIBFORCE_UNROLL
      for (int g = 0; g < kGroups; ++g) left[g] = load_cell(a[g] + t);
      VIBFORCE_UNROLL
      for (int c = 0; c < kCols; ++c) {
        const Split<Pack> right = spread_entry<L>(b[c] + t);
        VIBFORCE_UNROLL
        for (int g = 0; g < kGroups; ++g) subtract_conjugate_product(cells[g][c], left[g], right);
      }
    }
  }

  /// Divides by the conjugate transpose of the factor's diagonal tile.
  VIBFORCE_INLINE void divide(const double* inverse) {
    each([&](int g, int c) {
      VIBFORCE_UNROLL
      for (int t = 0; t < c; ++t) {
        subtract_conjugate_product(cells[g][c], cells[g][t],
                                   spread_entry<L>(b[c] + (col + t) * kCell));
      }
      cells[g][c] = scaled(cells[g][c], L::spread(real_at<L>(inverse, col + c)));
    });
  }

  Size col;
  double* a[kGroups];
  const double* b[kCols];
  Split<Pack> cells[kGroups][kCols] = {};
};

/// out (rows, cols) = A B^H over `depth` columns; only the lower tiles if `out` is triangular.
/// Sizes are padded.
template <class L, bool Lower>
void multiply_adjoint(const Matrix<L>& a, Size rows, const Matrix<L>& b, Size cols, Size depth,
                      const Matrix<L, Lower>& out, const Parallel& parallel) {
  const Size blocks = (rows + kBlock - 1) / kBlock;
  spread_tasks(parallel, blocks, [&](Size task) {
    const Size first = (blocks - 1 - task) * kBlock;  // the longest rows first
    const Size last = smaller(first + kBlock, rows);
    for (Size col = 0; col < (Lower ? last : cols); col += Tile<L>::kCols) {
      const Size top = Lower ? larger(first, col / L::kUnit * L::kUnit) : first;
      for (Size row = top; row < last; row += Tile<L>::kRows) {
        Tile<L> tile(a, row, b, col);
        tile.subtract(0, depth);
        tile.each([&](int g, int c) {
          store_cell(out.group(row + g * L::kGroupRows) + (col + c) * kCell,
                     {-tile.cells[g][c].re, -tile.cells[g][c].im});
        });
      }
    }
  });
}

/// A Hermitian matrix on its way to M = L L^H.
template <class L>
struct Factor {
  using Real = typename L::Real;

  /// Starts from the triangle `values`, with the `least` of `decompose` added to its diagonal. Only
  /// the last rows, which the caller may then change, are copied; the others are read in place.
  void start_from(const double* values) {
    origin = values;
    const Size end = Triangle<L>::triangle_size(size);
    for (Size at = matrix.group(size - L::kUnit) - matrix.data; at < end; at += kCell) {
      store_cell(matrix.data + at, load_cell(values + at));
    }
  }

  /// Replaces the lower triangle by L. A pivot under `least` is rounding: it is raised to that if
  /// `raise`, or else its unknown is dropped. An infinite diagonal drops its unknown too.
  /// `upcoming` must be empty if it runs in parallel.
  void decompose(const double* least, bool raise, Prefetcher upcoming,
                 const Parallel& parallel) const {
    for (Size first = 0; first < size; first += kBlock) {
      const Size last = smaller(first + kBlock, size);
      for (Size col = first; col < last; col += Tile<L>::kCols) {
        eliminate_below(decompose_diagonal(col, least, raise), last, col, upcoming);
      }
      spread_tasks(parallel, (size - last + kBlock - 1) / kBlock, [&](Size task) {
        const Size top = last + task * kBlock;
        for (Size row = top; row < smaller(top + kBlock, size); row += Tile<L>::kRows) {
          for (Size col = first; col < last; col += Tile<L>::kCols) {
            eliminate_below(row, row + Tile<L>::kRows, col, upcoming);
          }
        }
      });
    }
  }

  /// Replaces `rows` (count, size) by rows L^-H. With `upper` they are diagonal: only the tiles
  /// on the diagonal are read, and nothing to the left of those is written.
  void divide_rows(const Matrix<L>& rows, Size count, bool upper, const Parallel& parallel) const {
    spread_tasks(parallel, (count + kBlock - 1) / kBlock, [&](Size task) {
      const Size first = task * kBlock;
      for (Size col = upper ? first : 0; col < size; col += Tile<L>::kCols) {
        for (Size row = first; row < smaller(first + kBlock, count); row += Tile<L>::kRows) {
          const Size begin = upper ? row / L::kUnit * L::kUnit : 0;
          if (col < begin) continue;
          Tile<L> tile(rows, row, matrix, col);
          if (!upper || col < begin + L::kUnit) tile.load_left();
          tile.subtract(begin, col);
          tile.divide(inverse);
          tile.store_left();
        }
      }
    });
  }

  /// With b^H as row `unknowns` of the decomposed matrix, sets the column `out` to conj(M^-1 b).
  void substitute_back(Size unknowns, const Matrix<L>& out) const {
    if constexpr (L::kGroupRows == 1) return substitute_by_rows(unknowns, out);
    fill_zero(out.data, Matrix<L>::size(size, 1));
    const Size bottom = (unknowns - 1) / L::kGroupRows * L::kGroupRows;
    if (unknowns == 0) return;
    const double* const last_entries = matrix.group(bottom) + group_length(bottom);
    const double* const last_solved = out.group(bottom) + kCell;
    for (Size col = unknowns - 1; col >= 0; --col) {
      Split<Pack> by_real{};
      Split<Pack> by_imaginary{};
      const double* entries = last_entries + col * kCell;
      const double* solved = last_solved;
      for (Size row = bottom; row + L::kGroupRows > col + 1; row -= L::kGroupRows) {
        entries -= group_length(row);
        solved -= kCell;
        const Split<Pack> entry = load_cell(entries);
        const Split<Pack> known = load_cell(solved);
        by_real = {by_real.re + entry.re * known.re, by_real.im + entry.im * known.re};
        by_imaginary = {by_imaginary.re - entry.im * known.im,
                        by_imaginary.im + entry.re * known.im};
      }
      const Split<Real> given = matrix.get(unknowns, col);
      const Split<Real> rest{given.re - L::total(by_real.re + by_imaginary.re),
                             given.im - L::total(by_real.im + by_imaginary.im)};
      out.set(col, 0, scaled(rest, real_at<L>(inverse, col)));
    }
  }

  /// out = M^-1 given, for complex vectors and few unknowns.
  void solve(Size unknowns, const double* given, double* out) const {
    for (Size row = 0; row < unknowns; ++row) {
      Split<Real> value = complex_at<L>(given, row);
      for (Size k = 0; k < row; ++k)
        subtract_product(value, matrix.get(row, k), complex_at<L>(out, k));
      set_complex<L>(out, row, scaled(value, real_at<L>(inverse, row)));
    }
    for (Size col = unknowns - 1; col >= 0; --col) {
      Split<Real> value = complex_at<L>(out, col);
      for (Size k = unknowns - 1; k > col; --k) {
        subtract_conjugate_product(value, complex_at<L>(out, k), matrix.get(k, col));
      }
      set_complex<L>(out, col, scaled(value, real_at<L>(inverse, col)));
    }
  }

  Triangle<L> matrix;
  Size size;        ///< padded
  double* inverse;  ///< 1 / L_jj, and 0 for a dropped unknown
  const double* origin = nullptr;

 private:
  /// The doubles in the group that holds `row`.
  static VIBFORCE_INLINE Size group_length(Size row) {
    return static_cast<Size>(static_cast<std::size_t>(row) / L::kUnit + 1) * L::kUnit * kCell;
  }

  /// `substitute_back` where a cell is one entry: it reads the factor in the order of its memory.
  VIBFORCE_INLINE void substitute_by_rows(Size unknowns, const Matrix<L> out) const {
    const double* known = matrix.group(unknowns);
    const auto finish = [&](Size row, Split<Pack> rest) {
      const Split<Pack> solved = scaled(rest, L::spread(real_at<L>(inverse, row)));
      store_cell(out.data + row * kCell, solved);
      return solved;
    };
    Size row = unknowns - 1;
    for (; row > 0; row -= 2, known = out.data) {
      const double* const lower = matrix.group(row);
      const double* const upper = matrix.group(row - 1);
      const Split<Pack> second = finish(row, load_cell(known + row * kCell));
      Split<Pack> rest = load_cell(known + (row - 1) * kCell);
      subtract_product(rest, load_cell(lower + (row - 1) * kCell), second);
      const Split<Pack> first = finish(row - 1, rest);
      for (Size at = (row - 2) * kCell; at >= 0; at -= kCell) {
        rest = load_cell(known + at);
        subtract_product(rest, load_cell(lower + at), second);
        subtract_product(rest, load_cell(upper + at), first);
        store_cell(out.data + at, rest);
      }
    }
    if (row == 0) finish(0, load_cell(known));
  }

  /// Sets `inverse` for what is left on the diagonal in column j, and returns that value.
  VIBFORCE_INLINE Real invert_pivot(Size j, Real left, const double* least, bool raise) const {
    const Real bound = real_at<L>(least, j);
    const Real pivot = origin != nullptr ? left + bound : left;
    const Real scale = 1.0 / root(pivot > bound ? pivot : (raise ? bound : Real{} + HUGE_VAL));
    set_real<L>(inverse, j, scale);
    return scale;
  }

  /// `decompose_diagonal` for lanes. Of the tile's four complex entries, two are real and one is
  /// not needed.
  VIBFORCE_INLINE void decompose_pair(Size col, const double* from, const double* least,
                                      bool raise) const {
    double* const upper = matrix.group(col);
    double* const lower = matrix.group(col + 1);
    const Size end = col * kCell;
    Split<Pack> first{load(from + (upper - matrix.data) + end), Pack{}};
    Split<Pack> second{load(from + (lower - matrix.data) + end + kCell), Pack{}};
    Split<Pack> entry = load_cell(from + (lower - matrix.data) + end);
    Split<Pack> crossed{};
    for (Size t = 0; t < end; t += kCell) {
      const Split<Pack> a = load_cell(upper + t);
      const Split<Pack> b = load_cell(lower + t);
      first = {first.re - a.re * a.re, first.im - a.im * a.im};
      second = {second.re - b.re * b.re, second.im - b.im * b.im};
      entry = {entry.re - b.re * a.re, entry.im - b.im * a.re};
      crossed = {crossed.re - b.im * a.im, crossed.im + b.re * a.im};
    }
    entry = scaled<Pack>({entry.re + crossed.re, entry.im + crossed.im},
                         invert_pivot(col, first.re + first.im, least, raise));
    invert_pivot(col + 1, second.re + second.im - squared(entry), least, raise);
    store_cell(lower + end, entry);
    store_cell(upper + end, {Pack{}, Pack{}});
    store_cell(upper + end + kCell, {Pack{}, Pack{}});
    store_cell(lower + end + kCell, {Pack{}, Pack{}});
  }

  /// Finishes the columns of one tile in the rows from `row` up to `last`, below the diagonal. On a
  /// small matrix addressing costs as much as arithmetic, so it steps from tile to tile, and takes
  /// taller ones where there are 32 registers.
  template <int Groups = L::kLines == 8 ? 4 : L::kTileGroups>
  VIBFORCE_INLINE void eliminate_below(Size row, Size last, Size col, Prefetcher& upcoming) const {
    using Part = Tile<L, Groups>;
    Part tile(matrix, row, matrix, col);
    const Size borrowed_rows = origin != nullptr ? size - L::kUnit : 0;
    for (Size at = tile.a[0] - matrix.data; row + Part::kRows <= last;) {
      VIBFORCE_UNROLL
      for (int g = 0; g < Groups; ++g, at += group_length(row), row += L::kGroupRows) {
        const double* const from = row < borrowed_rows ? origin : matrix.data;
        tile.a[g] = matrix.data + at;
        VIBFORCE_UNROLL
        for (int c = 0; c < Part::kCols; ++c) {
          tile.cells[g][c] = load_cell(from + at + (col + c) * kCell);
        }
      }
      upcoming.advance<8 * Groups>();
      tile.subtract(0, col);
      tile.divide(inverse);
      tile.store_left();
    }
    if constexpr (Groups > L::kTileGroups) {
      if (row < last) eliminate_below<L::kTileGroups>(row, last, col, upcoming);
    }
  }

  /// Finishes the columns of one tile in the rows around the diagonal; returns the next row.
  VIBFORCE_INLINE Size decompose_diagonal(Size col, const double* least, bool raise) const {
    const Size top = col / L::kUnit * L::kUnit;
    const Size below = top + L::kUnit;
    const double* const from = origin != nullptr && below < size ? origin : matrix.data;
    if constexpr (Tile<L>::kGroups == 2 && L::kUnit == 2) {
      decompose_pair(col, from, least, raise);
      return below;
    }
    for (Size row = top; row < below; row += Tile<L>::kRows) {
      Tile<L> tile(matrix, row, matrix, col);
      tile.each([&](int g, int c) {
        tile.cells[g][c] = load_cell(from + (tile.a[g] - matrix.data) + (col + c) * kCell);
      });
      tile.subtract(0, col);
      tile.store_left();
    }
    VIBFORCE_UNROLL
    for (int c = 0; c < Tile<L>::kCols; ++c) {
      const Size j = col + c;
      const Real scale = invert_pivot(j, matrix.get(j, j).re, least, raise);
      for (Size row = top; row <= j; ++row) matrix.set(row, j, {Real{}, Real{}});
      for (Size row = j + 1; row < below; ++row) {
        const Split<Real> entry = scaled(matrix.get(row, j), scale);
        matrix.set(row, j, entry);
        for (Size next = j + 1; next <= row && next < col + Tile<L>::kCols; ++next) {
          Split<Real> target = matrix.get(row, next);
          subtract_conjugate_product(target, entry, matrix.get(next, j));
          matrix.set(row, next, target);
        }
      }
    }
    return below;
  }
};

}  // namespace
}  // namespace vibforce::detail
