#pragma once

#include <vector>

#include "core/arrays.hpp"
#include "methods/prior/resolved_prior.hpp"

namespace vibforce::detail {

/// The value below which `fraction` of `values` lie, interpolated linearly between the two
/// nearest, as NumPy does. Reorders `values`, which must not be empty.
double quantile(std::vector<double>& values, double fraction);

/// How the penalty R(F) is turned into a sum of w |L F|^2.
struct Weighting {
  enum Kind {
    optimality,  ///< w L F is half the gradient of R (Aucejo and De Smet 2020, Eqs. 8-9)
    irls,        ///< the sum itself stands for R (2018, Eqs. 20-22)
    irlp,        ///< by way of a weighted lp norm (2019, general reweighting, Eqs. 10-15)
  };
  Kind kind = optimality;
  double p = 1;  ///< for irlp
  /// The fraction for irlp's second damping.
  double fraction = 0.05;
  /// IRLS as published floors a sum in N^p by the damping squared, which ties the answer to the
  /// unit of force unless p is 2. False takes the damping to the power p.
  bool published_floor = false;
};

/// From forces to the variances of the next weighted solve:
///
///   measure(forces); read_damping(0.05);
///   repeat { weigh(); variances(log_alpha, weights.variance); solve; follow(forces); }
///
/// Scales are kept as logarithms, so that no p or q overflows. Nothing allocates after the first
/// round. A mask has one entry per problem, and those at zero keep their values; empty means all.
class Reweighting {
 public:
  using Mask = std::vector<char>;

  /// The prior must outlive it.
  Reweighting(const ResolvedPrior& prior, const Kernels& kernels, Weighting weighting = {});

  /// Takes |L F|^2 from `forces` (lines, points).
  void measure(const ComplexArray& forces, const Mask& mask = {});
  /// The same, except that regions with p or q above 2, where plain reweighting oscillates, go only
  /// part of the way from the last measure. The fixed points are the same.
  void follow(const ComplexArray& forces, const Mask& mask = {});
  /// (lines, terms): |L F|^2.
  const RealArray& squares() const { return squares_; }

  /// Sets the damping to the quantile of the nonzero |L F|, and to at least 1e-12 of the largest.
  void read_damping(double fraction, const Mask& mask = {});
  /// (problems, regions): the floor under |L F| in the weights.
  RealArray& damping() { return damping_; }
  const RealArray& damping() const { return damping_; }

  /// Computes the weights and the penalties from the last measure and the damping.
  void weigh(const Mask& mask = {});
  /// (problems, regions): the logarithm of R, or of what stands for it; minus infinity for none.
  const RealArray& log_penalty() const { return log_penalty_; }
  /// The same for the sum of a problem's regions.
  double log_total_penalty(Index problem) const;

  /// `out` (lines, terms) = 1 / (alpha w), for `log_alpha` of shape (problems, 1 or regions).
  void variances(const RealArray& log_alpha, RealArray& out, const Mask& mask = {});

 private:
  /// One region at the lines of one problem.
  struct Block {
    Index problem;
    Index number;
    const ResolvedRegion& region;
    LineRange lines;
  };
  Block block(Index problem, Index number) const;
  template <class Visit>
  void for_each_block(const Mask& mask, const Visit& visit) const;
  /// The same, with the neighbouring lines that are set as one block of the first one's problem.
  template <class Visit>
  void for_each_run(const Mask& mask, const Visit& visit) const;

  /// Whether the spread stays at one.
  bool is_flat(const ResolvedRegion& region) const;
  const ComplexArray& smoothed(const ComplexArray& forces);
  /// Returns the first problem that is left to do.
  Index weigh_side_by_side(const Mask& mask, Index first);
  void note_scales(const Block& block, double log_top, double sum);
  void weigh_entries(const Block& block);
  void weigh_spectra(const Block& block);
  void weigh_through_lp(Index problem);

  const ResolvedPrior& prior_;
  const Kernels& kernels_;
  Weighting weighting_;
  ComplexArray smoothed_;
  RealArray squares_;
  RealArray damping_;
  RealArray log_penalty_;
  // 1 / w = spread_(line, term) exp(log_scale_(problem, region) + log_term_scale_(term))
  RealArray spread_;
  RealArray log_scale_;
  RealVector log_term_scale_;
  RealVector line_scales_;
  std::vector<double> scratch_;
};

}  // namespace vibforce::detail
