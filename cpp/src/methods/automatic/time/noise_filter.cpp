#include "methods/automatic/time/noise_filter.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/real_cholesky.hpp"
#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail {

using Eigen::MatrixXd;

MatrixXd lagged_products(const RealArray& signal, Index most) {
  const Index sensors = signal.cols();
  const Index count = signal.rows() - most;
  const auto rows = signal.matrix();
  MatrixXd products = MatrixXd::Zero((most + 1) * sensors, (most + 1) * sensors);
  for (Index lag = 0; lag <= most; ++lag) {
    products.block(lag * sensors, 0, sensors, sensors) =
        inner_product(rows.middleRows(most - lag, count), rows.bottomRows(count));
  }
  // One lag further, a sum gains a term at its start and loses one at its end.
  const MatrixXd head = rows.topRows(most).colwise().reverse().transpose().reshaped();
  const MatrixXd tail = rows.bottomRows(most).colwise().reverse().transpose().reshaped();
  for (Index col = 0; col < head.size(); ++col) {
    const Index first = col / sensors * sensors;
    const Index size = head.size() - first;
    products.col(col + sensors).tail(size) = products.col(col).segment(first, size) +
                                             head(col) * head.bottomRows(size) -
                                             tail(col) * tail.bottomRows(size);
  }
  return products / static_cast<double>(count);
}

Index NoiseFilter::highest_order(Index samples, Index sensors) {
  return std::min({tuning::kFilterOrder, tuning::kFilterTerms / sensors,
                   samples / (tuning::kSamplesPerTerm * sensors)});
}

NoiseFilter::NoiseFilter(const RealArray& residual, const RealVector& floor) {
  const Index sensors = residual.cols();
  const Index most = highest_order(residual.rows(), sensors);
  const Index past = most * sensors;
  const auto count = static_cast<double>(residual.rows());
  MatrixXd products = lagged_products(residual, most);
  products.diagonal().array() += floor.replicate(most + 1, 1);

  // One factorization serves every order, since a lower order's is its leading part.
  MatrixXd factor = products.bottomRightCorner(past, past);
  MatrixXd explained = products.bottomLeftCorner(past, sensors);
  factor_lower(factor);
  solve_lower(factor, explained);
  MatrixXd error = products.topLeftCorner(sensors, sensors);
  Index chosen = 0;
  for (Index order = 0; order <= most; ++order) {
    if (order > 0) {
      const auto gain = explained.middleRows((order - 1) * sensors, sensors);
      error -= inner_product(gain, gain);
    }
    MatrixXd root = error;
    factor_lower(root);
    const double score = -(count * (log_determinant_of(root) + static_cast<double>(sensors)) +
                           static_cast<double>(order * sensors * sensors) * std::log(count)) /
                         2;
    if (order > 0 && !(score > score_)) continue;
    if (order > 0) lead_ += score - score_;
    score_ = score;
    chosen = order;
    normalizer_ = invert_lower(root).transpose();
  }

  MatrixXd coefficients = explained.topRows(chosen * sensors);
  solve_lower_transposed(factor.topLeftCorner(chosen * sensors, chosen * sensors), coefficients);
  for (Index lag = 0; lag < chosen; ++lag) {
    predictors_.emplace_back(coefficients.middleRows(lag * sensors, sensors));
  }
}

RealArray NoiseFilter::whiten(const RealArray& signals, ThreadPool* pool) const {
  const Index sensors = normalizer_.rows();
  const Index samples = signals.rows();
  RealArray white(samples, signals.cols());
  const auto filter_group = [&](Index group, int /*worker*/) {
    const auto in = signals.middleCols(group * sensors, sensors).matrix();
    MatrixXd error = in;
    // Short stretches stay in the cache through all the lags.
    for (Index first = 0; first < samples; first += 512) {
      const Index end = std::min(first + 512, samples);
      for (Index lag = 1; lag <= order() && lag < end; ++lag) {
        const Index from = std::max(first, lag);
        error.middleRows(from, end - from) -=
            product(in.middleRows(from - lag, end - from), predictors_[lag - 1]);
      }
    }
    white.middleCols(group * sensors, sensors) = product(error, normalizer_);
  };
  pool->for_each(signals.cols() / sensors, filter_group);
  return white;
}

RealArray NoiseFilter::continued(const RealArray& signal, Index more) const {
  MatrixXd longer = MatrixXd::Zero(signal.rows() + more, signal.cols());
  longer.topRows(signal.rows()) = signal;
  for (Index k = signal.rows(); k < longer.rows(); ++k) {
    for (Index lag = 1; lag <= order(); ++lag) {
      longer.row(k) += longer.row(k - lag).lazyProduct(predictors_[lag - 1]);
    }
  }
  return longer;
}

}  // namespace vibforce::detail
