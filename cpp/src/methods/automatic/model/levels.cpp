#include "methods/automatic/model/levels.hpp"

#include <algorithm>

#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail::automatic {
namespace {

int cheapest_state(const StateVector& costs) {
  return static_cast<int>(std::min_element(costs.data(), costs.data() + kStates) - costs.data());
}

int best_predecessor(const StateVector& before, int state, float step, float jump) {
  int best = state;
  float cost = before(state);
  for (const int neighbour : {state - 1, state + 1}) {
    if (neighbour < 0 || neighbour >= kStates || before(neighbour) + step >= cost) continue;
    best = neighbour;
    cost = before(neighbour) + step;
  }
  // Each line's costs were shifted so that the least is zero.
  return jump < cost ? cheapest_state(before) : best;
}

}  // namespace

ChangePrices::ChangePrices(Index lines, double strictness)
    : jump(strictness * (std::log(static_cast<double>(lines)) + tuning::kJumpPrice)),
      step(std::min(strictness * tuning::kStepPrice, jump)) {}

StatePath::StatePath(Index lines)
    : lines_(lines),
      width_(std::min<Index>(1 + lines / (2 * tuning::kSample), 4)),
      costs_((lines + width_ - 1) / width_, StateVector::Zero()) {}

void StatePath::add(LevelJob job, const Kernels& kernels) {
  job.width = width_;
  job.cells = costs_[0].data();
  kernels.level_costs(job);
}

std::vector<StateRun> StatePath::cheapest(const ChangePrices& prices) {
  const auto step = static_cast<float>(prices.step);
  const auto jump = static_cast<float>(prices.jump);
  costs_[0] -= costs_[0].minCoeff();
  for (std::size_t cell = 1; cell < costs_.size(); ++cell) {
    const StateVector& before = costs_[cell - 1];
    Eigen::Array<float, kStates + 2, 1> padded;
    padded(0) = padded(kStates + 1) = jump;
    padded.segment<kStates>(1) = before;
    const StateVector reach =
        (StateVector(padded.head<kStates>()).min(StateVector(padded.tail<kStates>())) + step)
            .min(before)
            .min(jump) +
        costs_[cell];
    costs_[cell] = reach - reach.minCoeff();
  }
  std::vector<StateRun> runs{{0, lines_, cheapest_state(costs_.back())}};
  for (auto cell = static_cast<Index>(costs_.size()) - 1; cell > 0; --cell) {
    const int state = best_predecessor(costs_[cell - 1], runs.back().state, step, jump);
    if (state == runs.back().state) continue;
    runs.back().begin = cell * width_;
    runs.push_back({0, cell * width_, state});
  }
  std::reverse(runs.begin(), runs.end());
  return runs;
}

}  // namespace vibforce::detail::automatic
