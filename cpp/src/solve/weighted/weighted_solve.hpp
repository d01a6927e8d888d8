#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/arrays.hpp"
#include "core/context.hpp"
#include "solve/weighted/smoothing.hpp"
#include "vibforce/transfer.hpp"

// The seam between methods and solvers. Every method repeats one step,
//
//   (H^H S H + L^H G^-1 L) F = H^H S X,
//
// for new diagonal G and S. It is the posterior mean when the entries of L F have variances G and
// the noise has variances 1 / S. Below, C = S^-1 + H G H^H is the covariance of X and h a column
// of H. A noise variance common to a line's sensors is cheaper folded into G than put in S.
namespace vibforce::detail {

struct Weights {
  /// G: (lines, rows of L), finite and not negative. Without smoothing a zero drops the point: its
  /// force is exactly zero and the solve gets cheaper. Values so large that the system would be
  /// singular in double precision (G |h|^2 beyond about 1e14) are capped.
  RealArray variance;
  /// S: (lines, sensors), not negative; a zero leaves the sensor out. Empty: ones.
  RealArray sensor;
  /// The lines to solve; the others keep what the solution holds. Empty: all. Ignored by solvers
  /// whose lines are coupled.
  std::vector<char> lines;
};

/// What a solve computes beyond forces and residual. The direct solvers give these to rounding;
/// the iterative ones give `correlation` and `fitted` to their tolerance and estimate the rest.
struct Extras {
  bool fitted = false;
  bool posterior = false;  ///< variance and freedom
  bool scores = false;     ///< sensitivity and correlation; not with smoothing
  bool log_determinant = false;
  /// For a step of a fixed-point iteration. H F may then be off by 1e-4 of the misfit, which fades
  /// as the weights settle, and the residual by about 1e-7 more, which stays. With the posterior,
  /// scores or determinant only the latter holds.
  bool interim = false;
};

/// Arrays get their shape, and zeros, at the first solve that fills them. Pass the same object
/// again: nothing is then allocated.
struct Solution {
  ComplexArray forces;  ///< (lines, points)
  RealVector residual;  ///< (lines): the sum of S |X - H F|^2
  ComplexArray fitted;  ///< (lines, sensors): H F
  /// (lines, points): the diagonal of the system's inverse. Without smoothing a point's leverage
  /// is 1 - variance / G.
  RealArray variance;
  RealVector freedom;        ///< (lines): degrees of freedom used, the trace of the hat matrix
  RealArray sensitivity;     ///< (lines, points): h^H C^-1 h, for dropped points too
  ComplexArray correlation;  ///< (lines, points): h^H C^-1 X = h^H S (X - H F)
  /// (lines): log det(I + G H^H S H). With smoothing: log det of the system plus the sum of log G,
  /// which is the same up to a constant where L has full row rank. Coupled lines share the total.
  RealVector log_determinant;
};

class WeightedSolve {
 public:
  virtual ~WeightedSolve() = default;

  /// Sets X (lines, sensors) and keeps all that depends on H alone. Needed before the first solve.
  virtual void set_response(const ComplexArray& response) = 0;
  virtual void solve(const Weights& weights, Solution& solution, Extras extras = {}) = 0;
  /// What solved the systems so far, for the result.
  virtual std::string name() const = 0;
};

/// The solver that suits the transfer, the smoothing and the context's settings. The transfer and
/// the context must outlive it. Throws
/// MemoryLimitError before it allocates.
std::unique_ptr<WeightedSolve> make_solver(const Transfer& transfer, const Smoothing& smoothing,
                                           Context& context);

/// The bytes that a reconstruction is expected to need, without its solver and with the one that
/// `make_solver` gives a frequency transfer without smoothing.
double memory_beside_solver(const Transfer& transfer);
double expected_memory(const Transfer& transfer, const Context& context);

/// Throws std::logic_error if the weights' shapes or the extras do not suit the system.
void check_weights(const Transfer& transfer, const Smoothing& smoothing, const Weights& weights,
                   Extras extras);

/// Gives each array that `extras` asks for its shape, with zeros if it had another.
void shape_solution(const Transfer& transfer, Extras extras, Solution& solution);

}  // namespace vibforce::detail
