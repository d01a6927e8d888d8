#include "methods/automatic/transfer_noise.hpp"

#include <algorithm>

#include "methods/automatic/covariances.hpp"
#include "methods/automatic/levels.hpp"

namespace vibforce::detail {
namespace {

/// Per line, the variance that noise in H adds to the residual.
RealVector caused_noise(Evidence& evidence, const Hypothesis& hypothesis) {
  return (evidence.entry_noise(hypothesis.atoms()) * hypothesis.posterior.mean.abs2())
      .rowwise()
      .sum();
}

/// (lines, atoms): the variance of an entry of H over that of the noise, no larger than the
/// residual allows. Empty if it causes a negligible part of the residual.
RealArray relative_noise(Evidence& evidence, const Hypothesis& hypothesis) {
  if (noise_origin(evidence, hypothesis).size() == 0) return {};
  return evidence.entry_noise(hypothesis.atoms()).colwise() /
         hypothesis.noise.level.variance.max(caused_noise(evidence, hypothesis));
}

/// The sighting's power once each band has given up the multiple of `leak` that fits it best.
RealVector power_without_leak(const Sighting& sighting, const Eigen::ArrayXcd& estimate,
                              const Eigen::ArrayXcd& leak) {
  const Index lines = estimate.size();
  const Index bands = std::max<Index>(lines / 16, 1);
  RealVector power(lines);
  for (Index band = 0; band < bands; ++band) {
    const auto part = Eigen::seq(band * lines / bands, (band + 1) * lines / bands - 1);
    const auto precision = sighting.precision(part);
    const double size = (precision * leak(part).abs2()).sum();
    const double overlap = (precision * (leak(part).conjugate() * estimate(part)).real()).sum();
    // The bound leaves room for the error of the roughness.
    const double multiple = size > 0 ? std::clamp(overlap / size, 0.0, 2.0) : 0;
    power(part) = precision * (estimate(part) - multiple * leak(part)).abs2();
  }
  return power;
}

}  // namespace

RealArray noise_origin(Evidence& evidence, const Hypothesis& hypothesis) {
  if (!evidence.transfer_noise.any() || !evidence.compact(hypothesis)) return {};
  const RealVector& noise = hypothesis.noise.level.variance;
  const RealVector share = caused_noise(evidence, hypothesis) / noise;
  const auto heard = static_cast<double>((share > 1e-6 * share.maxCoeff()).count());
  if (share.min(1.0).sum() <= 0.03 * heard) return {};
  RealArray origin(noise.size(), 2);
  origin.col(0) = 1 - share.min(0.95);
  origin.col(1) = 0.95 / (share.max(0.95) * noise);
  return origin;
}

double transfer_noise_refund(Evidence& evidence, const Hypothesis& hypothesis) {
  const RealArray& origin = hypothesis.noise.origin;
  if (origin.size() == 0) return 0;
  const RealVector ratio = origin.col(0) + origin.col(1) * caused_noise(evidence, hypothesis);
  return static_cast<double>(evidence.live_sensors() - 1) * sum_of_logs(ratio);
}

std::vector<double> gain_from_transfer_noise(Evidence& evidence, const Hypothesis& hypothesis) {
  std::vector<double> gains(hypothesis.components.size(), 0);
  const Posterior& posterior = hypothesis.posterior;
  if (posterior.mean.cols() < 2) return gains;
  const RealArray relative = relative_noise(evidence, hypothesis);
  if (relative.size() == 0) return gains;
  ComplexArray leak(posterior.mean.rows(), hypothesis.size());
  for_each_covariance(evidence, hypothesis, [&](Index line, const auto&, const auto& covariance) {
    for (Index k = 0; k < leak.cols(); ++k) {
      const Complex own = posterior.mean(line, k) / covariance(k, k).real();
      Complex sum = 0;
      for (Index other = 0; other < covariance.cols(); ++other) {
        const Complex without = posterior.mean(line, other) - covariance(other, k) * own;
        sum += covariance(k, other) * relative(line, other) * without;
      }
      leak(line, k) = -posterior.residual.count(line) * sum / posterior.leverage(line, k);
    }
  });
  for (Index k = 0; k < leak.cols(); ++k) {
    Sighting sighting = evidence.sighting(hypothesis, k);
    const Spectrum& spectrum = hypothesis.components[k].spectrum;
    const double held =
        spectrum_gain(sighting, spectrum.variance) - evidence.strictness * spectrum.price;
    sighting.power = power_without_leak(sighting, posterior.mean.col(k) / posterior.leverage.col(k),
                                        leak.col(k));
    const Spectrum rest = evidence.spectrum(sighting);
    gains[k] = std::max(held - (rest.gain - evidence.strictness * rest.price), 0.0);
  }
  return gains;
}

ComplexArray bias_from_transfer_noise(Evidence& evidence, const Hypothesis& hypothesis) {
  const RealArray relative = relative_noise(evidence, hypothesis);
  if (relative.size() == 0) return {};
  const Posterior& posterior = hypothesis.posterior;
  ComplexArray bias = posterior.mean * (relative.colwise() * -posterior.residual.count);
  Eigen::VectorXcd pull;
  for_each_covariance(evidence, hypothesis, [&](Index line, const auto&, const auto& covariance) {
    pull = bias.row(line).transpose();
    bias.row(line) = covariance.lazyProduct(pull).transpose();
  });
  return bias;
}

}  // namespace vibforce::detail
