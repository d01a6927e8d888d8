#pragma once

#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "vibforce/export.h"
#include "vibforce/method.hpp"
#include "vibforce/prior.hpp"
#include "vibforce/rules.hpp"

namespace vibforce {

/// Multiplicative regularization (Aucejo and De Smet): a stationary point of the misfit times the
/// prior's penalty. The weight of the prior, alpha, follows from the forces at each iteration.
///
/// `Result::details`, where a problem is each line by itself, or all lines if the prior joins them:
///   "alpha"             (iterations + 1, problems), the start first; a problem that has stopped
///                       repeats its last value. One group of columns per region if `per_region`.
///   "damping"           (problems, regions)
///   "start_magnitudes"  (lines, rows of L): |L F| of the start, from which the damping is read
///   "term_region"       (1, rows of L): the region of each column of "start_magnitudes"
///   "phi_alpha", "phi"  (values, problems), if asked for
///   "condition"         (iterations + 1, problems), if asked for
struct VIBFORCE_API Multiplicative : Method {
  enum class Algorithm {
    optimality,  ///< from the first-order optimality condition (2020)
    irls,        ///< iteratively reweighted least squares (2018)
    irlp,        ///< iteratively reweighted lp norm (2019), with the damping read at each iteration
  };
  /// How the first alpha is found.
  enum class Start {
    automatic,        ///< from each line's H; tried again if it ends in a useless minimum
    singular_values,  ///< the geometric mean of the extreme singular values of H^H H
    correlation,      ///< 0.002 of the largest |H^H X|; changes with the unit of force
  };

  Multiplicative() = default;
  explicit Multiplicative(Prior regions) : prior(std::move(regions)) {}
  explicit Multiplicative(const Region& region) : prior{region} {}

  Prior prior{mixed_norm(2, 0.5)};
  Algorithm algorithm = Algorithm::optimality;
  /// The p of `Algorithm::irlp`.
  double p = 1;
  /// A heuristic, a parameter rule or the first alpha itself.
  std::variant<Start, Rule, double> start = Start::automatic;
  /// On the relative change of alpha. Default: 1e-8, or 1e-4 for `Algorithm::irlp`.
  std::optional<double> tolerance;
  int max_iterations = 2000;
  /// The damping is the value below which this fraction of a region's |L F| lie.
  double damping_fraction = 0.05;
  /// The damping itself, in place of the fraction.
  std::optional<double> damping;
  /// Multiplies the regions' penalties instead of adding them, which gives each its own alpha.
  bool per_region = false;
  /// The full iteration: alpha converges for each set of weights before they are renewed.
  bool nested = false;
  /// The s of the misfit, the sum of |X - H F|^s. Below 2 it resists impulsive noise.
  double data_norm = 2;
  /// Computes the indicator phi, which is 1 where alpha is stationary: at `phi_alphas`, or without
  /// them over twelve decades around the last alpha.
  bool phi = false;
  std::vector<double> phi_alphas;
  /// Records the system's condition number at each iteration, at the cost of two dense
  /// eigenvalue problems a line.
  bool condition = false;

  void run(detail::Problem& problem, Result& result) const override;
};

}  // namespace vibforce
