#include "methods/automatic/time/sustained.hpp"

#include <algorithm>
#include <limits>
#include <memory>
#include <utility>

#include "core/statistics.hpp"
#include "methods/automatic/model/learning.hpp"
#include "methods/automatic/search/fields.hpp"
#include "methods/automatic/search/search.hpp"

namespace vibforce::detail {
namespace {

using automatic::Component;
using automatic::Hypothesis;

class SpectralTransfer : public FrequencyTransfer {
 public:
  explicit SpectralTransfer(SpectralMatrix values)
      : FrequencyTransfer(values.bins(), values.rows, values.cols), spectra(std::move(values)) {}

  void read_line(Index line, Complex* out) const override {
    for (Index sensor = 0; sensor < sensors(); ++sensor) {
      for (Index point = 0; point < points(); ++point) *out++ = spectra(sensor, point)(line);
    }
  }

  SpectralMatrix spectra;
};

class LineSearch {
 public:
  LineSearch(const Record& record, const Convolution& matrix, const RealArray& response)
      : record_(record),
        fourier_(fast_length(matrix.samples()), &record.context.pool),
        transfer_(std::make_shared<SpectralTransfer>(matrix.faded_spectra(fourier_))),
        stated_(matrix.sensors() == 1 || record.least_floor > tuning::kLeastRecordNoise),
        unit_(stated_ ? record.least_floor : 1) {
    const Index fade = response.rows() / tuning::kFades;
    window_ = taper(response.rows(), record.at_rest ? 0 : fade, fade);
    const ComplexArray lines = coefficients(response);
    if (matrix.sensors() == 1) {
      // One sensor cannot tell force from noise, so its quietest lines are taken for the floor.
      const RealVector power = lines.abs2();
      unit_ = std::max(unit_, order_statistic({power.begin(), power.end()}, tuning::kQuietLines) /
                                  -std::log(1 - tuning::kQuietLines));
    }
    transfer_->spectra.values /= std::sqrt(unit_);
    known_ = std::make_shared<automatic::KnownTransfer>(
        transfer_, RealArray(), automatic::StatedError{true, {}}, record.context);
    if (observe(lines / std::sqrt(unit_)) && best_.components.empty())
      search_->add(best_, matrix.sensors() == 1);
  }

  bool empty() const { return best_.components.empty(); }

  /// The record's ends cut off the ringing, which leaks into all lines and would pass for further
  /// forces. With forces that fit the record, the lines can be made without that. Returns whether
  /// the sources then change.
  bool revise(const StationaryForces& solved) {
    std::vector<Index> before = chosen_candidates(best_);
    ComplexArray lines;
    transfer_->spectra.times(coefficients(solved.forces), lines);
    if (!observe(lines + coefficients(solved.residual) / std::sqrt(unit_))) return false;
    search_->least_gain = tuning::kNegligible * evidence_->seen.live_sensors;
    const Index most = std::min(best_.sources() + 1, evidence_->seen.sensors);
    search_->improve(best_, [&](const Hypothesis& now) { return now.sources() < most; });
    if (!empty()) {
      // The price of being present only helps to choose the sources.
      evidence_->prices.presence = 0;
      best_.score = -HUGE_VAL;
      settle(*evidence_, best_);
    }
    const auto silent = [](const Component& one) { return all_zero(one.spectrum); };
    if (std::all_of(best_.components.begin(), best_.components.end(), silent))
      best_.components.clear();
    const std::vector<Index> after = chosen_candidates(best_);
    return !std::is_permutation(before.begin(), before.end(), after.begin(), after.end());
  }

  /// For as many real values as the record has.
  double score() const {
    const automatic::Observations& seen = evidence_->seen;
    return (best_.score / std::max(seen.live_lines, 1.0) - seen.live_sensors * std::log(unit_)) *
           static_cast<double>(window_.size()) / 2;
  }

  StationaryModel model() const {
    const Index bins = fourier_.bins();
    StationaryModel model{{}, fourier_.length(), RealArray(bins, transfer_->sensors())};
    for (Index at = 0; at < model.noise.size(); ++at) {
      const double weight = (*best_.noise.weight)(at % bins, at / bins);
      model.noise(at) = std::max(weight > 0 ? unit_ / weight : 1, record_.least_floor);
    }
    // Without a sensor to spare, no error of h has shown in the noise.
    const double relative =
        best_.sources() < transfer_->sensors() ? tuning::kLeastRelative : tuning::kStartNoise;
    model.noise += relative * unit_ * moving_mean(evidence_->seen.power, tuning::kLevelBins / 2);
    Index column = 0;
    RealVector posterior(bins);
    for (const Component& component : best_.components) {
      for (Index k = 0; k < component.size(); ++k, ++column) {
        const RealVector spectrum = component.weights(k) * component.spectrum;
        for (Index bin = 0; bin < bins; ++bin) posterior(bin) = best_.fit->posterior(bin, column);
        Load& load =
            model.loads.emplace_back(Load{component.columns[k]->pattern, spectrum,
                                          fourier_.mean(spectrum), fourier_.mean(posterior)});
        for (const automatic::Rival& rival : search_->rivals) {
          if (rival.candidate == component.candidate && rival.probability > tuning::kDoubtfulPlace)
            load.twin = rival.other;
        }
      }
    }
    return model;
  }

 private:
  /// Scaled so that white noise keeps its variance.
  ComplexArray coefficients(const RealArray& signals) {
    RealArray faded = signals.colwise() * window_;
    for (Index k = 0; !record_.at_rest && k < faded.cols(); ++k)
      faded.col(k) -= faded.col(k).sum() / window_.sum() * window_;
    ComplexArray lines;
    fourier_.forward(faded, lines);
    if (!record_.at_rest) lines.row(0).setZero();
    return lines / window_.matrix().norm();
  }

  /// Learns the regions and the present sources anew from these lines, unless they are all zero.
  bool observe(ComplexArray lines) {
    const std::vector<Index> chosen = chosen_candidates(best_);
    evidence_ = std::make_unique<automatic::Evidence>(
        known_, automatic::Snapshots{std::move(lines)}, stated_, budget_, record_.context);
    automatic::Candidates candidates;
    for (Index point = 0; point < transfer_->points(); ++point) candidates.push_back({{point}});
    search_ = std::make_unique<automatic::Search>(*evidence_, std::move(candidates));
    best_ = {};
    if (evidence_->seen.live_lines == 0) return false;
    if (transfer_->sensors() == 1) evidence_->prices.presence = 0;
    best_ = evidence_->silence();
    for (const auto& [points, smoothing] : record_.regions) {
      for (Component& component : smooth_load(*evidence_, points, record_.positions, *smoothing)) {
        if (component.roughness.size() > 0) {
          // What leaks would pass for roughness, so the load is taken as smooth.
          component.weights = component.weights.pow(tuning::kFieldOrders.back());
          component.roughness.resize(0);
        }
        broaden(*evidence_, best_, component);
        best_.insert(std::move(component));
      }
    }
    if (!empty() || !chosen.empty()) best_ = search_->with_sources(best_, chosen);
    return true;
  }

  const Record& record_;
  Fourier fourier_;
  RealVector window_;
  std::shared_ptr<SpectralTransfer> transfer_;
  bool stated_;
  double unit_;  ///< the variance that the engine takes for 1
  std::shared_ptr<automatic::KnownTransfer> known_;
  automatic::Budget budget_{std::numeric_limits<int>::max()};
  std::unique_ptr<automatic::Evidence> evidence_;
  std::unique_ptr<automatic::Search> search_;
  Hypothesis best_;
};

}  // namespace

double sustained_level(const Record& record, const Convolution& matrix, const RealArray& response) {
  const LineSearch search(record, matrix, response);
  return search.empty() ? 0 : search.model().loads.front().prior;
}

SustainedFit find_sustained(const Record& record, const Convolution& matrix,
                            const RealArray& response) {
  LineSearch search(record, matrix, response);
  SustainedFit fit;
  bool changed = true;
  for (Index round = 0; !search.empty(); ++round) {
    StationaryModel model = search.model();
    const StationaryForces before =
        std::exchange(fit.solved, solve_stationary(record, matrix, response, model));
    fit.loads = std::move(model.loads);
    if (!changed) {
      // The spectra were learned from these very forces, so their posterior is too sure of itself.
      fit.solved.variance =
          fit.solved.variance.max(before.variance) + (fit.solved.forces - before.forces).square();
    }
    // Each round adds one source at most, or else moves or removes some.
    if (!changed || round > 2 * matrix.sensors()) break;
    changed = search.revise(fit.solved);
    // With a sensor to spare, the spectra that the last source came with were good enough.
    if (!changed && round > 0 && static_cast<Index>(fit.loads.size()) < matrix.sensors()) break;
  }
  if (search.empty()) {
    fit.loads.clear();
    fit.solved.forces.setZero();
    fit.solved.variance.setZero();
  }
  fit.score = search.score();
  return fit;
}

}  // namespace vibforce::detail
