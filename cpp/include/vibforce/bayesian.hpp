#pragma once

#include "vibforce/method.hpp"
#include "vibforce/prior.hpp"
#include "vibforce/rules.hpp"

namespace vibforce {

/// A density proportional to x^(shape - 1) exp(-rate x). The default is the uniform prior, and
/// {0, 0} is Jeffreys's.
struct GammaPrior {
  double shape = 1;
  double rate = 0;
};

/// Aucejo and De Smet 2019, "An optimal Bayesian regularization for force reconstruction problems":
/// the most probable forces and parameters of the model
///
///   p(X | F) ~ exp(-tau_n |X - H F|^2),   p(F) ~ exp(-sum over regions of tau_s sum |L F|^q).
///
/// Each frequency line is a problem of its own, unless the prior couples them; a record is one.
///
/// Details: "q" and "tau_s" (problems, regions), "tau_n" (problems, 1), and the damping's entries
/// as for Multiplicative. The precisions are infinite where the response is zero.
struct VIBFORCE_API Bayesian : Method {
  enum class Shape { per_region, shared, fixed };

  /// Each q is only a start, unless the shape is fixed. A p other than q is refused.
  Prior prior{norm(1)};
  Shape shape = Shape::per_region;
  /// One tau_s for all regions (Eq. 35).
  bool shared_precision = false;
  /// The bounds of q; at most 2.
  double lowest_shape = 0.05;
  double highest_shape = 2;
  GammaPrior shape_prior;
  GammaPrior precision_prior;  ///< of tau_s
  GammaPrior noise_prior;      ///< of tau_n
  /// Chooses the parameter of the starting forces (Eqs. 20-21).
  Rule start = Rule::l_curve;
  /// On the relative change of the forces, in the l1 norm (Eq. 29).
  double tolerance = 1e-4;
  int max_iterations = 200;

  void run(detail::Problem& problem, Result& result) const override;
};

}  // namespace vibforce
