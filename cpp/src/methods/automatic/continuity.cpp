#include "methods/automatic/continuity.hpp"

#include <cmath>

#include "methods/automatic/levels.hpp"

namespace vibforce::detail {
namespace {

using Bank = Eigen::Array<double, kStates, 1>;

/// Neighbouring prior variances further apart than this belong to a tone or to the edge of a band.
constexpr double kBreak = 100;

/// The turn of phase from line to line, refined over ever longer lags while they stay coherent.
Complex delay_turn(const Eigen::ArrayXcd& force) {
  double angle = 0;
  double first = 0;
  for (Index lag = 1; 2 * lag <= force.size(); lag *= 4) {
    const Index pairs = force.size() - lag;
    const Complex sum = (force.head(pairs).conjugate() * force.tail(pairs)).sum();
    const double chance = (force.head(pairs).abs2() * force.tail(pairs).abs2()).sum();
    const double coherence = std::abs(sum) / static_cast<double>(pairs);
    if (lag == 1) first = coherence;
    if (lag > 1 && (std::norm(sum) < 5 * chance || coherence < 0.6 * first)) break;
    const auto span = static_cast<double>(lag);
    angle += std::arg(sum * std::polar(1.0, -angle * span)) / span;
  }
  return std::polar(1.0, angle);
}

/// The models that compete at each line: independence, then ever stiffer chains with the delay and
/// without it, since a resonance's own turn of phase misleads the estimate.
struct Models {
  explicit Models(Complex turn) {
    constexpr int kDelayed = 13;
    for (int state = 0; state < kStates; ++state) {
      const int stiffness = state < kDelayed ? state - 1 : state - kDelayed + 1;
      roughness(state) = state == 0 ? 1 : 0.75 * std::pow(0.27, stiffness);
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
  return line == 0 || variance(line) > kBreak * variance(line - 1) ||
         variance(line - 1) > kBreak * variance(line);
}

/// Runs a Kalman filter per model, and returns the surprise of each at each line.
StateCosts prediction_costs(const Models& models, const Eigen::ArrayXcd& estimate,
                            const RealVector& precision, const RealVector& variance) {
  StateCosts costs(kStates, estimate.size());
  Bank real = Bank::Zero();
  Bank imag = Bank::Zero();
  Bank spread = Bank::Zero();
  for (Index line = 0; line < estimate.size(); ++line) {
    if (breaks(variance, line)) {
      real = imag = Bank::Zero();
      spread = variance(line);
    }
    const Bank expected_real = models.real * real - models.imag * imag;
    const Bank expected_imag = models.real * imag + models.imag * real;
    const Bank miss_real = estimate(line).real() - expected_real;
    const Bank miss_imag = estimate(line).imag() - expected_imag;
    spread += models.roughness * (variance(line) - spread);
    const Bank total = 1 + precision(line) * spread;
    const Bank rest = total.inverse();
    const Bank surprise = precision(line) * rest * (miss_real.square() + miss_imag.square());
    costs.col(line) = rough_log(total.min(1e30).cast<float>()) + surprise.min(1e6).cast<float>();
    costs(0, line) -= 0.01F;  // ties go to independence
    real = estimate(line).real() - rest * miss_real;
    imag = estimate(line).imag() - rest * miss_imag;
    spread *= rest;
  }
  return costs;
}

}  // namespace

Continuity learn_continuity(const Eigen::ArrayXcd& estimate, const RealVector& precision,
                            const RealVector& variance) {
  const Index lines = estimate.size();
  Continuity chain{Eigen::ArrayXcd::Zero(lines), variance};
  if (lines < 4) return chain;
  const RealVector ratio = variance * precision;
  const Models models(delay_turn(estimate * (ratio / ((1 + ratio) * variance.sqrt()))));
  StateCosts costs = prediction_costs(models, estimate, precision, variance);
  const double price = change_prices(lines).jump;
  // Leaving independence has its price on the first line too.
  costs.col(0).tail<kStates - 1>() += static_cast<float>(0.5 * price);
  for (const Run& run : cheapest_path(costs, {0.6 * price, price})) {
    for (Index line = run.begin; line < run.end; ++line) {
      if (breaks(variance, line)) continue;
      chain.factor(line) = {models.real(run.state), models.imag(run.state)};
      chain.innovation(line) *= models.roughness(run.state);
    }
  }
  return chain;
}

}  // namespace vibforce::detail
