#include "methods/automatic/time/resonances.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "linalg/general_eigen.hpp"
#include "linalg/real_cholesky.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "methods/automatic/model/tuning.hpp"
#include "methods/automatic/time/noise_filter.hpp"

namespace vibforce::detail {
namespace {

/// A model's first samples also carry the modes above the Nyquist frequency.
constexpr Index kFirstTaps = 4;
/// What a product of a matrix with itself resolves in double precision.
constexpr double kGramRounding = 1e-13;

/// (samples, 2 * poles): the real parts of exp(pole * k), then the imaginary parts negated.
Eigen::MatrixXd pole_histories(const Eigen::ArrayXcd& poles, Index samples) {
  Eigen::MatrixXd histories = Eigen::MatrixXd::Zero(samples, 2 * poles.size());
  for (Index r = 0; r < poles.size(); ++r) {
    const Complex growth = std::exp(poles(r));
    Complex value = 1;
    for (Index k = 0; k < samples && std::norm(value) > 1e-100; ++k, value *= growth) {
      histories(k, r) = value.real();
      histories(k, poles.size() + r) = -value.imag();
    }
  }
  return histories;
}

/// One of each conjugate pair of the poles in the signals (samples, channels), by frequency.
Eigen::ArrayXcd signal_poles(const RealArray& signals) {
  const Index lags = std::min(tuning::kPoleLags, signals.rows() / 3);
  Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(lags, lags);
  const Index step = (signals.cols() * signals.rows() - 1) / (tuning::kRecordValues * 32) + 1;
  for (Index channel = 0; channel < signals.cols(); channel += step) {
    gram += lagged_products(signals.col(channel), lags - 1);
  }
  const SymmetricEigen eigen = symmetric_eigen(gram, true);
  // The smallest eighth of the eigenvalues are taken for noise.
  const double least = std::max(kGramRounding * eigen.values(lags - 1),
                                tuning::kSignalRatio * eigen.values(lags / 8));
  const Index order = (eigen.values > least).count();
  if (order == 0) return {};
  const auto later = eigen.vectors.topRightCorner(lags - 1, order);
  const auto earlier = eigen.vectors.bottomRightCorner(lags - 1, order);
  Eigen::MatrixXd factor = inner_product(earlier, earlier);
  Eigen::MatrixXd shift = inner_product(earlier, later);
  factor_lower(factor);
  solve_lower(factor, shift);
  solve_lower_transposed(factor, shift);
  std::vector<Complex> poles;
  for (const Complex root : general_eigen(shift).values) {
    if (root.imag() < 0 || root == 0.0) continue;
    const Complex pole = std::log(root);
    poles.emplace_back(std::min(pole.real(), -1e-9), std::abs(pole.imag()));
  }
  std::sort(poles.begin(), poles.end(), [](Complex a, Complex b) { return a.imag() < b.imag(); });
  return Eigen::Map<Eigen::ArrayXcd>(poles.data(), static_cast<Index>(poles.size()));
}

/// (2 * poles, samples): the least-squares fit of `pole_histories`, beside a rigid body's motion.
Eigen::MatrixXd residue_fit(const Eigen::ArrayXcd& poles, Index samples) {
  Eigen::MatrixXd basis(samples, 2 * poles.size() + 2);
  basis << pole_histories(poles, samples), Eigen::VectorXd::Ones(samples),
      Eigen::VectorXd::LinSpaced(samples, 0, 1);
  Eigen::MatrixXd factor = inner_product(basis, basis);
  factor.diagonal().array() += kGramRounding * factor.trace();
  factor_lower(factor);
  const Eigen::MatrixXd inverse = invert_lower(factor);
  return product(inner_product(inverse, inverse), basis.transpose()).topRows(2 * poles.size());
}

}  // namespace

RealArray modal_taps(const Eigen::ArrayXcd& poles, const ComplexArray& residues, Index samples) {
  Eigen::MatrixXd parts(2 * residues.rows(), residues.cols());
  parts << residues.real(), residues.imag();
  RealArray taps = product(pole_histories(poles, samples), parts);
  taps.row(0) /= 2;
  return taps;
}

Resonances::Resonances(const Convolution& matrix, double highest) : support_(matrix.support()) {
  // Only the band that matters is kept, so that its modes have all the lags to themselves. The
  // filter passes 0.6 of the new Nyquist frequency, and leaves an exponential an exponential.
  constexpr Index kReach = 16;
  stride_ = std::max<Index>(
      std::min(static_cast<Index>(0.6 * half_turn / highest), support_ / (2 * tuning::kPoleLags)),
      1);
  filter_ = RealVector::Ones(stride_ > 1 ? 2 * kReach * stride_ + 1 : 1);
  for (Index k = 0; k < filter_.size() && stride_ > 1; ++k) {
    const double distance = static_cast<double>(k) / static_cast<double>(stride_) - kReach;
    filter_(k) = low_pass(0.8 * distance, 0.8 * kReach);
  }
  if (support_ < 4 * tuning::kLevelBins) return;
  const RealArray signals = decimated(matrix.taps());
  const Eigen::ArrayXcd all = signal_poles(signals);
  const Eigen::MatrixXd fit = residue_fit(all, signals.rows());

  std::vector<Index> modes;
  for (Index r = 0; r < all.size(); ++r) {
    const bool swings = all(r).imag() * static_cast<double>(signals.rows()) > half_turn;
    if (swings && all(r).imag() < highest * static_cast<double>(stride_)) modes.push_back(r);
  }
  poles_ = all(modes) / static_cast<double>(stride_);
  real_parts_ = fit(modes, Eigen::all);
  imaginary_parts_ = fit.bottomRows(all.size())(modes, Eigen::all);

  // Only velocity starts each mode at its crest, and only acceleration has a large first sample.
  const ComplexArray weighted =
      residues(matrix.taps()).colwise() * (-poles_.real()).rsqrt().cast<Complex>();
  const RealVector sizes = matrix.taps().square().rowwise().sum();
  if (weighted.real().square().sum() > weighted.imag().square().sum()) return;
  power_ = sizes(0) > tuning::kFirstTap * sizes.maxCoeff() ? 1 : -1;
}

RealArray Resonances::decimated(const RealArray& taps) const {
  const Index count = (support_ - kFirstTaps - filter_.size()) / stride_ + 1;
  RealArray signals(std::min(count, 8 * tuning::kPoleLags), taps.cols());
  for (Index channel = 0; channel < taps.cols(); ++channel) {
    for (Index k = 0; k < signals.rows(); ++k) {
      signals(k, channel) =
          (filter_ * taps.col(channel).segment(kFirstTaps + k * stride_, filter_.size())).sum();
    }
  }
  return signals;
}

ComplexArray Resonances::residues(const RealArray& taps) const {
  const RealArray signals = decimated(taps);
  ComplexArray values(poles_.size(), taps.cols());
  values.real() = product(real_parts_, signals.matrix());
  values.imag() = product(imaginary_parts_, signals.matrix());
  for (Index r = 0; r < poles_.size(); ++r) {
    Complex gain = 0;
    for (Index k = 0; k < filter_.size(); ++k) {
      gain += filter_(k) * std::exp(poles_(r) * static_cast<double>(kFirstTaps + k));
    }
    values.row(r) /= gain;
  }
  return values;
}

RealArray Resonances::moved_to(const Eigen::ArrayXcd& moved, const RealArray& taps) const {
  const ComplexArray before = residues(taps);
  ComplexArray after = before;
  for (Index r = 0; r < moved.size(); ++r) after.row(r) *= std::pow(moved(r) / poles_(r), power_);
  RealArray result = taps;
  result.topRows(support_) +=
      modal_taps(moved, after, support_) - modal_taps(poles_, before, support_);
  return result;
}

}  // namespace vibforce::detail
