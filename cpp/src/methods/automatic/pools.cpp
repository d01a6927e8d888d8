#include "methods/automatic/pools.hpp"

#include <algorithm>
#include <cmath>

namespace vibforce::detail {
namespace {

/// A sample of the pool's lines and atoms, with the spectrum folded into the precision.
Sighting sample(const Evidence& evidence, const Hypothesis& hypothesis, Index first,
                const Pool& pool, Index stride) {
  const auto lines = Eigen::seq(stride / 2, Eigen::last, stride);
  const RealVector spectrum = pool.spectrum.variance(lines);
  const Index size = spectrum.size();
  Sighting all{RealVector(size * pool.weight.size()), RealVector(size * pool.weight.size())};
  for (Index k = 0; k < pool.weight.size(); ++k) {
    const Sighting one = evidence.sighting(hypothesis, first + k);
    all.precision.segment(k * size, size) = one.precision(lines) * spectrum;
    all.power.segment(k * size, size) = one.power(lines);
  }
  return all;
}

/// The gain of these weights, which it scales to their best level.
double try_weights(Sighting sighting, RealVector& weight) {
  const Index size = sighting.power.size() / weight.size();
  for (Index k = 0; k < weight.size(); ++k) sighting.precision.segment(k * size, size) *= weight(k);
  double level = 1;
  const double gain = fit_level(sighting, level);
  weight *= std::max(level, 1e-6);
  return gain;
}

/// Chooses among weights (1 + roughness / corner)^-order: the spectra of Matern fields.
bool choose_weights(const Sighting& sighting, Pool& pool) {
  const double top = pool.roughness.maxCoeff();
  const double bottom = (pool.roughness > 1e-10 * top).select(pool.roughness, top).minCoeff();
  RealVector best = pool.weight;
  double best_gain = try_weights(sighting, best) + 0.2;
  bool changed = false;
  for (const double order : {0.5, 1.0, 2.0}) {
    for (int step = 0; step <= 8; ++step) {
      const double corner = 4 * top * std::pow(bottom / (16 * top), step / 8.0);
      RealVector weight = (1 + pool.roughness / corner).pow(-order);
      weight *= pool.weight.sum() / weight.sum();
      // A load said to be distributed is taken as smooth where the data cannot tell.
      const double gain = try_weights(sighting, weight) - (step < 3 ? 3 - step : 0);
      if (!(gain > best_gain)) continue;
      best_gain = gain;
      best = weight;
      changed = true;
    }
  }
  if (changed) pool.weight = best;
  return changed;
}

}  // namespace

void start_pool(const Evidence& evidence, Pool& pool) {
  pool.weight = RealVector::Ones(static_cast<Index>(pool.atoms.size()));
  if (pool.roughness.size() > 0) {
    const double middle = std::max(pool.roughness.mean(), 1e-300);
    pool.weight = (1 + 4 * pool.roughness / middle).inverse();
  }
  const RealArray norms = evidence.problem.column_norms()(Eigen::all, pool.atoms);
  const RealVector reach = norms.matrix() * pool.weight.matrix();
  const RealVector response = evidence.power() * static_cast<double>(evidence.problem.sensors());
  pool.spectrum = {(reach > 0).select(response / reach, 0)};
}

void update_pool(const Evidence& evidence, const Hypothesis& hypothesis, Index first, Pool& pool) {
  const Index lines = evidence.problem.lines();
  const Index count = pool.weight.size();
  const Posterior& posterior = hypothesis.posterior;
  const RealArray relative =
      posterior.mean.middleCols(first, count).abs2().rowwise() / pool.weight.transpose();
  // MacKay's (1992) fixed point, pooled over the atoms.
  Energies data{relative.rowwise().sum(),
                evidence.live() * posterior.leverage.middleCols(first, count).rowwise().sum()};
  const bool reshaped =
      pool.roughness.size() > 0 &&
      choose_weights(sample(evidence, hypothesis, first, pool, 1 + lines / 16), pool);
  if (reshaped && lines == 1) return;
  const RealVector before = pool.spectrum.variance;
  pool.spectrum = fit_scale(data, RealArray(lines, 0));
  // An atom at its least variance reports that, not the pool's, so growth from there is bounded.
  pool.spectrum.variance = pool.spectrum.variance.min(1e4 * before.maxCoeff());
}

}  // namespace vibforce::detail
