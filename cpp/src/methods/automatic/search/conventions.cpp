#include "methods/automatic/search/conventions.hpp"

#include <algorithm>
#include <utility>

#include "core/check.hpp"
#include "methods/automatic/model/learning.hpp"
#include "methods/automatic/model/persistence.hpp"

namespace vibforce::detail::automatic {
namespace {

/// The response in another convention, searched as far as the given one was.
class Variant {
 public:
  Variant(const Search& search, Snapshots response)
      : evidence(search.evidence.known, std::move(response), search.evidence.stated,
                 search.evidence.budget, search.evidence.context),
        search_(evidence, search.candidates) {}

  /// Whether the same sources and noise leave less of it.
  bool promising(Hypothesis same) {
    const double before = same.likelihood.sum();
    evidence.evaluate(same);
    return same.likelihood.sum() > before;
  }

  /// Whether it takes fewer sources than the `whole` search did, or as many leave far less of it.
  bool far_better(const Evidence& given, const Hypothesis& few, const Hypothesis& whole) {
    best = evidence.silence();
    for (const Hypothesis* incumbent : {&few, &whole}) {
      search_.improve(best,
                      [&](const Hypothesis& now) { return now.sources() < incumbent->sources(); });
      if (!(best.sources() > 0 && best.score > incumbent->score + tuning::kClearLead)) return false;
    }
    return misfit(evidence, best) <
           tuning::kFarLess * misfit(given, best.sources() < whole.sources() ? few : whole);
  }

  Evidence evidence;
  Hypothesis best;

 private:
  Search search_;
};

/// The signs of the sensors with which one column explains most, and how much that is.
std::pair<RealVector, double> best_signs(const Evidence& evidence, const NoiseForm& form,
                                         const Column& column) {
  const Observations& seen = evidence.seen;
  const std::vector<Index> lines = spread_indices(seen.lines, tuning::kSample);
  ComplexArray terms = ComplexArray::Zero(seen.sensors, static_cast<Index>(lines.size()));
  for (Index k = 0; k < terms.cols(); ++k) {
    double size = 0;
    for (Index m = 0; m < seen.sensors; ++m) {
      const Complex entry = column.values.get(lines[k], m);
      size += seen.heard(m) / form.sensors(m) * power_of(entry);
      terms(m, k) =
          seen.heard(m) / form.sensors(m) * std::conj(entry) * seen.response.get(lines[k], m);
    }
    size *= (seen.power.row(lines[k]).transpose() / form.sensors).sum();
    if (size > 0) terms.col(k) /= std::sqrt(size);
  }
  // The power method, from the signs that the loudest sensor suggests.
  Index loudest = 0;
  terms.abs2().rowwise().sum().maxCoeff(&loudest);
  RealVector signs = RealVector::Zero(seen.sensors);
  signs(loudest) = 1;
  double explained = 0;
  for (std::size_t step = 0; step <= tuning::kTrials; ++step) {
    RealVector votes = RealVector::Zero(seen.sensors);
    explained = 0;
    for (Index k = 0; k < terms.cols(); ++k) {
      Complex force = 0;
      for (Index m = 0; m < seen.sensors; ++m) force += signs(m) * terms(m, k);
      for (Index m = 0; m < seen.sensors; ++m)
        votes(m) +=
            (std::conj(force - signs(m) * terms(m, k) * (step > 0 ? 1.0 : 0.0)) * terms(m, k))
                .real();
      explained += power_of(force);
    }
    signs = (votes < 0).select(-1, RealVector::Ones(seen.sensors));
  }
  return {signs, explained};
}

/// Turns the sensors whose response is opposite to the fitted one.
bool turn_opposed(const Variant& variant, RealVector& signs) {
  const Observations& seen = variant.evidence.seen;
  bool turned = false;
  for (Index m = 0; m < seen.sensors; ++m) {
    double overlap = 0;
    for (Index line = 0; line < seen.lines; ++line) {
      const Complex measured = seen.response.get(line, m);
      overlap +=
          (std::conj(measured) * (measured - variant.best.fit->residual.get(line, m))).real() /
          variant.best.noise.level.variance(line);
    }
    if (overlap >= 0) continue;
    signs(m) = -signs(m);
    turned = true;
  }
  return turned;
}

std::optional<Warning> check_signs(Search& search, const Hypothesis& hypothesis,
                                   const Hypothesis& whole) {
  Evidence& evidence = search.evidence;
  const Observations& seen = evidence.seen;
  if (seen.live_sensors < tuning::kSpareSensors || !evidence.store().holds_all()) return {};
  Columns columns = evidence.store().at(
      scattered_indices(evidence.store().transfer.points(), 2 * tuning::kSample));
  for (const auto& column : hypothesis.force_columns()) columns.push_back(column);
  std::pair<RealVector, double> best{{}, -1};
  for (const auto& column : columns) {
    auto trial = best_signs(evidence, *hypothesis.noise.form, *column);
    if (trial.second > best.second) best = std::move(trial);
  }
  RealVector& signs = best.first;
  for (std::size_t round = 0; round < tuning::kTrials; ++round) {
    if (signs.sum() < 0) signs = -signs;
    Warning warning{"sensor_flipped", "", {}, {}};
    for (Index m = 0; m < seen.sensors; ++m) {
      if (signs(m) * seen.heard(m) < 0) warning.sensors.push_back(m);
    }
    // The checks of each sensor against the others find a single one.
    if (warning.sensors.size() < 2) return {};
    Snapshots turned = seen.values;
    for (ComplexArray& snapshot : turned) snapshot.rowwise() *= signs.transpose().cast<Complex>();
    Variant variant(search, std::move(turned));
    const bool better = variant.far_better(evidence, hypothesis, whole);
    if (turn_opposed(variant, signs)) continue;
    if (!better) return {};
    for (const Index m : warning.sensors)
      warning.message += text(warning.message.empty() ? "" : ", ", "sensor ", m);
    warning.message =
        text("the response fits far better with the opposite sign at ", warning.message,
             "; check their directions, and turn them round with flip in a study's [response]");
    return warning;
  }
  return {};
}

}  // namespace

std::optional<Warning> check_conventions(Search& search, const Hypothesis& hypothesis,
                                         const Hypothesis& whole) {
  const Evidence& evidence = search.evidence;
  Snapshots conjugate = evidence.seen.values;
  for (ComplexArray& snapshot : conjugate) snapshot = snapshot.conjugate();
  Variant variant(search, std::move(conjugate));
  const bool poor = misfit(evidence, hypothesis) > tuning::kPoorFit;
  if ((variant.promising(hypothesis) || poor) && variant.far_better(evidence, hypothesis, whole)) {
    return Warning{"conjugate_fits",
                   "the response fits the complex conjugate of the transfer far better, so the two "
                   "have opposite conventions of time and these forces are wrong; use "
                   "Transfer.conjugate(), or conjugate = true in a study's [transfer]",
                   {},
                   {}};
  }
  return poor ? check_signs(search, hypothesis, whole) : std::nullopt;
}

}  // namespace vibforce::detail::automatic
