#pragma once

#include <vector>

#include "methods/automatic/scale.hpp"
#include "methods/automatic/spectrum.hpp"

// An "atom" is a column of the transfer that the search works on: a point, or a pattern of force
// over several points (see dictionary.hpp).
namespace vibforce::detail {

/// An atom with a spectrum of its own.
struct Component {
  Index atom = 0;
  Spectrum spectrum;
};

/// Atoms that describe one distributed load and share a spectrum.
struct Pool {
  std::vector<Index> atoms;
  RealVector roughness;  ///< per atom; empty if they are all alike
  RealVector weight;     ///< per atom, its variance relative to the spectrum
  Scale spectrum;
};

/// The noise at a line and sensor has variance `level.variance(line) / weight(line, sensor)`.
struct NoiseModel {
  Scale level;
  /// (lines, 2): the power of the fitted response and that of the forces, which noise in the
  /// response and in the transfer follow. They stay fixed while hypotheses are compared, or a
  /// false source would gain by telling the noise where the data are large.
  RealArray covariates;
  /// (lines, 2): at the same moment, the part of the noise that H does not cause, and the factor
  /// that turns what H causes into the other part. Empty if H is too smooth to cause any.
  RealArray origin;
  RealArray weight;         ///< (lines, sensors); empty: ones
  RealVector sensor;        ///< each sensor's variance relative to the median; empty: ones
  double log_weights = 0;   ///< their part in the log likelihood
  double sensor_price = 0;  ///< in nats
};

/// Arrays are (lines, atoms): first the components, then each pool's atoms.
struct Posterior {
  ComplexArray mean;
  RealArray variance;
  RealArray leverage;   ///< 1 - posterior variance / prior variance
  Energies residual;    ///< weighted, with its degrees of freedom
  ComplexArray misfit;  ///< (lines, sensors): response minus fitted
};

/// One explanation of the data.
struct Hypothesis {
  std::vector<Component> components;
  std::vector<Pool> pools;
  NoiseModel noise;
  Posterior posterior;
  double score = -HUGE_VAL;  ///< log evidence less all prices, in nats
  double refund = 0;         ///< the part of the score that corrects for noise in H

  Index size() const { return static_cast<Index>(components.size()); }

  std::vector<Index> atoms() const {
    std::vector<Index> all;
    all.reserve(components.size());
    for (const Component& component : components) all.push_back(component.atom);
    for (const Pool& pool : pools) all.insert(all.end(), pool.atoms.begin(), pool.atoms.end());
    return all;
  }

  /// (lines, atoms).
  RealArray prior_variance() const {
    RealArray all(noise.level.variance.size(), static_cast<Index>(atoms().size()));
    Index column = 0;
    for (const Component& component : components) all.col(column++) = component.spectrum.variance;
    for (const Pool& pool : pools) {
      for (const double weight : pool.weight) all.col(column++) = weight * pool.spectrum.variance;
    }
    return all;
  }
};

}  // namespace vibforce::detail
