#pragma once

#include "kernels/pack.hpp"

namespace vibforce::detail {
namespace {

constexpr int kBandPacks = kStripWidth / kWidth < 4 ? kStripWidth / kWidth : 4;

/// One band, for as much of the strip's width as the registers hold.
VIBFORCE_INLINE void band_product(SparseBand band, const int* columns, const double* values,
                                  const double* in, double* out) {
  Pack totals[kBandRows][kBandPacks] = {};
  for (int k = 0; k < band.columns; ++k, values += kBandRows) {
    const double* known = in + columns[k] * kStripWidth;
    Pack weights[kBandRows];
    VIBFORCE_UNROLL
    for (int r = 0; r < kBandRows; ++r) weights[r] = broadcast(values[r]);
    VIBFORCE_UNROLL
    for (Size p = 0; p < kBandPacks; ++p) {
      Pack value = load(known + p * kWidth);
      VIBFORCE_UNROLL
      for (int r = 0; r < kBandRows; ++r) totals[r][p] += weights[r] * value;
    }
  }
  VIBFORCE_UNROLL
  for (int r = 0; r < kBandRows; ++r) {
    if (r >= band.rows) break;
    double* row = out + (band.first_row + r) * kStripWidth;
    VIBFORCE_UNROLL
    for (Size p = 0; p < kBandPacks; ++p) store(row + p * kWidth, totals[r][p]);
  }
}

inline void sparse_product(Size count, const SparseBand* bands, const int* columns,
                           const double* values, const double* in, double* out) {
  for (Size index = 0; index < count; ++index) {
    const SparseBand band = bands[index];
    for (Size left = 0; left < kStripWidth; left += Size{kBandPacks} * kWidth) {
      band_product(band, columns, values, in + left, out + left);
    }
    columns += band.columns;
    values += Size{kBandRows} * band.columns;
  }
}

}  // namespace
}  // namespace vibforce::detail
