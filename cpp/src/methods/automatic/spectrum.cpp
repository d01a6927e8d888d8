#include "methods/automatic/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "methods/automatic/levels.hpp"

// With a = g s, a line's log evidence is z a / (1 + a) - log(1 + a) above that of no force
// (Tipping and Faul, 2003).
namespace vibforce::detail {
namespace {

double tone_price(Index lines) { return std::log(static_cast<double>(lines)) + 2; }

/// The gain of a line that has its own best variance, (z - 1) / s.
double tone_gain(double power) { return power > 1 ? power - 1 - std::log(power) : 0; }

/// One step of Fisher scoring for a level common to the run.
void improve_level(const RealVector& precision, const RealVector& power, Run& run) {
  double slope = 0;
  run.information = 0;
  for (Index line = run.begin; line < run.end; ++line) {
    const double ratio = run.level * precision(line);
    const double rest = 1 / (1 + ratio);
    const double leverage = ratio * rest;
    slope += leverage * (power(line) * rest - 1);
    run.information += leverage * leverage;
  }
  run.level *= run.information > 0 ? std::clamp(1 + slope / run.information, 0.1, 1e3) : 0;
}

double run_gain(const Sighting& sighting, const Run& run) {
  const RealVector total = 1 + run.level * sighting.precision.segment(run.begin, run.size());
  return (sighting.power.segment(run.begin, run.size()) * (1 - total.inverse())).sum() -
         sum_of_logs(total);
}

class SpectrumFit {
 public:
  SpectrumFit(const Sighting& sighting, double strictness, double presence_price)
      : sighting_(sighting),
        lines_(sighting.power.size()),
        strictness_(strictness),
        presence_price_(presence_price) {}

  Spectrum run() {
    Spectrum spectrum{RealVector::Zero(lines_)};
    const auto seen = sighting_.precision > 0;
    if (!(seen && sighting_.power > 1).any()) return spectrum;
    const RealVector size = sighting_.power.max(0.5) / sighting_.precision;
    const double top = seen.select(size, 0).maxCoeff();
    grid_ = level_grid(0.5 * seen.select(size, top).minCoeff() / top);
    grid_(0) = 0;
    std::vector<Run> runs = segment(top);
    RealVector precision = sighting_.precision;
    const std::vector<Index> tones = take_tones(runs, precision);
    spectrum.price = polish_runs(runs, lines_, strictness_, [&](Run& run) {
      if (run.level > 0) improve_level(precision, sighting_.power, run);
    });
    for (const Run& run : runs) spectrum.variance.segment(run.begin, run.size()) = run.level;
    spectrum.price +=
        presence_price_ * static_cast<double>((spectrum.variance * precision > 0).count());
    for (const Index line : tones) {
      spectrum.variance(line) =
          std::max(sighting_.power(line) - 1, 0.0) / sighting_.precision(line);
      spectrum.price += tone_price(lines_);
    }
    spectrum.gain = spectrum_gain(sighting_, spectrum.variance);
    return spectrum;
  }

 private:
  std::vector<Run> segment(double top) {
    const Eigen::ArrayXf power = sighting_.power.min(1e18).cast<float>();
    tone_cost_ = power.max(1.0F).log() + power.min(1.0F) +
                 static_cast<float>(strictness_ * tone_price(lines_));
    StateVector presence = StateVector::Constant(static_cast<float>(strictness_ * presence_price_));
    // Ties go to silence, or a source would linger where it is too weak to matter.
    presence += 1e-4F;
    presence(0) = 0;
    StateCosts costs(kStates, lines_);
    for (Index line = 0; line < lines_; ++line) {
      const double ratio = std::min(top * sighting_.precision(line), 1e36);
      const StateVector total = 1 + grid_ * static_cast<float>(ratio);
      costs.col(line) = (rough_log(total) + power(line) / total).min(tone_cost_(line));
      if (ratio > 0) costs.col(line) += presence;
    }
    std::vector<Run> runs = cheapest_path(costs, change_prices(lines_, strictness_));
    for (Run& run : runs) run.level = top * grid_(run.state);
    return runs;
  }

  /// The lines that are cheaper with a variance of their own. They lose their say in their run.
  std::vector<Index> take_tones(const std::vector<Run>& runs, RealVector& precision) const {
    std::vector<Index> tones;
    for (const Run& run : runs) {
      for (Index line = run.begin; line < run.end; ++line) {
        const double total = 1 + run.level * precision(line);
        const double surprise = sighting_.power(line) / total;
        if (precision(line) == 0 || (surprise > 1e-3 && surprise < 3)) continue;
        if (std::log(total) + surprise <= tone_cost_(line)) continue;
        tones.push_back(line);
        precision(line) = 0;
      }
    }
    return tones;
  }

  const Sighting& sighting_;
  Index lines_;
  double strictness_;
  double presence_price_;
  StateVector grid_;
  Eigen::ArrayXf tone_cost_;
};

double screen_band(const Sighting& sighting, Run band, double tone) {
  const auto power = sighting.power.segment(band.begin, band.size());
  const auto precision = sighting.precision.segment(band.begin, band.size());
  double tones = 0;
  for (const double value : power) {
    if (value > tone) tones += std::max(tone_gain(value) - tone, 0.0);
  }
  const double excess = power.sum() - static_cast<double>((precision > 0).count());
  if (excess <= 0) return tones;
  band.level = excess / precision.sum();
  improve_level(sighting.precision, sighting.power, band);
  return std::max(tones, run_gain(sighting, band));
}

}  // namespace

Spectrum fit_spectrum(const Sighting& sighting, double strictness, double presence_price) {
  return SpectrumFit(sighting, strictness, presence_price).run();
}

double spectrum_gain(const Sighting& sighting, const RealVector& variance) {
  const RealVector ratio = variance * sighting.precision;
  return (sighting.power * ratio / (1 + ratio)).sum() - sum_of_logs(1 + ratio);
}

double screen_spectrum(const Sighting& sighting) {
  const Index lines = sighting.power.size();
  const Index bands = std::clamp<Index>(lines / 16, 1, 16);
  const double tone = tone_price(lines);
  double gain = 0;
  for (Index band = 0; band < bands; ++band) {
    gain += screen_band(sighting, {band * lines / bands, (band + 1) * lines / bands}, tone);
  }
  return gain;
}

double fit_level(const Sighting& sighting, double& level) {
  Run all{0, sighting.power.size(), 0, level};
  for (int pass = 0; pass < 6; ++pass) improve_level(sighting.precision, sighting.power, all);
  level = all.level;
  return run_gain(sighting, all);
}

}  // namespace vibforce::detail
