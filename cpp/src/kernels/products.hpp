#pragma once

#include "kernels/pack.hpp"

// Matrix products on ordinary, interleaved arrays.
namespace vibforce::detail {
namespace {

/// A complex product runs as a real one of twice the width and depth: each row b of B is packed
/// twice, as b for the real part of A's entry and as i b for its imaginary part.
template <int Parts>
class Multiplier {
 public:
  static void run(const Product& product) {
    const Size width = product.cols * Parts;
    if (product.depth == 0 && !product.accumulate) {
      for (Size row = 0; row < product.rows; ++row) {
        fill_zero(product.c + row * product.c_stride * Parts, width);
      }
    }
    alignas(64) double packed[kDepth * kPanels * kPanelWidth];
    for (Size first = 0; first < product.depth; first += kDepth / Parts) {
      const Size depth = smaller(kDepth / Parts, product.depth - first);
      for (Size left = 0; left < width; left += kPanels * kPanelWidth) {
        const Size right = smaller(left + kPanels * kPanelWidth, width);
        for (Size col = left; col < right; col += kPanelWidth) {
          pack(product, first, depth, col, packed + (col - left) * kDepth);
        }
        for (Size row = 0; row < product.rows; row += kRows) {
          for (Size col = left; col < right; col += kPanelWidth) {
            tile(product, first, depth, row, col, packed + (col - left) * kDepth);
          }
        }
      }
    }
  }

 private:
  static constexpr int kRows = 6;
  static constexpr Size kPanelWidth = Size{2} * kWidth;
  static constexpr Size kPanels = 64 / kPanelWidth;
  static constexpr Size kDepth = 192;

  static void pack(const Product& product, Size first, Size depth, Size col, double* out) {
    const Operand& b = product.b;
    const Size count = smaller(kPanelWidth, product.cols * Parts - col) / Parts;
    if (count * Parts < kPanelWidth) fill_zero(out, depth * Parts * kPanelWidth);
    const double real_scale = product.scale;
    const double imaginary_scale = b.conjugate ? -real_scale : real_scale;
    const double turn = product.a.conjugate ? -1 : 1;
    const double* from = b.data + (first * b.row_stride + col / Parts * b.col_stride) * Parts;
    for (Size t = 0; t < depth; ++t, from += b.row_stride * Parts, out += Parts * kPanelWidth) {
      if (Parts == 1 && b.col_stride == 1 && count == kPanelWidth) {
        store(out, load(from) * real_scale);
        store(out + kWidth, load(from + kWidth) * real_scale);
        continue;
      }
      for (Size c = 0; c < count; ++c) {
        const double* value = from + c * b.col_stride * Parts;
        out[c * Parts] = value[0] * real_scale;
        if constexpr (Parts == 2) {
          out[2 * c + 1] = value[1] * imaginary_scale;
          out[kPanelWidth + 2 * c] = -turn * out[2 * c + 1];
          out[kPanelWidth + 2 * c + 1] = turn * out[2 * c];
        }
      }
    }
  }

  static void tile(const Product& product, Size first, Size depth, Size row, Size col,
                   const double* packed) {
    const Operand& a = product.a;
    const Size rows = smaller<Size>(kRows, product.rows - row);
    const double* from[kRows];
    VIBFORCE_UNROLL
    for (int r = 0; r < kRows; ++r) {
      const Size source = row + smaller<Size>(r, rows - 1);
      from[r] = a.data + (source * a.row_stride + first * a.col_stride) * Parts;
    }
    Pack totals[kRows][2] = {};
    // Each step fetches a cache line of the next tile's rows, in case they are contiguous.
    const double* const next = from[0] + kRows * a.row_stride * Parts;
    for (Size t = 0, at = 0; t < depth; ++t, at += a.col_stride * Parts) {
      const auto row = static_cast<Size>(static_cast<size_t>(t) % 8);
      prefetch(next + (row * a.row_stride + t - row) * Parts);
      VIBFORCE_UNROLL
      for (int part = 0; part < Parts; ++part, packed += kPanelWidth) {
        const Pack low = load(packed);
        const Pack high = load(packed + kWidth);
        VIBFORCE_UNROLL
        for (int r = 0; r < kRows; ++r) {
          const Pack value = broadcast(from[r][at + part]);
          totals[r][0] += value * low;
          totals[r][1] += value * high;
        }
      }
    }
    const bool add = product.accumulate || first > 0;
    const Size count = smaller(kPanelWidth, product.cols * Parts - col);
    VIBFORCE_UNROLL
    for (int r = 0; r < kRows; ++r) {
      if (r >= rows) break;
      write(totals[r][0], totals[r][1], count, add,
            product.c + (row + r) * product.c_stride * Parts + col);
    }
  }

  static VIBFORCE_INLINE void write(Pack low, Pack high, Size count, bool add, double* to) {
    if (count == kPanelWidth) {
      store(to, add ? load(to) + low : low);
      store(to + kWidth, add ? load(to + kWidth) + high : high);
      return;
    }
    double values[kPanelWidth];
    store(values, low);
    store(values + kWidth, high);
    for (Size c = 0; c < count; ++c) to[c] = add ? to[c] + values[c] : values[c];
  }
};

/// (1, -1, 1, -1, ...)
inline Pack alternating() {
  double signs[kWidth];
  for (int k = 0; k < kWidth; ++k) signs[k] = k % 2 == 0 ? 1 : -1;
  return load(signs);
}

/// The doubles of a complex row that whole packs cover.
constexpr Size packed_length(Size cols) { return kWidth == 1 ? 0 : 2 * cols / kWidth * kWidth; }

/// Short rows, read side by side, are a pattern that the processor does not fetch ahead by itself.
constexpr Size kAhead = 512;

template <int Rows>
void rows_times_vector(const double* a, Size cols, const double* x, double* out) {
  Pack straight[Rows] = {};
  Pack crossed[Rows] = {};
  for (Size at = 0; at < packed_length(cols); at += kWidth) {
    const Pack value = load(x + at);
    const Pack swapped = swap_pairs(value);
    VIBFORCE_UNROLL
    for (int r = 0; r < Rows; ++r) {
      const Pack entry = load(a + 2 * cols * r + at);
      prefetch(a + 2 * cols * r + at + kAhead);
      straight[r] += entry * value;
      crossed[r] += entry * swapped;
    }
  }
  VIBFORCE_UNROLL
  for (Size r = 0; r < Rows; ++r) {
    Split<double> total{sum(straight[r] * alternating()), sum(crossed[r])};
    for (Size at = packed_length(cols); at < 2 * cols; at += 2) {
      const double* entry = a + 2 * cols * r + at;
      add_product(total, {entry[0], entry[1]}, {x[at], x[at + 1]});
    }
    out[2 * r] = total.re;
    out[2 * r + 1] = total.im;
  }
}

template <int Rows>
void add_adjoint_rows(const double* a, Size cols, const double* x, double* out) {
  Pack real[Rows];
  Pack imaginary[Rows];
  VIBFORCE_UNROLL
  for (Size r = 0; r < Rows; ++r) {
    real[r] = alternating() * x[2 * r];
    imaginary[r] = broadcast(x[2 * r + 1]);
  }
  for (Size at = 0; at < packed_length(cols); at += kWidth) {
    Pack straight = load(out + at);
    Pack crossed{};
    VIBFORCE_UNROLL
    for (int r = 0; r < Rows; ++r) {
      const Pack entry = load(a + 2 * cols * r + at);
      prefetch(a + 2 * cols * r + at + kAhead);
      straight += entry * real[r];
      crossed += entry * imaginary[r];
    }
    store(out + at, straight + swap_pairs(crossed));
  }
  for (Size at = packed_length(cols); at < 2 * cols; at += 2) {
    Split<double> total{out[at], out[at + 1]};
    for (Size r = 0; r < Rows; ++r) {
      const double* entry = a + 2 * cols * r + at;
      add_conjugate_product(total, {x[2 * r], x[2 * r + 1]}, {entry[0], entry[1]});
    }
    out[at] = total.re;
    out[at + 1] = total.im;
  }
}

inline void times_vector(const double* a, Size rows, Size cols, const double* x, double* out) {
  Size row = 0;
  for (; row + 4 <= rows; row += 4) {
    rows_times_vector<4>(a + 2 * cols * row, cols, x, out + 2 * row);
  }
  for (; row < rows; ++row) rows_times_vector<1>(a + 2 * cols * row, cols, x, out + 2 * row);
}

inline void adjoint_times_vector(const double* a, Size rows, Size cols, const double* x,
                                 double* out) {
  fill_zero(out, 2 * cols);
  Size row = 0;
  for (; row + 4 <= rows; row += 4) add_adjoint_rows<4>(a + 2 * cols * row, cols, x + 2 * row, out);
  for (; row < rows; ++row) add_adjoint_rows<1>(a + 2 * cols * row, cols, x + 2 * row, out);
}

}  // namespace
}  // namespace vibforce::detail
