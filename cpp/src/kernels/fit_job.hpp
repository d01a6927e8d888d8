#pragma once

#include "kernels/kernels.hpp"

// Jobs on one batch of `Kernels::lanes.lines` lines, laid out as for DirectJob. At each line the
// snapshots X have the covariance C = W^-1 + A G A^H, for columns A and diagonal W and G.
namespace vibforce::detail {

struct FitJob {
  KernelIndex sensors;
  KernelIndex count;  ///< of columns
  KernelIndex snapshots;
  bool by_sensors;               ///< the space to solve in; it gives no `covariance`
  const double* const* columns;  ///< each complex (sensors)
  const double* weight;          ///< W: real (sensors)
  const double* response;        ///< X: complex (snapshots, sensors)
  /// G: real (count). Brought within the range in which double precision keeps C definite.
  double* variance;

  double* mean;             ///< complex (snapshots, count)
  double* leverage;         ///< real (count): 1 - posterior variance / G
  double* posterior;        ///< real (count): the posterior variance
  double* residual;         ///< complex (snapshots, sensors): X - A mean
  double* quadratic;        ///< real (1): the trace of X^H C^-1 X
  double* log_determinant;  ///< real (1): log det C W
  /// Null, or complex (count, sensors): the columns of U, where C^-1 = W - U U^H. By sensors it is
  /// (sensors, sensors), and C^-1 = U U^H.
  double* basis;
  double* sensor_leverage;  ///< real (sensors), with `basis`: the diagonal of the hat matrix
  double* covariance;       ///< null, or complex (count, count): the posterior's, row by row

  double* workspace;  ///< complex ((count + 1) * (sensors + 2 count + 2) + sensors)
};

/// What each group of other columns h would explain of X, with a prior of any breadth.
struct ScanJob {
  KernelIndex sensors;
  KernelIndex count;  ///< of the basis' columns
  KernelIndex snapshots;
  bool by_sensors;
  const double* weight;
  const double* basis;
  const double* residual;

  KernelIndex groups;
  const KernelIndex* starts;     ///< (groups + 1): each group's range of `columns`
  const double* const* columns;  ///< each complex (sensors)

  double* sensitivity;  ///< real (columns): h^H C^-1 h
  double* explained;    ///< real (groups): the part of the fit's `quadratic` that it would take

  /// Complex (snapshots * sensors + g * (count + snapshots + g + 1)), for groups of up to g.
  double* workspace;
};

}  // namespace vibforce::detail
