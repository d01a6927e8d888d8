#pragma once

#include <cmath>
#include <vector>

#include "core/arrays.hpp"
#include "kernels/variances_job.hpp"

// A quantity that changes along the lines is described as a few runs of constant state. Each
// change has a price, so the data buy only as much detail as they support.
namespace vibforce::detail::automatic {

using StateVector = Eigen::Array<float, kStates, 1>;

inline RealVector logarithms(RealVector values, const Kernels& kernels) {
  kernels.logarithms(values.data(), values.size());
  return values;
}

/// Sums the logarithms of positive values, at one logarithm for many of them.
class LogSum {
 public:
  void add(double value) {
    product_ *= value;
    if (product_ > 1e-50 && product_ < 1e50) return;
    sum_ += std::log(product_);
    product_ = 1;
  }
  double value() const { return sum_ + std::log(product_); }

 private:
  double sum_ = 0;
  double product_ = 1;
};

struct StateRun {
  Index begin = 0;
  Index end = 0;
  int state = 0;
};

/// The price of a move to a neighbouring state, and of one to any other.
struct ChangePrices {
  ChangePrices(Index lines, double strictness);
  double between(int first, int second) const { return std::abs(first - second) > 1 ? jump : step; }

  double jump;
  double step;
};

/// Finds the cheapest sequence of states (Viterbi, 1967). Of many lines, a few neighbours share
/// one.
class StatePath {
 public:
  explicit StatePath(Index lines);
  /// Adds minus the log likelihood of a line in each state.
  void add(Index line, const StateVector& costs) { costs_[line / width_] += costs; }
  /// The same for all lines. The job's `width` and `cells` are filled in.
  void add(LevelJob job, const Kernels& kernels);
  std::vector<StateRun> cheapest(const ChangePrices& prices);

 private:
  Index lines_;
  Index width_;
  std::vector<StateVector> costs_;
};

}  // namespace vibforce::detail::automatic
