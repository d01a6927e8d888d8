#include "methods/automatic/posterior/continuity.hpp"

#include <cmath>
#include <optional>

#include "methods/automatic/model/levels.hpp"
#include "methods/automatic/model/tuning.hpp"
#include "solve/frequency/line_values.hpp"

namespace vibforce::detail::automatic {
namespace {

using Bank = Eigen::Array<double, kStates, 1>;

/// The sum of conj(this line) times the one `lag` later, and its square's mean by chance.
std::pair<Complex, double> lagged_sum(const Eigen::ArrayXcd& force, Index lag) {
  const Index pairs = force.size() - lag;
  return {(force.head(pairs).conjugate() * force.tail(pairs)).sum(),
          (force.head(pairs).abs2() * force.tail(pairs).abs2()).sum()};
}

/// The turn of phase from line to line, refined over ever longer lags while they stay coherent.
/// None if neighbouring lines are independent.
std::optional<Complex> delay_turn(const Eigen::ArrayXcd& force) {
  const auto [first, chance] = lagged_sum(force, 1);
  if (!(power_of(first) > tuning::kLevelPrice * chance)) return {};
  double angle = std::arg(first);
  for (Index lag = 4; 2 * lag <= force.size(); lag *= 4) {
    const auto [sum, own_chance] = lagged_sum(force, lag);
    if (power_of(sum) < tuning::kClearLead * own_chance ||
        std::abs(sum) < tuning::kFarLess * std::abs(first))
      break;
    const auto span = static_cast<double>(lag);
    angle += std::arg(sum * std::polar(1.0, -angle * span)) / span;
  }
  return std::polar(1.0, angle);
}

/// The models that compete at each line: independence, then ever stiffer chains with the delay and
/// without it, since a resonance's own turn of phase misleads the estimate.
struct Chains {
  explicit Chains(Complex turn) {
    constexpr int kDelayed = kStates / 2 + 1;
    for (int state = 0; state < kStates; ++state) {
      const int stiffness = state < kDelayed ? state - 1 : state - kDelayed + 1;
      roughness(state) =
          state == 0 ? 1 : (1 - tuning::kChainRatio) * std::pow(tuning::kChainRatio, stiffness);
      const Complex factor = std::sqrt(1 - roughness(state)) * (state < kDelayed ? turn : 1.0);
      real(state) = factor.real();
      imag(state) = factor.imag();
    }
  }

  Bank roughness;  // the innovation over the variance
  Bank real;
  Bank imag;
};

bool breaks(const RealVector& variance, Index line) {
  return line == 0 || variance(line) > tuning::kChainBreak * variance(line - 1) ||
         variance(line - 1) > tuning::kChainBreak * variance(line);
}

/// Runs a Kalman filter per model, and adds the surprise of each at each line.
void add_surprises(const Chains& chains, const Eigen::ArrayXcd& estimate,
                   const RealVector& precision, const RealVector& variance, StatePath& path) {
  Bank real = Bank::Zero();
  Bank imag = Bank::Zero();
  Bank spread = Bank::Zero();
  for (Index line = 0; line < estimate.size(); ++line) {
    if (breaks(variance, line)) {
      real = imag = Bank::Zero();
      spread = variance(line);
    }
    const Bank miss_real = estimate(line).real() - (chains.real * real - chains.imag * imag);
    const Bank miss_imag = estimate(line).imag() - (chains.real * imag + chains.imag * real);
    spread += chains.roughness * (variance(line) - spread);
    const Bank total = 1 + precision(line) * spread;
    const Bank rest = total.inverse();
    const Bank surprise = precision(line) * rest * (miss_real.square() + miss_imag.square());
    // The bounds keep single precision finite.
    path.add(line, total.min(1e30).cast<float>().log() + surprise.min(1e6).cast<float>());
    real = estimate(line).real() - rest * miss_real;
    imag = estimate(line).imag() - rest * miss_imag;
    spread *= rest;
  }
}

}  // namespace

Continuity learn_continuity(const Eigen::ArrayXcd& estimate, const RealVector& precision,
                            const RealVector& variance) {
  const Index lines = estimate.size();
  Continuity chain{Eigen::ArrayXcd::Zero(lines), variance};
  const RealVector ratio = variance * precision;
  const std::optional<Complex> turn =
      delay_turn(estimate * (ratio / ((1 + ratio) * variance.sqrt())));
  if (!turn) return chain;
  const Chains chains(*turn);
  const ChangePrices prices(lines, 1);
  StatePath path(lines);
  add_surprises(chains, estimate, precision, variance, path);
  // Leaving independence has its price on the first line too.
  path.add(0, -static_cast<float>(prices.step) * Eigen::Matrix<float, kStates, 1>::Unit(0).array());
  for (const StateRun& run : path.cheapest(prices)) {
    for (Index line = run.begin; line < run.end; ++line) {
      if (breaks(variance, line)) continue;
      chain.factor(line) = {chains.real(run.state), chains.imag(run.state)};
      chain.innovation(line) *= chains.roughness(run.state);
    }
  }
  return chain;
}

}  // namespace vibforce::detail::automatic
