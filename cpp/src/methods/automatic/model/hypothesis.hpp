#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "methods/automatic/model/columns.hpp"
#include "methods/automatic/model/trend.hpp"

// At each line the response is Gaussian. Its covariance is that of the noise, plus the outer
// product of each column times the variance: weight * spectrum * envelope.
namespace vibforce::detail::automatic {

/// Columns that come and go together, and share a spectrum.
struct Component {
  enum class Kind {
    source,  ///< one of the search's candidates
    load,    ///< the shapes of a distributed load
    error,   ///< what an error of H adds to the response; it is no force
  };

  Kind kind = Kind::source;
  Index candidate = -1;
  Columns columns;
  RealVector weights;    ///< per column
  RealVector spectrum;   ///< per line
  RealVector runs;       ///< the learned spectrum without its tones
  RealVector roughness;  ///< of a load's shapes, which sets their weights; empty keeps them
  Pattern doubt;         ///< the variance of a learned shape at each point
  double entry = 0;      ///< the price of having it, beyond that of any source
  double price = 0;      ///< of its spectrum and weights
  double gain = 0;       ///< about the log evidence that it adds

  Index size() const { return static_cast<Index>(columns.size()); }
  bool has_tone(Index line) const {
    return kind == Kind::source && runs.size() > 0 && spectrum(line) > runs(line);
  }
};

/// What stays the same while hypotheses are compared, because it was read from the response.
struct NoiseForm {
  LineValues weight;       ///< (sensors): one over each sensor's variance at a level of 1
  RealVector log_product;  ///< per line, of those variances
  RealVector power;        ///< per line, the mean of the weighted |x|^2
  RealVector sensors;      ///< each one's usual variance; their median is 1
  /// The level is a sum of these: a floor, the fitted power, and what noise in H causes.
  std::vector<RealVector> terms;
  RealVector caused;  ///< per line, by noise in H; empty if that is none
  RealVector share;   ///< the part of the level which that is
  double price = 0;
};

struct NoiseModel {
  std::shared_ptr<const NoiseForm> form;
  Scatter level;                             ///< along the lines
  std::shared_ptr<const LineValues> weight;  ///< the form's over the level
  bool as_stated = false;
};

struct Hypothesis {
  std::vector<Component> components;
  RealVector envelope;  ///< per line, shared by the sources; empty if they share none
  double envelope_price = 0;
  NoiseModel noise;

  std::shared_ptr<const ColumnFit> fit;
  RealVector likelihood;     ///< per line, logarithmic
  double score = -HUGE_VAL;  ///< their sum, less all prices

  double envelope_at(const Component& component, Index line) const {
    return envelope.size() > 0 && component.kind == Component::Kind::source ? envelope(line) : 1;
  }
  Index count(Component::Kind kind) const {
    Index total = 0;
    for (const Component& component : components) total += component.kind == kind ? 1 : 0;
    return total;
  }
  Index sources() const { return count(Component::Kind::source); }
  /// The columns that carry force. In the fit they come before an error's.
  Columns force_columns() const {
    Columns all;
    for (const Component& component : components) {
      if (component.kind == Component::Kind::error) continue;
      all.insert(all.end(), component.columns.begin(), component.columns.end());
    }
    return all;
  }
  Index columns() const {
    Index total = 0;
    for (const Component& component : components) total += component.size();
    return total;
  }
  /// Keeps an error last.
  void insert(Component component) {
    components.insert(components.end() - count(Component::Kind::error), std::move(component));
  }
};

/// The sum of |value|^2 over the snapshots of one of `entries` complex entries.
inline double snapshot_energy(const LineValues& values, Index line, Index entry, Index entries,
                              Index snapshots) {
  double sum = 0;
  for (Index s = 0; s < snapshots; ++s) sum += power_of(values.get(line, s * entries + entry));
  return sum;
}

}  // namespace vibforce::detail::automatic
