#pragma once

#include "kernels/layouts.hpp"

namespace vibforce::detail {
namespace {

/// A x for a Hermitian A, in one pass over its lower triangle, whose diagonal tiles are whole.
template <class L>
struct HermitianProduct {
  using Entry = typename Matrix<L>::Entry;

  /// `size` is padded.
  void form(const double* triangle, Size size, const Matrix<L>& x, Prefetcher& upcoming) const {
    constexpr int kGroups = L::kUnit / L::kGroupRows;
    for (Size corner = 0, at = 0; corner < size; corner += L::kUnit) {
      const Size length = (corner + L::kUnit) * kCell;
      Split<Pack> own[kGroups];
      Split<Pack> totals[kGroups] = {};
      VIBFORCE_UNROLL
      for (int g = 0; g < kGroups; ++g) own[g] = load_cell(x.group(corner + g * L::kGroupRows));
      for (Size col = 0; col < corner + L::kUnit; ++col, at += kCell) {
        const Split<Pack> factor = spread_entry<L>(x.row_start(col));
        upcoming.advance<4>();
        Split<Pack> mirrored{};
        if (col < corner) mirrored = load_cell(above + col * kCell);
        VIBFORCE_UNROLL
        for (int g = 0; g < kGroups; ++g) {
          const Split<Pack> entry = load_cell(triangle + at + g * length);
          add_product(totals[g], entry, factor);
          if (col < corner) add_conjugate_product(mirrored, own[g], entry);
        }
        store_cell(above + col * kCell, mirrored);
      }
      VIBFORCE_UNROLL
      for (int g = 0; g < kGroups; ++g) {
        store_cell(below.group(corner + g * L::kGroupRows), totals[g]);
      }
      at += (kGroups - 1) * length;
    }
  }

  VIBFORCE_INLINE Entry get(Size row) const {
    const Entry left = below.get(row, 0);
    const Split<Pack> right = load_cell(above + row * kCell);
    return {left.re + L::total(right.re), left.im + L::total(right.im)};
  }

  Matrix<L> below;  ///< (size, 1): the part from the stored entries
  double* above;    ///< `size` cells: the part from their mirror images, yet to be totalled
};

}  // namespace
}  // namespace vibforce::detail
