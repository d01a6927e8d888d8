#pragma once

#include "kernels/fit.hpp"

namespace vibforce::detail {
namespace {

/// A column with less than this part of its norm outside the others' span has none, but rounding.
constexpr double kLeastOwnPart = 1e-11;

/// Each column of a group is taken apart from those before it, by a Cholesky factor of h^H C^-1 h.
inline void scan_group(const ScanJob& job, Size group, const double* weighted, double* rows) {
  const Size sensors = job.sensors;
  const Size first = job.starts[group];
  const Size size = job.starts[group + 1] - first;
  // A column's row holds U^H h, then its correlations with the snapshots, then the factor's row.
  const Size stride = (job.count + job.snapshots + size + 1) * kCell;
  const Size factor = (job.count + job.snapshots) * kCell;
  Pack explained{};
  for (Size a = 0; a < size; ++a) {
    const double* column = job.columns[first + a];
    double* row = rows + a * stride;
    double* correlations = row + job.count * kCell;
    for (Size k = 0; k < job.count; ++k) {
      store_cell(row + k * kCell, dot_cells(column, job.basis + k * sensors * kCell, sensors));
    }
    for (Size s = 0; s < job.snapshots; ++s) {
      store_cell(correlations + s * kCell,
                 dot_cells(column, weighted + s * sensors * kCell, sensors));
    }
    const Pack norm = weighted_norm(column, job.weight, sensors);
    Pack own = dot_cells(row, row, job.count).re;
    if (!job.by_sensors) own = norm - own;
    store(job.sensitivity + (first + a) * kWidth, larger(own, Pack{}));
    for (Size b = 0; b < a; ++b) {
      const double* other = rows + b * stride;
      const Split<Pack> fitted = dot_cells(row, other, job.count);
      const Split<Pack> known = dot_cells(row + factor, other + factor, b);
      const double sign = job.by_sensors ? 1 : -1;
      Split<Pack> entry{sign * fitted.re - known.re, sign * fitted.im - known.im};
      for (Size m = 0; m < sensors && !job.by_sensors; ++m) {
        add_conjugate_product(entry,
                              scaled(load_cell(column + m * kCell), load(job.weight + m * kWidth)),
                              load_cell(job.columns[first + b] + m * kCell));
      }
      entry = scaled(entry, load(other + factor + b * kCell));
      store_cell(row + factor + b * kCell, entry);
      own -= squared(entry);
      add_cells(correlations, {-entry.re, -entry.im}, other + job.count * kCell, job.snapshots);
    }
    const Pack scale = 1.0 / root(own > kLeastOwnPart * norm ? own : broadcast(HUGE_VAL));
    store(row + factor + a * kCell, scale);
    for (Size s = 0; s < job.snapshots; ++s) {
      const Split<Pack> unit = scaled(load_cell(correlations + s * kCell), scale);
      store_cell(correlations + s * kCell, unit);
      explained += squared(unit);
    }
  }
  store(job.explained + group * kWidth, explained);
}

inline void scan_batch(const ScanJob& job) {
  const Size values = job.snapshots * job.sensors;
  for (Size k = 0; k < values; ++k) {
    store_cell(job.workspace + k * kCell, scaled(load_cell(job.residual + k * kCell),
                                                 load(job.weight + k % job.sensors * kWidth)));
  }
  for (Size group = 0; group < job.groups; ++group) {
    scan_group(job, group, job.workspace, job.workspace + values * kCell);
  }
}

}  // namespace
}  // namespace vibforce::detail
