#pragma once

#include <memory>

#include "core/arrays.hpp"
#include "vibforce/reconstruct.hpp"

namespace vibforce::detail {

/// The map that turns noise of known level or covariance into white noise of unit variance.
class Whitening {
 public:
  /// Checks `noise` against the transfer's shape.
  Whitening(const Noise& noise, const Transfer& transfer);

  /// Whether anything is known of the noise.
  bool known() const { return !gains_.empty() || !factors_.empty(); }

  /// The transfer followed by this map; both must outlive it.
  std::unique_ptr<Transfer> wrap(const Transfer& transfer) const;
  /// Whitens a response (lines, sensors) in place.
  void apply(ComplexArray& response) const;

  /// Whitens the sensors' values at one line in place; they lie `stride` apart.
  void apply(Index line, Complex* values, Index stride = 1) const;
  void apply_adjoint(Index line, Complex* values) const;
  /// The factor on all sensors of a line if they share one, or else 0.
  double common_gain(Index line) const;

 private:
  void set_deviation(const Table<double>& deviation, Index lines);
  void set_covariance(const Table<Complex>& covariance, Index lines);
  double gain(Index line, Index sensor) const;
  const Complex* factor(Index line) const;

  Index sensors_;
  Table<double> gains_;     // 1 / deviation
  Table<Complex> factors_;  // the covariances' lower Cholesky factors
};

}  // namespace vibforce::detail
