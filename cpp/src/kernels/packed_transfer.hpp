#pragma once

#include "kernels/cholesky.hpp"

// A batch's H is held as H^H (points, sensors), with zero rows up to a whole tile past the points.
namespace vibforce::detail {
namespace {

template <class L>
Size packed_size(Size sensors, Size points) {
  return Matrix<L>::size(points + 1, sensors);
}

template <class L>
Size gram_size(Size points) {
  return Matrix<L>::triangle_size(points + 1);
}

/// Transposes a square of packs, by exchanging ever larger blocks across its diagonal.
template <int Length = 1>
VIBFORCE_INLINE void transpose(Pack* rows) {
  if constexpr (Length < kWidth) {
    double marks[kWidth];
    VIBFORCE_UNROLL
    for (int k = 0; k < kWidth; ++k) marks[k] = k / Length % 2;
    const auto right = load(marks) > 0;
    VIBFORCE_UNROLL
    for (int k = 0; k < kWidth; ++k) {
      if (k / Length % 2 != 0) continue;
      const Pack upper = rows[k];
      const Pack lower = rows[k + Length];
      rows[k] = right ? swap_pairs<Length>(lower) : upper;
      rows[k + Length] = right ? lower : swap_pairs<Length>(upper);
    }
    transpose<2 * Length>(rows);
  }
}

/// `pack_transfer` for lanes, on rows that fill a pack. A row's last pack overlaps the one before.
inline void pack_lanes(const double* const* lines, Size sensors, Size points, double* out) {
  for (Size sensor = 0; sensor < sensors; ++sensor) {
    for (Size next = 0; next < 2 * points; next += kWidth) {
      const Size at = smaller(next, 2 * points - kWidth);
      Pack values[kWidth];
      VIBFORCE_UNROLL
      for (int line = 0; line < kWidth; ++line) {
        const double* const from = lines[line] + 2 * sensor * points + at;
        values[line] = load(from);
        prefetch(from + Size{8} * kWidth);
      }
      transpose(values);
      VIBFORCE_UNROLL
      for (int k = 0; k + 1 < kWidth; k += 2) {
        store_cell(out + ((at + k) / 2 * sensors + sensor) * kCell, {values[k], -values[k + 1]});
      }
    }
  }
}

template <class L>
void pack_transfer(const double* const* lines, Size sensors, Size points, double* out) {
  const Matrix<L> packed{out, sensors};
  double* const tail = packed.group(points);
  fill_zero(tail, out + packed_size<L>(sensors, points) - tail);
  if (L::kLines > 1 && 2 * points >= kWidth) return pack_lanes(lines, sensors, points, out);
  for (Size first = 0; first < points; first += L::kGroupRows) {
    double* cell = packed.group(first);
    const Size rows = smaller(L::kGroupRows, points - first);
    for (Size sensor = 0; sensor < sensors; ++sensor, cell += kCell) {
      for (Size row = 0; row < rows; ++row) {
        VIBFORCE_UNROLL
        for (int line = 0; line < L::kLines; ++line) {
          const double* value = lines[line] + 2 * (sensor * points + first + row);
          cell[row + line] = value[0];
          cell[row + line + kWidth] = -value[1];
        }
      }
    }
  }
}

template <class L>
void weigh_transfer(const double* transfer, Size sensors, Size points, const double* factors,
                    double* out) {
  for (Size group = 0; group < Matrix<L>::groups(points + 1); ++group) {
    for (Size sensor = 0; sensor < sensors; ++sensor) {
      const Size at = (group * sensors + sensor) * kCell;
      store_cell(out + at,
                 scaled(load_cell(transfer + at), L::spread(real_at<L>(factors, sensor))));
    }
  }
}

template <class L>
void form_gram(const double* transfer, Size sensors, Size points, double* out,
               const Parallel& parallel) {
  const Matrix<L> packed = input_matrix<L>(transfer, sensors);
  const Size size = Matrix<L>::padded(points + 1);
  multiply_adjoint(packed, size, packed, size, sensors, Triangle<L>{out, 0}, parallel);
}

/// The squared norms, over the columns from `begin` up to `end`, of a group's rows below `count`.
template <class L>
VIBFORCE_INLINE void write_norms(const double* cells, Size begin, Size end, Size first, Size count,
                                 double* out) {
  Pack total{};
  for (Size col = begin; col < end; ++col) total += squared(load_cell(cells + col * kCell));
  for (int row = 0; row < smaller(L::kGroupRows, count - first); ++row) {
    set_real<L>(out, first + row, L::row_of(total, row));
  }
}

/// The squared norm of each of the first `count` rows.
template <class L>
void row_norms(const double* data, Size cols, Size count, double* out) {
  for (Size first = 0; first < count; first += L::kGroupRows) {
    write_norms<L>(input_matrix<L>(data, cols).group(first), 0, cols, first, count, out);
  }
}

template <class L>
void apply_packed_adjoint(const double* transfer, Size sensors, Size points, const double* response,
                          double* out) {
  for (Size first = 0; first < points; first += L::kGroupRows) {
    const double* cells = input_matrix<L>(transfer, sensors).group(first);
    Split<Pack> total{};
    for (Size sensor = 0; sensor < sensors; ++sensor) {
      const auto value = complex_at<L>(response, sensor);
      add_product(total, load_cell(cells + sensor * kCell),
                  {L::spread(value.re), L::spread(value.im)});
    }
    for (int row = 0; row < smaller(L::kGroupRows, points - first); ++row) {
      set_complex<L>(out, first + row, {L::row_of(total.re, row), L::row_of(total.im, row)});
    }
  }
}

inline bool is_zero(Split<Pack> cell) {
  bool zero = true;
  VIBFORCE_UNROLL
  for (int k = 0; k < kWidth; ++k) zero = zero && lane(cell.re, k) == 0 && lane(cell.im, k) == 0;
  return zero;
}

/// Doubles of workspace that `apply_packed` needs.
template <class L>
Size apply_size(Size sensors, Size points) {
  return sensors * kCell + Matrix<L>::size(points + 2 * L::kGroupRows, 1);
}

template <class L>
void apply_packed(const double* transfer, Size sensors, Size points, const double* forces,
                  double* out, double* workspace) {
  const Matrix<L> packed = input_matrix<L>(transfer, sensors);
  const Matrix<L> column{workspace + sensors * kCell, 1};
  fill_zero(workspace, apply_size<L>(sensors, points));
  for (Size point = 0; point < points; ++point) column.set(point, 0, complex_at<L>(forces, point));
  for (Size first = 0; first < points; first += 2 * L::kGroupRows) {
    const Size second = first + L::kGroupRows;
    const Split<Pack> first_force = load_cell(column.group(first));
    const Split<Pack> second_force = load_cell(column.group(second));
    if (is_zero(first_force) && is_zero(second_force)) continue;
    const double* first_cells = packed.group(first);
    const double* second_cells = packed.group(second < points ? second : first);
    for (Size at = 0; at < sensors * kCell; at += kCell) {
      Split<Pack> total = load_cell(workspace + at);
      add_conjugate_product(total, first_force, load_cell(first_cells + at));
      add_conjugate_product(total, second_force, load_cell(second_cells + at));
      store_cell(workspace + at, total);
    }
  }
  for (Size sensor = 0; sensor < sensors; ++sensor) {
    const Split<Pack> total = load_cell(workspace + sensor * kCell);
    set_complex<L>(out, sensor, {L::total(total.re), L::total(total.im)});
  }
}

}  // namespace
}  // namespace vibforce::detail
