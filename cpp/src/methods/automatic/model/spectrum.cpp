#include "methods/automatic/model/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/automatic/model/levels.hpp"
#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail::automatic {
namespace {

struct Band : StateRun {
  double level = 0;
  double information = 0;  ///< Fisher's, about the logarithm of the level
};

/// One step of Fisher scoring, kept within a factor for which it is safe.
void improve(const std::vector<Estimates>& entries, const double* weights, Band& band) {
  constexpr double kLongestStep = 30;
  double slope = 0;
  band.information = 0;
  for (Index k = band.begin; k < band.end && band.level > 0; ++k) {
    const Estimates& entry = entries[k];
    const double variance = weights != nullptr ? band.level * weights[k] : band.level;
    const double inverse = 1 / (variance + entry.error);
    const double leverage = variance * inverse;
    slope += leverage * (entry.power * inverse - entry.count);
    band.information += entry.count * leverage * leverage;
  }
  band.level *= band.information > 0
                    ? std::clamp(1 + slope / band.information, 1 / kLongestStep, kLongestStep)
                    : 0;
}

/// The log evidence of these variances over that of none.
double gain_of(const std::vector<Estimates>& entries, const RealVector& variance,
               const Kernels& kernels) {
  RealVector ratios(variance.size());
  double gain = 0;
  for (Index k = 0; k < variance.size(); ++k) {
    const Estimates& entry = entries[k];
    const bool seen = variance(k) > 0 && entry.error > 0;
    ratios(k) = seen ? 1 + variance(k) / entry.error : 1;
    if (seen) gain += entry.power * (ratios(k) - 1) / (variance(k) + entry.error);
  }
  kernels.logarithms(ratios.data(), ratios.size());
  for (Index k = 0; k < variance.size(); ++k) gain -= entries[k].count * ratios(k);
  return gain;
}

/// The log evidence lost by giving two bands one level, to second order.
double joining_loss(const Band& left, const Band& right) {
  if (left.level == 0 || right.level == 0) return left.level == right.level ? 0 : HUGE_VAL;
  const double total = left.information + right.information;
  const double squared = left.level / right.level + right.level / left.level - 2;
  return total > 0 ? squared * left.information * right.information / (2 * total) : 0;
}

class SpectrumFit {
 public:
  SpectrumFit(const std::vector<Estimates>& lines, const SpectrumPrices& prices,
              const Kernels& kernels)
      : kernels_(kernels),
        lines_(lines),
        rest_(lines),
        prices_(prices),
        size_(static_cast<Index>(lines.size())),
        tone_price_(prices.tones ? prices.strictness * (tone_price(size_) + prices.presence)
                                 : HUGE_VAL),
        spectrum_{RealVector::Zero(size_), RealVector::Zero(size_)} {}

  Spectrum run() {
    double lowest = HUGE_VAL;
    double highest = 0;
    for (const Estimates& line : lines_) {
      if (line.count == 0) continue;
      const double best = std::max(line.power / line.count - line.error, 0.0);
      highest = std::max(highest, best);
      lowest = std::min(lowest, std::max(best, line.error / 2));
    }
    if (highest == 0) return std::move(spectrum_);
    std::vector<Band> bands = segment(lowest / 2, highest);
    for (const Band& band : bands) take_tones(band);
    for (const Band& band : polish(std::move(bands))) {
      for (Index line = band.begin; line < band.end; ++line) {
        const bool tone = rest_[line].count != lines_[line].count;
        spectrum_.variance(line) = tone ? lines_[line].best() : band.level;
        spectrum_.runs(line) = band.level;
        if (band.level > 0 && rest_[line].count > 0) spectrum_.price += prices_.presence;
      }
    }
    if (prices_.tones) spectrum_.gain = gain_of(lines_, spectrum_.variance, kernels_);
    return std::move(spectrum_);
  }

 private:
  /// The cheapest levels on a geometric grid, whose first is silence.
  std::vector<Band> segment(double lowest, double highest) const {
    // Within these the costs stay within single precision.
    constexpr double kWidestRange = 1e-18;
    constexpr double kLargestCost = 1e6;
    const double ratio =
        std::max(tuning::kLevelRatio,
                 std::pow(std::max(lowest / highest, kWidestRange), -1.0 / (kStates - 2)));
    StateVector grid = StateVector::Ones();
    for (int state = kStates - 1; state-- > 0;) {
      grid(state) = state > 0 ? static_cast<float>(grid(state + 1) / ratio) : 0;
    }
    // Ties go to silence, or a source would linger where it is too weak to matter.
    StateVector presence =
        StateVector::Constant(static_cast<float>(prices_.strictness * prices_.presence) + 1e-4F);
    presence(0) = 0;
    StatePath path(size_);
    path.add({size_, 0, &lines_[0].count, grid.data(), highest,
              static_cast<float>(std::min(tone_price_, kLargestCost)), presence.data(), nullptr},
             kernels_);
    std::vector<Band> bands;
    for (const StateRun& run : path.cheapest(ChangePrices(size_, prices_.strictness))) {
      bands.push_back({run, highest * grid(run.state)});
    }
    return bands;
  }

  /// The lines that are cheaper with a variance of their own lose their say in their band.
  void take_tones(const Band& band) {
    for (Index line = band.begin; line < band.end && prices_.tones; ++line) {
      const Estimates& seen = lines_[line];
      // Most lines lie so near their band that no division is needed to see it.
      const double total = band.level + seen.error;
      const double bound = seen.count + tone_price_;
      if (seen.power <= bound * total &&
          seen.count * seen.count * total <= bound * std::max(seen.power, seen.count * seen.error))
        continue;
      const double own = 1 / (seen.best() + seen.error);
      const double ratio = (band.level + seen.error) * own;
      const double misfit = seen.power * own * (1 / ratio - 1);
      if (seen.count * (ratio - 1) + misfit <= tone_price_) continue;  // spares most logarithms
      if (seen.count * std::log(ratio) + misfit <= tone_price_) continue;
      rest_[line] = {};
      spectrum_.price += tone_price_ / prices_.strictness;
    }
  }

  /// Frees the levels from their grid, and joins neighbours that do not pay for their difference.
  std::vector<Band> polish(std::vector<Band> bands) {
    const ChangePrices changes(size_, 1);
    std::vector<Band> kept;
    for (Band& band : bands) {
      improve(rest_, nullptr, band);
      const double price = kept.empty() ? 0 : changes.between(kept.back().state, band.state);
      if (kept.empty() || joining_loss(kept.back(), band) >= prices_.strictness * price) {
        kept.push_back(band);
        spectrum_.price += price;
        continue;
      }
      Band& left = kept.back();
      left.information += band.information;
      if (left.information > 0) {
        left.level += (band.level - left.level) * band.information / left.information;
      }
      left.end = band.end;
      left.state = band.state;
    }
    for (Band& band : kept) improve(rest_, nullptr, band);
    return kept;
  }

  const Kernels& kernels_;
  const std::vector<Estimates>& lines_;
  std::vector<Estimates> rest_;  // without the tones
  SpectrumPrices prices_;
  Index size_;
  double tone_price_;
  Spectrum spectrum_;
};

}  // namespace

Estimates Pooling::estimates(double snapshots, bool dependent, double reach) const {
  if (!(curvature_ > 0)) return {};
  double total = seen_ / curvature_;  // the present variance plus the error
  double error = unseen_ / curvature_;
  // A variance that is far too large falls as by MacKay's rule, and not at once to zero.
  if (dependent && present_ * seen_ > tuning::kPartlySeen && found_ > 0) {
    error = std::min(error, present_ * found_ / (2 * seen_));
    total = present_ + error;
  }
  // Each column may be needless beside the others, and yet all together stand far above the noise.
  if (dependent && reach * error > seen_ * total && present_ * seen_ > 1) {
    error = present_ * seen_ / reach;
    total = present_ + error;
  }
  return {snapshots * seen_ * total, snapshots * found_ * total * total, error};
}

double tone_price(Index lines) {
  return std::log(static_cast<double>(lines)) + tuning::kLevelPrice;
}

Spectrum fit_spectrum(const std::vector<Estimates>& lines, const SpectrumPrices& prices,
                      const Kernels& kernels) {
  return SpectrumFit(lines, prices, kernels).run();
}

double fit_level(const std::vector<Estimates>& entries, const RealVector& weights, double& level,
                 const Kernels& kernels) {
  Band all{{0, weights.size()}, level};
  for (int step = 0; step < tuning::kMostSweeps; ++step) improve(entries, weights.data(), all);
  level = all.level;
  return gain_of(entries, level * weights, kernels);
}

}  // namespace vibforce::detail::automatic
