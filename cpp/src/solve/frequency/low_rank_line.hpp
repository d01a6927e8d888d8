#pragma once

#include <cstdint>
#include <vector>

#include "solve/frequency/subspace.hpp"
#include "solve/weighted/weighted_solve.hpp"

// One line's system (I + H G H^H) r = X, F = G H^H r, where r is the misfit X - H F. Few
// eigenvalues of H G H^H reach 1. A subspace holds those and is solved exactly; on the rest the
// matrix is close to I, so adding the true residual to the subspace converges in a step or two.
// The matrix is at least I, so the residual's norm bounds the errors of both r and G^(-1/2) F.
namespace vibforce::detail {

/// What a line keeps from solve to solve.
struct LineState {
  LineState(Index sensors, Index points) : subspace(sensors, points) {}

  Subspace subspace;
  RealVector factors;           ///< the square roots of the sensor weights; empty: ones
  RealVector norms;             ///< of the weighted columns, squared; empty until known
  Eigen::ArrayXcd misfit;       ///< r
  Eigen::ArrayXcd correlation;  ///< H^H r
  bool warm = false;            ///< whether those two belong to the present response
  int resting = 0;              ///< solves still left to the dense solver after a failure
  std::uint64_t probes = 0;     ///< drawn so far
};

/// The steps of one solve. The caller applies H, so that many lines can share each pass over it:
/// after `begin`, it repeats `emit_forces`, `take_responses` and `take_adjoints` while `running`.
/// All vectors are rows, and H includes the sensor factors.
class LineIteration {
 public:
  struct Limits {
    Index size;  ///< of the subspace, beyond which the solve fails
    Index kept;  ///< between solves
  };

  LineIteration(const Kernels& kernels, Limits limits, std::vector<Complex>& scratch)
      : kernels_(&kernels), limits_(limits), scratch_(&scratch) {}

  /// The state must be warm. The subspace is made good enough for the extras.
  void begin(Index line, LineState& state, const ComplexArray& response, const RealArray& variance,
             Extras extras);
  bool running() const { return step_ == Step::probe || step_ == Step::check; }
  bool converged() const { return step_ == Step::converged; }
  Index line() const { return line_; }

  /// Writes at most kSubspaceBlock vectors for H to multiply; returns how many.
  Index emit_forces(Complex* forces);
  /// Takes the products and leaves in their place the vectors for H^H; returns how many.
  Index take_responses(Complex* responses);
  void take_adjoints(const Complex* adjoints);

  /// Writes the line's part of a converged solution, except `fitted`.
  void write(Extras extras, Solution& solution);
  /// Trims what the line keeps.
  void finish();

 private:
  enum class Step { probe, check, converged, failed };

  void take_probes(Complex* responses);
  void take_fitted(Complex* fitted);
  double correct();
  double trace_outside() const;
  void write_estimates(Extras extras, Solution& solution);

  const Kernels* kernels_;
  Limits limits_;
  std::vector<Complex>* scratch_;
  ProjectedSystem system_;

  Index line_ = 0;
  LineState* state_ = nullptr;
  Eigen::ArrayXcd response_;
  RealVector variance_;
  bool sparse_ = false;  // so few points are active that the subspace holds all their columns
  double enough_ = 0;    // the trace that probing may leave outside the subspace

  Step step_ = Step::failed;
  Step after_ = Step::failed;  // the step that follows this round
  Index probes_ = 0;           // in this round
  Index added_ = 0;            // to the subspace in this round
  bool probed_ = false;
  int checks_ = 0;
  int idle_ = 0;  // checks that found no new direction
  double error_ = 0;
  double tolerance_ = 0;
  double goal_ = 0;   // for the error
  double trace_ = 0;  // of H G H^H

  Eigen::ArrayXcd per_sensor_;
  Eigen::ArrayXcd per_point_;
  RealVector forms_;
  std::vector<Complex> coefficients_;
};

}  // namespace vibforce::detail
