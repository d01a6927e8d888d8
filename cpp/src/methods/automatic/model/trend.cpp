#include "methods/automatic/model/trend.hpp"

#include <algorithm>
#include <utility>

#include "core/statistics.hpp"
#include "methods/automatic/model/levels.hpp"
#include "methods/automatic/model/spectrum.hpp"
#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail::automatic {
namespace {

/// Fisher scoring gains several digits in these.
constexpr int kScoringSteps = 4;
/// A variance this far below the others is zero, but can still be divided by.
constexpr double kVanishing = 1e-30;

/// A start from below: no term can exceed the whole.
double starting_factor(const Energies& data, const RealVector& term) {
  std::vector<double> ratios;
  const Index stride = 1 + term.size() / tuning::kSample;
  for (Index k = 0; k < term.size(); k += ratios.empty() ? 1 : stride) {
    if (data.count(k) > 0 && term(k) > 0)
      ratios.push_back(data.energy(k) / (data.count(k) * term(k)));
  }
  const double overall = data.energy.sum() / (data.count * term).sum();
  return ratios.empty() ? 0
                        : std::min(order_statistic(std::move(ratios), 0.5), overall) / kMostTerms;
}

}  // namespace

double TrendFit::log_likelihood(const RealVector& variance) const {
  return -(data_.count * logarithms(variance, kernels_) + data_.energy / variance).sum();
}

RealVector TrendFit::sum_of(const std::vector<RealVector>& terms) const {
  const auto count = static_cast<int>(terms.size());
  RealVector trend(data_.count.size());
  double normal[kMostTerms][kMostTerms + 1];
  TermsJob job{trend.size(),
               data_.count.data(),
               data_.energy.data(),
               {},
               {},
               kVanishing * data_.energy.sum() / data_.count.sum(),
               tuning::kWorkingTail,
               trend.data(),
               normal};
  for (int c = 0; c < kMostTerms; ++c) {
    job.terms[c] = terms[c % count].data();
    job.factors[c] = c < count ? starting_factor(data_, terms[c]) : 0;
  }
  for (int step = 0;; ++step) {
    kernels_.terms(job);
    if (step > kScoringSteps) return trend;
    // Coordinate descent for each factor's change. One that reached zero could not come back.
    constexpr double kLeastChange = 0.02;
    double change[kMostTerms] = {1, 1, 1};
    for (int turn = 0; turn < count * 2 * kScoringSteps; ++turn) {
      const int c = turn % count;
      double rest = normal[c][kMostTerms];
      for (int d = 0; d < count; ++d) rest -= normal[c][d] * change[d];
      if (normal[c][c] > 0) change[c] = std::max(change[c] + rest / normal[c][c], kLeastChange);
    }
    for (int c = 0; c < count; ++c) job.factors[c] *= change[c];
  }
}

Scatter TrendFit::scatter_with(const RealVector& trend, double tail) const {
  const RealVector& count = data_.count;
  Scatter scatter{RealVector(trend.size()), tail};
  double normal[kMostTerms][kMostTerms + 1];
  TermsJob job{trend.size(),
               count.data(),
               data_.energy.data(),
               {trend.data(), trend.data(), trend.data()},
               {1},
               0,
               tail,
               scatter.variance.data(),
               normal};
  for (int step = 0; step < kScoringSteps; ++step) {
    kernels_.terms(job);
    if (normal[0][0] > 0)
      job.factors[0] *= std::max(normal[0][kMostTerms] / normal[0][0], kVanishing);
  }
  // The posterior's estimate, and the price by Stirling's series for the gamma functions.
  const RealVector inverse = (tail + count).inverse();
  const RealVector departure = (tail + data_.energy / (job.factors[0] * trend)) * inverse;
  scatter.variance = job.factors[0] * trend * departure;
  scatter.price = (tail * (departure.inverse() - 1 + logarithms(departure, kernels_)) +
                   (1 / tail - inverse) / 12 - logarithms(tail * inverse, kernels_) / 2)
                      .sum() +
                  tuning::kLevelPrice;
  return scatter;
}

Scatter TrendFit::scatter(const RealVector& trend) const {
  const double count = data_.count.sum();
  Scatter best{trend *
               (count > 0 ? std::max((data_.energy / trend).sum() / count, kVanishing) : 1)};
  double best_value = log_likelihood(best.variance);
  for (const double tail : tuning::kTails) {
    Scatter trial = scatter_with(trend, tail);
    const double value = log_likelihood(trial.variance) - trial.price;
    if (!(value > best_value)) break;
    best_value = value;
    best = std::move(trial);
  }
  return best;
}

Scatter TrendFit::along_lines(const std::vector<RealVector>& terms) const {
  const Index lines = data_.count.size();
  if (!(data_.energy.sum() > 0)) return {RealVector::Zero(lines)};
  const RealVector trend = sum_of(terms);
  // Few counts a line keep one bad line from becoming a band: that is the scatter's to describe.
  std::vector<Estimates> ratios(lines);
  for (Index line = 0; line < lines; ++line) {
    const double kept = tuning::kWorkingTail / (tuning::kWorkingTail + data_.count(line));
    ratios[line] = {kept * data_.count(line), kept * data_.energy(line) / trend(line),
                    tuning::kLeastNoise};
  }
  const Spectrum bands = fit_spectrum(ratios, {1, 0, false}, kernels_);
  Scatter found = scatter(trend * bands.variance.max(tuning::kLeastNoise));
  found.price += bands.price;
  return found;
}

}  // namespace vibforce::detail::automatic
