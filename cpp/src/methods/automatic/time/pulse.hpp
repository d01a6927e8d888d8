#pragma once

#include "core/arrays.hpp"
#include "methods/automatic/model/tuning.hpp"
#include "transfer/convolution/convolution.hpp"

namespace vibforce::detail {

/// A stretch of one point's force, given by its values at every `stride`-th sample and straight
/// in between.
struct Window {
  Index point = 0;
  Index first = 0;
  Index stride = 1;
  Index knots = 0;

  Index last() const { return first + (knots - 1) * stride; }
  /// Adds the samples that these values at the knots stand for.
  void add_to(RealArray& forces, const Eigen::VectorXd& values) const;
  /// The transpose of `add_to`.
  Eigen::VectorXd gather(const RealArray& forces) const;
};

/// The prior of one pulse: a sine series between `start` and `end`, in samples, whose terms have
/// variance exp(level) / (1 + (frequency / cutoff)^steepness). It spans a half sine, a smooth
/// bell, a filtered pulse with side lobes and a pulse with corners.
struct PulseShape {
  double start = 0;
  double end = 0;
  double level = 0;
  /// The logarithms of these two over their usual values. Each has a standard normal prior.
  double cutoff = 0;
  double steepness = 0;

  double width() const { return end - start; }
  double centre() const { return (start + end) / 2; }
  /// Wider and rougher: a prior that doubts this one's details.
  PulseShape loosened() const;
  /// (knots, terms): each sine times its prior deviation.
  Eigen::MatrixXd basis(const Window& window) const;
};

/// A window that gives the shape room to grow, within samples `from` up to `to`.
Window window_around(const PulseShape& shape, Index point, Index from, Index to);

/// Moves `shape`, no wider than `longest`, to a maximum of the evidence, for data that give the
/// window's knots the precision `gram` and the projection `projected`. Returns the log evidence
/// over that of no pulse.
double fit_shape(const Eigen::MatrixXd& gram, const Eigen::VectorXd& projected,
                 const Window& window, double longest, PulseShape& shape);

/// The blocks of H^T H between one window and others. One product with H^T gives the column of the
/// window's last sample; the other columns follow by adding back what the record's end cuts off.
class WindowProducts {
 public:
  /// `wanted` names the points of the other windows.
  WindowProducts(Convolver& convolver, const Window& window, const std::vector<char>& wanted);
  /// (other.knots, window.knots).
  Eigen::MatrixXd with(const Window& other) const;

 private:
  const Convolution& matrix_;
  Window window_;
  RealArray last_column_;
};

}  // namespace vibforce::detail
