#include "methods/automatic/time/pulse_scan.hpp"

#include <algorithm>
#include <cmath>

#include "transfer/convolution/record.hpp"

namespace vibforce::detail {

PulseScan::PulseScan(Convolver& convolver, Index from) : from_(from) {
  const Convolution& matrix = convolver.matrix;
  widths_ = {2};
  for (Index width = 4; width <= std::min(tuning::kWidestPulse, matrix.samples() / 3); width *= 2) {
    widths_.push_back(width);
    if (2 * width <= std::min(tuning::kWidestPulse, matrix.samples() / 3))
      widths_.push_back(width * 3 / 2);
  }
  const auto scales = static_cast<Index>(widths_.size());
  RealArray pulses = RealArray::Zero(widths_.back(), scales);
  for (Index scale = 0; scale < scales; ++scale) {
    const Index width = widths_[scale];
    Eigen::ArrayXcd& turns = turns_.emplace_back(width);
    for (Index k = 0; k < width; ++k) {
      turns(k) =
          std::polar(1.0, 2 * half_turn * static_cast<double>(k) / static_cast<double>(width));
    }
    pulses.col(scale).head(width) = 0.5 - 0.5 * turns.real();
  }
  ComplexArray spectra;
  convolver.fourier.forward(pulses, spectra);
  const RealArray pulse_power = spectra.abs2();

  energies_.resize(scales, matrix.points());
  visible_ = matrix.column_norms(RealVector::Ones(matrix.sensors()));
  for (Index point = 0; point < matrix.points(); ++point) {
    const RealVector power = matrix.spectra().column(point).abs2().rowwise().sum();
    for (Index scale = 0; scale < scales; ++scale) {
      energies_(scale, point) = convolver.fourier.mean(power * pulse_power.col(scale));
    }
    visible_.col(point) /= visible_(0, point) + 1e-300;
  }
  // A point that no sensor feels, such as a support, would turn rounding into force.
  const RealVector least = 1e-16 * energies_.rowwise().maxCoeff();
  for (Index point = 0; point < matrix.points(); ++point) {
    energies_.col(point) = (energies_.col(point) > least).select(energies_.col(point), 0);
  }
}

// Running sums give each shift of a raised cosine in constant time.
template <class Visit>
void PulseScan::slide(const RealArray& correlation, Index point, Index scale, Index first,
                      Index end, const Visit& visit) const {
  const double energy = energies_(scale, point);
  const Index width = widths_[scale];
  const Eigen::ArrayXcd& turns = turns_[scale];
  const Index samples = correlation.rows();
  first = std::max(first, from_ + (width - 1) / 4);
  end = std::min(end, samples);
  if (energy == 0 || first >= end) return;
  const auto at = [&](Index k) { return k >= from_ && k < samples ? correlation(k, point) : 0.0; };
  double plain = 0;
  Complex turned = 0;
  for (Index k = 0; k < width; ++k) {
    plain += at(first - width / 2 + k);
    turned += at(first - width / 2 + k) * turns(k);
  }
  for (Index centre = first, phase = 0; centre < end; ++centre) {
    const double cosine = turned.real() * turns(phase).real() + turned.imag() * turns(phase).imag();
    const double overlap = 0.5 * (plain - cosine);
    const double visible = visible_(std::max<Index>(centre - width / 2, 0), point);
    const double amplitude = visible > 0 ? overlap / (energy * visible) : 0;
    visit(Probe{point, centre, scale, 0.5 * amplitude * overlap, amplitude});
    const double change = at(centre + width / 2) - at(centre - width / 2);
    plain += change;
    turned += change * turns(phase);
    if (++phase == width) phase = 0;
  }
}

std::vector<Probe> PulseScan::peaks(const RealArray& correlation, double least,
                                    std::size_t most) const {
  std::vector<Probe> best(correlation.rows());
  for (Index point = 0; point < correlation.cols(); ++point) {
    for (Index scale = 0; scale < energies_.rows(); ++scale) {
      slide(correlation, point, scale, 0, correlation.rows(), [&](const Probe& probe) {
        if (probe.score > best[probe.centre].score) best[probe.centre] = probe;
      });
    }
  }
  best.erase(std::remove_if(best.begin(), best.end(),
                            [&](const Probe& probe) { return !(probe.score > least); }),
             best.end());
  std::stable_sort(best.begin(), best.end(),
                   [](const Probe& a, const Probe& b) { return a.score > b.score; });
  std::vector<Probe> apart;
  for (const Probe& probe : best) {
    const bool overlaps = std::any_of(apart.begin(), apart.end(), [&](const Probe& other) {
      return std::abs(probe.centre - other.centre) <=
             std::min(width(probe), width(other)) + tuning::kPulseMargin / 2;
    });
    if (!overlaps) apart.push_back(probe);
    if (apart.size() == most) break;
  }
  return apart;
}

Probe PulseScan::best_within(const RealArray& correlation, Index point,
                             const PulseShape& shape) const {
  Probe best{point, std::llround(shape.centre()), 0, 0, 0};
  for (Index scale = 0; scale < energies_.rows(); ++scale) {
    if (static_cast<double>(widths_[scale]) > 2 * shape.width()) break;
    slide(correlation, point, scale, std::llround(shape.start), std::llround(shape.end) + 1,
          [&](const Probe& probe) {
            if (probe.score > best.score) best = probe;
          });
  }
  return best;
}

double PulseScan::clutter(const RealArray& correlation, const Probe& probe) const {
  constexpr double white_median = 0.2275;  // half that of chi-squared with one degree of freedom
  const Index reach = tuning::kClutterWidths * (width(probe) + tuning::kPulseMargin);
  std::vector<double> scores;
  slide(correlation, probe.point, probe.scale, probe.centre - reach, probe.centre + reach,
        [&](const Probe& other) { scores.push_back(other.score); });
  if (scores.empty()) return 1;
  Eigen::Map<RealVector> values(scores.data(), static_cast<Index>(scores.size()));
  return std::max(median_of(values) / white_median, 1.0);
}

PulseShape PulseScan::shape_of(const Probe& probe) const {
  const double half = static_cast<double>(width(probe)) / 2;
  const auto centre = static_cast<double>(probe.centre);
  return {centre - half, centre + half, std::log(probe.amplitude * probe.amplitude + 1e-200)};
}

double PulseScan::price() const {
  return std::log(static_cast<double>(visible_.size() * energies_.rows())) + tuning::kSourcePrice +
         tuning::kLevelPrice;
}

}  // namespace vibforce::detail
