#include <algorithm>

#include "solve/convolution.hpp"
#include "solve/coupled.hpp"
#include "solve/direct.hpp"

namespace vibforce::detail {

double solver_memory(const FrequencyTransfer&, const Context&) { return 0; }

std::unique_ptr<WeightedSolve> make_solver(const Transfer& transfer, const Smoothing& smoothing,
                                           Context& context) {
  const auto* lines = dynamic_cast<const FrequencyTransfer*>(&transfer);
  if (lines == nullptr) return make_convolution_solver(transfer, smoothing, context);
  if (smoothing.along_lines()) return make_coupled_solver(*lines, smoothing, context);
  const bool small = transfer.lines() > 1 && std::min(transfer.sensors(), transfer.points()) <= 48;
  const Solver wanted = context.settings.solver;
  const bool lanes = wanted == Solver::lanes || (wanted == Solver::automatic && small);
  return std::make_unique<DirectSolver>(
      *lines, smoothing, lanes ? context.kernels.lanes : context.kernels.panels, true, context);
}

}  // namespace vibforce::detail
