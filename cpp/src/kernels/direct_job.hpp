#pragma once

#include "kernels/kernels.hpp"

namespace vibforce::detail {

/// Gives a batch's H, from `pack`. Most solves that have H^H H never ask for it.
struct PackedSource {
  const void* owner;
  const double* (*get)(const void* owner);
};

/// The real entries of a history: these, and so many for each point.
constexpr KernelIndex kHistoryHead = 5;
constexpr KernelIndex kHistoryOfPoint = 8;

/// One batch of weighted systems with unit noise. With w lines to a batch, a real vector is laid
/// out [entry][w] and a complex one [entry][real, imaginary][w]. Outputs may be null if unwanted,
/// except forces and residual.
struct DirectJob {
  KernelIndex sensors;
  KernelIndex points;
  PackedSource transfer;
  const double* gram;       ///< from `gram`, or null to form what is needed
  const double* norms;      ///< from `norms`
  const double* response;   ///< X
  const double* projected;  ///< H^H X
  const double* variance;   ///< G, per point or per row of the smoothing

  KernelIndex smoothing_rows;  ///< 0: no smoothing
  const KernelIndex* starts;
  const KernelIndex* columns;
  const double* values;

  /// Null, or what one solve of these data leaves to the next. All infinite before the first.
  double* history;
  /// What a history may cost: the error of H F over the misfit, and the residual's relative error.
  double fit_tolerance;
  double residual_tolerance;
  /// The solves for which a product of H^H H with the faint forces may serve.
  double product_life;
  /// The next batch's data, from its `norms` on, to fetch into the cache meanwhile; none if
  /// `parallel` has a pool.
  const double* upcoming;
  KernelIndex upcoming_size;

  double* forces;
  double* residual;
  double* posterior;  ///< also needed for `freedom` and `sensitivity`
  double* freedom;
  double* sensitivity;
  double* correlation;
  double* log_determinant;

  double* workspace;    ///< `workspace_size` doubles
  KernelIndex* active;  ///< `points` indices of scratch
  Parallel parallel;
};

}  // namespace vibforce::detail
