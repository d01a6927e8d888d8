#pragma once

#include "kernels/pack.hpp"

namespace vibforce::detail {
namespace {

/// One band, in as many passes over the strip's width as the registers need.
template <int Rows>
void band_product(SparseBand band, const int* columns, const double* values, const double* in,
                  double* out) {
  if constexpr (Rows > 1) {
    if (band.rows < Rows) return band_product<Rows - 1>(band, columns, values, in, out);
  }
  constexpr Size kPacks = Rows > 3 || kStripWidth / kWidth < 4 ? 2 : 4;
  for (Size left = 0; left < kStripWidth; left += kPacks * kWidth) {
    Pack totals[Rows][kPacks] = {};
    for (Size k = 0; k < band.columns; ++k) {
      const double* known = in + columns[k] * kStripWidth + left;
      VIBFORCE_UNROLL
      for (int r = 0; r < Rows; ++r) {
        const Pack weight = broadcast(values[k * Rows + r]);
        VIBFORCE_UNROLL
        for (Size p = 0; p < kPacks; ++p) totals[r][p] += weight * load(known + p * kWidth);
      }
    }
    VIBFORCE_UNROLL
    for (int r = 0; r < Rows; ++r) {
      double* row = out + (band.first_row + r) * kStripWidth + left;
      VIBFORCE_UNROLL
      for (Size p = 0; p < kPacks; ++p) store(row + p * kWidth, totals[r][p]);
    }
  }
}

inline void sparse_product(Size count, const SparseBand* bands, const int* columns,
                           const double* values, const double* in, double* out) {
  for (Size index = 0; index < count; ++index) {
    const SparseBand band = bands[index];
    band_product<kBandRows>(band, columns, values, in, out);
    columns += band.columns;
    values += Size{band.rows} * band.columns;
  }
}

}  // namespace
}  // namespace vibforce::detail
