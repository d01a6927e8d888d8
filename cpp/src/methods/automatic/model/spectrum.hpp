#pragma once

#include <vector>

#include "core/arrays.hpp"
#include "kernels/kernels.hpp"

namespace vibforce::detail::automatic {

/// What the data say of a variance v: `count` estimates, whose squares add up to `power`, each of
/// variance v + `error`. Its log evidence is -count log(v + error) - power / (v + error), which for
/// one column is Eq. 18 of Tipping and Faul (2003).
struct Estimates {
  double count = 0;
  double power = 0;
  double error = 1;

  /// The variance of greatest evidence.
  double best() const { return power > count * error ? power / count - error : 0; }
};

/// Gathers the Estimates of a variance that several columns, or lines, share. They have the
/// evidence's own slope and curvature at the present variance.
class Pooling {
 public:
  explicit Pooling(double present) : present_(present) {}

  /// For a column h whose variance is `weight` times the shared one, and C without it:
  /// `sensitivity` is h^H C^-1 h, and `correlation` the mean of |h^H C^-1 x|^2 over the snapshots.
  void add(double weight, double sensitivity, double correlation) {
    const double rest = 1 / (1 + present_ * weight * sensitivity);
    const double seen = weight * sensitivity * rest;
    seen_ += seen;
    curvature_ += seen * seen;
    unseen_ += seen * rest;
    found_ += weight * correlation * rest * rest;
  }

  /// `dependent` columns may stand in for each other, as different lines cannot.
  /// If they are all the sources, `reach` is their response over the noise at a variance of 1.
  Estimates estimates(double snapshots, bool dependent, double reach = 0) const;

 private:
  double present_;
  double seen_ = 0;
  double curvature_ = 0;
  double unseen_ = 0;
  double found_ = 0;
};

/// A variance along the lines: runs of constant level or of silence, and single lines of their own.
struct Spectrum {
  RealVector variance;
  RealVector runs{};  ///< the same without the single lines
  double price = 0;
  double gain = 0;  ///< log evidence over silence; only of a force, which may have tones
};

struct SpectrumPrices {
  double strictness = 1;  ///< the factor on all prices
  double presence = 0;    ///< of each line that is not silent
  bool tones = true;      ///< whether single lines may leave their run
};

/// The spectrum of greatest evidence less price.
Spectrum fit_spectrum(const std::vector<Estimates>& lines, const SpectrumPrices& prices,
                      const Kernels& kernels);

/// The price of one line with a level of its own.
double tone_price(Index lines);

/// Moves `level` to the factor on `weights` of greatest evidence, and returns its gain over zero.
double fit_level(const std::vector<Estimates>& entries, const RealVector& weights, double& level,
                 const Kernels& kernels);

}  // namespace vibforce::detail::automatic
