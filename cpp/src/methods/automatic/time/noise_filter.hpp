#pragma once

#include <vector>

#include "core/arrays.hpp"
#include "transfer/convolution/convolution.hpp"

namespace vibforce::detail {

/// Block (i, j) of the lower triangle is the mean, over rows k from `most` on, of row (k - i)
/// transposed times row (k - j).
Eigen::MatrixXd lagged_products(const RealArray& signal, Index most);

/// A vector autoregression fitted to a residual, used as the causal filter that makes it white.
/// A causal filter commutes with the convolution, so filtering both h and x is exact.
class NoiseFilter {
 public:
  /// Fits `residual` (samples, sensors) as if white noise of `floor` (a variance per sensor, above
  /// 0) were added to it. The order is chosen by Schwarz's criterion.
  NoiseFilter(const RealArray& residual, const RealVector& floor);

  /// The highest order that a record of this size supports.
  static Index highest_order(Index samples, Index sensors);
  Index order() const { return static_cast<Index>(predictors_.size()); }

  /// The log likelihood of the residual, less Schwarz's price.
  double score() const { return score_; }
  /// By how much that is above the score of white noise.
  double lead() const { return lead_; }

  /// Filters each group of `sensors` columns, to unit variance.
  RealArray whiten(const RealArray& signals, ThreadPool* pool) const;
  /// `signal` (samples, sensors) followed by `more` predicted samples.
  RealArray continued(const RealArray& signal, Index more) const;

 private:
  double score_ = 0;
  double lead_ = 0;
  std::vector<Eigen::MatrixXd> predictors_;  ///< row k is predicted by the sum of row k-1-j times j
  Eigen::MatrixXd normalizer_;               ///< times the prediction's error gives unit variance
};

}  // namespace vibforce::detail
