#include "methods/automatic/model/persistence.hpp"

#include <algorithm>

#include "methods/automatic/model/learning.hpp"

namespace vibforce::detail::automatic {
namespace {

/// Per line, the sum over the columns of conj(this line) times the one `lag` later.
Eigen::ArrayXcd lagged_products(const ComplexArray& values, Index lag) {
  const Index pairs = values.rows() - lag;
  Eigen::ArrayXcd sums = Eigen::ArrayXcd::Zero(pairs);
  for (Index k = 0; k < values.cols(); ++k) {
    for (Index line = 0; line < pairs; ++line)
      sums(line) += std::conj(values(line, k)) * values(line + lag, k);
  }
  return sums;
}

}  // namespace

Persistence persistence(const ComplexArray& residual, const ComplexArray& forces) {
  const RealVector sizes = residual.abs2().rowwise().sum().sqrt();
  // The correlation at a lag, and its deviation if the residual is noise.
  const auto correlation = [&](Index lag) {
    const Eigen::ArrayXcd turns = lagged_products(forces, lag);
    const Eigen::ArrayXcd overlaps = lagged_products(residual, lag);
    double sum = 0;
    double chance = 0;
    double total = 0;
    for (Index line = 0; line < turns.size(); ++line) {
      if (!(power_of(turns(line)) > 0)) continue;
      sum += (overlaps(line) * std::conj(turns(line))).real() / std::sqrt(power_of(turns(line)));
      chance += power_of(overlaps(line)) / 2;
      total += sizes(line) * sizes(line + lag);
    }
    return total > 0 ? std::pair(sum / total, std::sqrt(chance) / total) : std::pair(0.0, 1.0);
  };
  const auto [first, chance] = correlation(1);
  if (first * first < 2 * tuning::kClearLead * chance * chance || first < tuning::kNegligible)
    return {first};
  // 1 + 2 * the sum over all lags, from lags that double.
  double sum = first / 2;
  double previous = first;
  for (Index lag = 2; 4 * lag <= residual.rows() && previous > chance; lag *= 2) {
    const double next = std::clamp(correlation(lag).first, 0.0, previous);
    sum += (previous + next) * static_cast<double>(lag) / 4;
    previous = next;
  }
  return {first, 1 + 2 * sum, true};
}

Persistence persistence(Evidence& evidence, const Hypothesis& hypothesis) {
  const Observations& seen = evidence.seen;
  const Columns columns = hypothesis.force_columns();
  // What rounding leaves of exact data is no error.
  const bool loaded = hypothesis.count(Component::Kind::load) > 0;
  if (seen.live_sensors < (loaded ? 2 : static_cast<double>(columns.size()) + 1) ||
      misfit(evidence, hypothesis) < std::sqrt(std::sqrt(tuning::kLeastNoise))) {
    return {};
  }
  const ColumnFit& fit = *hypothesis.fit;
  // What a prior holds back of a smooth force repeats too, and an error component would hide the
  // error.
  Hypothesis free = hypothesis;
  if (free.count(Component::Kind::error) > 0) free.components.pop_back();
  free.envelope.resize(0);
  for (Component& component : free.components) {
    if (component.kind == Component::Kind::source) broaden(evidence, free, component);
  }
  if (free.sources() > 0) evidence.evaluate(free);
  ComplexArray residual(seen.lines, seen.sensors);
  ComplexArray forces(seen.lines, columns.size());
  share_out(evidence.context, seen.lines, seen.sensors, [&](Index line) {
    for (Index m = 0; m < seen.sensors; ++m) {
      residual(line, m) =
          free.fit->residual.get(line, m) * std::sqrt((*hypothesis.noise.weight)(line, m));
    }
    for (Index k = 0; k < forces.cols(); ++k) {
      forces(line, k) = fit.mean.get(line, k) * std::sqrt(columns[k]->norms(line));
    }
  });
  // No line has more say than its noise gives it, even where the noise model has missed an error.
  const RealVector sizes = residual.abs2().rowwise().mean().max(1.0).rsqrt();
  for (Index m = 0; m < seen.sensors; ++m) residual.col(m) *= sizes;
  Persistence found = persistence(residual, forces);
  const double spare = seen.live_sensors - (loaded ? 0 : static_cast<double>(columns.size()));
  const auto lag = static_cast<Index>(std::ceil(tuning::kWindowed));
  if (spare < 2 || seen.live_lines < tuning::kFewLines) return found;
  const RealVector energy = residual.abs2().rowwise().sum();
  const RealVector left = (hypothesis.noise.level.variance / hypothesis.noise.form->power).min(1.0);
  const RealVector overlaps = lagged_products(residual, lag).abs2();
  double part = 0;
  for (Index line = 0; line < overlaps.size(); ++line) {
    if (!(energy(line) * energy(line + lag) > 0)) continue;
    const double excess = (overlaps(line) / (energy(line) * energy(line + lag)) * spare - 1) /
                          ((spare - 1) * seen.live_lines);
    found.pattern += excess;
    part += excess * left(line);
  }
  found.patterned_part = std::sqrt(std::max(part, 0.0));
  return found;
}

double misfit(const Evidence& evidence, const Hypothesis& hypothesis) {
  const NoiseModel& noise = hypothesis.noise;
  const RealVector left =
      (evidence.seen.counts > 0).select(noise.level.variance / noise.form->power, 1).min(1.0);
  const RealVector weight = (1 - left).pow(4);
  return weight.sum() > 0 ? std::sqrt((weight * left).sum() / weight.sum()) : 1;
}

}  // namespace vibforce::detail::automatic
