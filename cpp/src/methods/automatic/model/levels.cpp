#include "methods/automatic/model/levels.hpp"

#include <algorithm>

#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail::automatic {
namespace {

float least_of(const StateVector& costs) {
  Eigen::Array4f four = costs.head<4>();
  for (int first = 4; first < kStates; first += 4)
    four = four.min(Eigen::Array4f(costs.segment<4>(first)));
  return four.minCoeff();
}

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
  costs_[0] -= least_of(costs_[0]);
  Eigen::Array<float, kStates + 2, 1> padded =
      Eigen::Array<float, kStates + 2, 1>::Constant(HUGE_VALF);
  padded.segment<kStates>(1) = costs_[0];
  float least = 0;
  for (std::size_t cell = 1; cell < costs_.size(); ++cell) {
    // `padded` has the costs before they were shifted, so that it need not wait for their least.
    const StateVector near =
        (StateVector(padded.head<kStates>()).min(StateVector(padded.tail<kStates>())) + step)
            .min(StateVector(padded.segment<kStates>(1)));
    const StateVector reach = (near - least).min(jump) + costs_[cell];
    padded.segment<kStates>(1) = reach;
    least = least_of(reach);
    costs_[cell] = reach - least;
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
