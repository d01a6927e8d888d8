#include "methods/automatic/search/crowd.hpp"

#include <algorithm>
#include <utility>

#include "methods/automatic/model/learning.hpp"

namespace vibforce::detail::automatic {
namespace {

/// The part of the columns that least squares finds well above their error, on average or at a
/// tone.
double plain_part(const Evidence& evidence, const Hypothesis& hypothesis) {
  const Index columns = hypothesis.columns();
  RealVector sums = RealVector::Zero(columns);
  share_out(evidence.context, columns, evidence.seen.lines, [&](Index k) {
    double sum = 0;
    for (Index line = 0; line < evidence.seen.lines; ++line) {
      const ColumnEvidence own(evidence, *hypothesis.fit, line, k, columns);
      if (own.sensitivity > 0) sum += own.correlation / own.sensitivity;
    }
    sums(k) = sum;
  });
  return (sums > 2 * evidence.seen.live_lines + tuning::kClearLead).cast<double>().mean();
}

/// One step of MacKay's fixed point for every weight and every line of the envelope. Returns the
/// largest change of a weight that matters, as a logarithm.
double fade(const Evidence& evidence, Hypothesis& hypothesis) {
  const Observations& seen = evidence.seen;
  const ColumnFit& fit = *hypothesis.fit;
  const Index columns = hypothesis.columns();
  // A line at which nothing is seen keeps its envelope.
  RealVector found = RealVector::Constant(seen.lines, tuning::kCrowdLeverage);
  RealVector counts = found;
  RealArray energies(seen.lines, columns);
  RealArray leverages(seen.lines, columns);
  share_out(evidence.context, columns, seen.lines, [&](Index k) {
    for (Index line = 0; line < seen.lines; ++line) {
      energies(line, k) =
          snapshot_energy(fit.mean, line, k, columns, seen.snapshots) / fit.variance(line, k);
      leverages(line, k) = seen.counts(line) * fit.leverage(line, k);
    }
  });
  double largest = 0;
  std::vector<Component> kept;
  Index at = 0;
  for (Component& component : hypothesis.components) {
    const bool source = component.kind == Component::Kind::source;
    double most = source ? 0 : HUGE_VAL;
    for (Index k = 0; k < component.size() && source; ++k) {
      const auto energy = energies.col(at + k);
      const auto count = leverages.col(at + k);
      if (!(energy.sum() > 0 && count.sum() > 0)) continue;
      const double change = energy.sum() / count.sum();
      component.weights(k) *= change;
      found += energy / change;
      counts += count;
      most = std::max(most, count.maxCoeff());
      largest = std::max(largest, std::abs(std::log(change)));
    }
    at += component.size();
    if (most > tuning::kCrowdLeverage) kept.push_back(std::move(component));
  }
  hypothesis.envelope *= found / counts;
  hypothesis.components = std::move(kept);
  return largest;
}

}  // namespace

std::optional<Hypothesis> start_from_all(Search& search, const Hypothesis& silence, bool if_plain) {
  Evidence& evidence = search.evidence;
  const Observations& seen = evidence.seen;
  Index columns = silence.columns();
  for (const Candidate& candidate : search.candidates)
    columns += static_cast<Index>(candidate.points.size());
  const bool spare = static_cast<double>(columns) < seen.live_sensors;
  if (!evidence.store().holds_all() || search.candidates.empty() || (if_plain && !spare) ||
      (!spare && evidence.work(columns) > tuning::kMostWork / tuning::kCrowdSweeps)) {
    return {};
  }
  Hypothesis all = silence;
  RealVector reach = RealVector::Zero(seen.lines);
  for (Index k = 0; k < static_cast<Index>(search.candidates.size()); ++k) {
    if (search.candidates[k].points.empty()) continue;
    Component source = search.source(all, k);
    for (Index c = 0; c < source.size(); ++c) reach += source.weights(c) * source.columns[c]->norms;
    source.spectrum.setOnes();
    all.insert(std::move(source));
  }
  const RealVector even = (reach > 0).select(seen.line_power / reach, 0);
  all.noise = evidence.noise.guess(all.noise.form, tuning::kStartNoise);
  if (spare) {
    all.envelope = tuning::kBroad * even;
    evidence.evaluate(all, {true});
    all.noise = evidence.noise.form(all, 1);
    evidence.evaluate(all);
    if (if_plain && 2 * plain_part(evidence, all) < 1) return {};
  }
  all.envelope = even;
  for (int sweep = 0; sweep < tuning::kCrowdSweeps && all.sources() > 0; ++sweep) {
    evidence.evaluate(all, {sweep == 1});
    all.noise = sweep == 1 ? evidence.noise.form(all, 1) : evidence.noise.level(all);
    if (fade(evidence, all) < tuning::kCrowdChange && sweep > 0) break;
  }
  if (all.sources() == 0) return {};
  evidence.evaluate(all);
  all.score = -HUGE_VAL;  // the envelope has no price yet
  settle(evidence, all);
  return all;
}

Hypothesis share_envelope(Evidence& evidence, Hypothesis hypothesis) {
  RealVector envelope = RealVector::Zero(evidence.seen.lines);
  for (Component& component : hypothesis.components) {
    const double level = component.spectrum.mean();
    if (component.kind != Component::Kind::source || !(level > 0)) continue;
    envelope += component.spectrum / (level * static_cast<double>(hypothesis.sources()));
    component.spectrum.setConstant(level);
  }
  hypothesis.envelope = std::move(envelope);
  evidence.evaluate(hypothesis);
  hypothesis.score = -HUGE_VAL;
  settle(evidence, hypothesis);
  return hypothesis;
}

}  // namespace vibforce::detail::automatic
