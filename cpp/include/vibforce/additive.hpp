#pragma once

#include <optional>
#include <variant>

#include "vibforce/method.hpp"
#include "vibforce/prior.hpp"
#include "vibforce/rules.hpp"

// The classical methods, which the multiplicative and Bayesian ones are compared with.
namespace vibforce {

/// Minimizes |X - H F|^2 + lambda R(F), where R is the prior's penalty: Tikhonov's method for
/// q = 2, the LASSO for q = 1. Below 1 the minimum is a local one.
///
/// Details: "parameter" (problems, 1), the lambda of each line or of all together.
struct VIBFORCE_API Additive : Method {
  Prior prior{norm(2)};
  /// Lambda, or the rule that chooses it anew for each set of weights until it settles.
  std::variant<Rule, double> parameter = Rule::evidence;
  /// On the relative change of the forces, in the l1 norm.
  double tolerance = 1e-6;
  int max_iterations = 2000;

  void run(detail::Problem& problem, Result& result) const override;
};

/// Least squares of least norm, line by line. Not for the time domain.
///
/// Details: "rank" (lines, 1) and "singular_values" (lines, the lesser of sensors and points).
struct VIBFORCE_API PseudoInverse : Method {
  /// Singular values below this fraction of a line's largest count as zero. By default the
  /// rounding error: 2^-52 times the greater of sensors and points.
  std::optional<double> cutoff;

  void run(detail::Problem& problem, Result& result) const override;
};

/// Least squares on the largest singular values, line by line. Not for the time domain.
///
/// Details as for PseudoInverse.
struct VIBFORCE_API TruncatedSVD : Method {
  /// How many to keep, or the rule that decides at each line.
  std::variant<Rule, Index> rank = Rule::evidence;

  void run(detail::Problem& problem, Result& result) const override;
};

}  // namespace vibforce
