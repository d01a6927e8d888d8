#include "methods/automatic/posterior/estimate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "diagnostics/sources.hpp"
#include "methods/automatic/calibration/calibration.hpp"
#include "methods/automatic/model/learning.hpp"
#include "methods/automatic/posterior/columns_posterior.hpp"
#include "transfer/frequency/products.hpp"

namespace vibforce::detail::automatic {
namespace {

/// The part of a squared distance that makes the 95 % radius reach an outcome of this probability.
double reach_for(double probability) {
  return std::min(probability / (-std::log(0.05) * 0.05), 0.5);
}

/// The factor on each line's variance that makes the 95 % radius that of Student's law, whose
/// degrees of freedom are those of the noise level.
RealVector student_factor(const Observations& seen, const Hypothesis& hypothesis) {
  if (hypothesis.noise.as_stated) return RealVector::Ones(seen.lines);
  RealVector spare = RealVector::Constant(seen.lines, seen.live_sensors);
  for (Index k = 0; k < hypothesis.columns(); ++k) {
    for (Index line = 0; line < seen.lines; ++line)
      spare(line) -= hypothesis.fit->leverage(line, k);
  }
  const RealVector count = seen.counts * spare.max(0.0);
  const RealVector exponent =
      -std::log(0.05) *
      ((hypothesis.noise.level.tail + count).inverse() + 1 / (1 + count.sum())).min(1.0);
  return (exponent.exp() - 1) / exponent;
}

/// Without a spare sensor no residual shows the noise. That of a measured H is then the best guess,
/// and the response has as much again.
RealVector unseen_noise_factor(const Evidence& evidence, const Hypothesis& hypothesis) {
  if (!evidence.known->noise.any() ||
      static_cast<double>(hypothesis.force_columns().size()) < evidence.seen.live_sensors) {
    return RealVector::Ones(evidence.seen.lines);
  }
  return (2 * evidence.noise.caused_by_transfer(hypothesis) / hypothesis.noise.level.variance)
      .max(1.0);
}

/// The forces of one hypothesis, and their variance.
class Estimate {
 public:
  Estimate(Explanation& explanation, Hypothesis& hypothesis)
      : explanation_(explanation),
        evidence_(*explanation.evidence),
        hypothesis_(hypothesis),
        columns_(hypothesis.force_columns()),
        posterior_(evidence_, hypothesis),
        lines_(evidence_.seen.lines),
        extra_(posterior_.doubt),
        student_(student_factor(evidence_.seen, hypothesis) *
                 unseen_noise_factor(evidence_, hypothesis)),
        at_point_(evidence_.store().transfer.points()) {
    Index k = 0;
    for (const Component& component : hypothesis.components) {
      for (Index c = 0; c < component.size() && k < extra_.cols(); ++c, ++k) {
        for (const auto& [point, weight] : columns_[k]->pattern)
          at_point_[point].emplace_back(k, weight);
        silence(component, k);
      }
    }
    variance = RealArray::Zero(lines_, static_cast<Index>(at_point_.size()));
  }

  /// (rows, points). Without `placed`, those of sources between the points are left out.
  ComplexArray forces(bool placed = true) const {
    ComplexArray sum = ComplexArray::Zero(posterior_.mean.rows(), variance.cols());
    for (Index k = 0; k < extra_.cols(); ++k) {
      if (!placed && spot_of(k) >= 0 &&
          explanation_.calibration->outcome().spots()[spot_of(k)].place)
        continue;
      for (const auto& [point, weight] : columns_[k]->pattern)
        sum.col(point) += weight * posterior_.mean.col(k);
    }
    return sum;
  }

  /// Adds what follows from the posterior, an error of H and its calibration.
  void add_posterior() {
    const Observations& seen = evidence_.seen;
    const double persistent = std::max(explanation_.error.correlation, 0.0);
    // Neither further lines nor further sensors average out an error of H.
    extra_ += persistent * (posterior_.by_line - posterior_.variance).max(0.0);
    if (explanation_.error.significant && hypothesis_.count(Component::Kind::error) == 0) {
      extra_ += persistent *
                std::min(seen.live_sensors - 1,
                         std::max(tuning::kCommonSensors,
                                  seen.live_sensors / (2 * tuning::kCommonSensors))) *
                posterior_.by_line;
    }
    if (explanation_.calibration) {
      const RealArray uncertain = explanation_.calibration->force_variance(raw_power);
      for (Index k = 0; k < extra_.cols(); ++k) {
        if (const Index spot = spot_of(k); spot >= 0)
          extra_.col(k) += uncertain.col(spot) / student_;
      }
    }
    share_out(evidence_.context, variance.cols(), lines_, [&](Index point) {
      for (Index line = 0; line < lines_ && !at_point_[point].empty(); ++line)
        variance(line, point) += covariance(line, point, point).real();
    });
  }

  void add_shapes() {
    Index first = 0;
    for (const Component& component : hypothesis_.components) {
      for (const auto& [point, doubt] : component.doubt)
        variance.col(point) += doubt * power(first);
      first += component.size();
    }
  }

  void add_tones() {
    const Candidates& candidates = explanation_.search->candidates;
    for (const ToneRival& rival : explanation_.tones) {
      const double reach = reach_for(rival.probability);
      variance(rival.line, candidates[rival.candidate].points[0]) += reach * rival.variance;
      Index first = 0;
      for (const Component& component : hypothesis_.components) {
        for (Index k = first; k < first + component.size() && component.has_tone(rival.line); ++k) {
          for (const auto& [point, share] : columns_[k]->pattern)
            variance(rival.line, point) +=
                reach * share * share * hypothesis_.fit->variance(rival.line, k);
        }
        first += component.size();
      }
    }
  }

  void add_rivals() {
    const Candidates& candidates = explanation_.search->candidates;
    for (const Rival& rival : explanation_.search->rivals) {
      Index first = 0;
      for (const Component& component : hypothesis_.components) {
        if (component.candidate == rival.candidate)
          add_rival(component, first, candidates[rival.other], reach_for(rival.probability));
        first += component.size();
      }
    }
  }

  /// A point without a source gets the posterior of the strongest force that the search would have
  /// missed there, weighted by the chance that there is one.
  void add_dropped_points() {
    std::vector<Index> points;
    for (Index point = 0; point < variance.cols(); ++point) {
      if (at_point_[point].empty()) points.push_back(point);
    }
    if (points.empty()) return;
    const auto count = static_cast<Index>(points.size());
    const ColumnScan scan =
        evidence_.scan(hypothesis_, points, spread_indices(count + 1, count + 1));
    const double lines = evidence_.seen.live_lines;
    const double price =
        evidence_.entry_price(hypothesis_.sources()) + tuning::kPresencePrice * lines;
    const double missed = price + std::sqrt(2 * price * lines);
    // The nearer the weakest source is to that limit, the likelier it is that others are below it.
    double weakest = hypothesis_.components.empty() ? missed : HUGE_VAL;
    for (const Component& component : hypothesis_.components) {
      if (component.kind != Component::Kind::error)
        weakest = std::min(weakest, std::max(component.gain, missed));
    }
    const double chance = reach_for(tuning::kMissedChance * std::sqrt(missed / weakest));
    // Several sources may stand for a load, or for others nearby, as strong as the strongest.
    const bool several = !explanation_.calibration && columns_.size() > 1;
    RealVector strongest = RealVector::Zero(lines_);
    for (Index k = 0; k < extra_.cols() && several; ++k) {
      for (Index line = 0; line < lines_; ++line)
        strongest(line) = std::max(strongest(line), hypothesis_.fit->variance(line, k));
    }
    RealVector sensitivity(lines_);
    for (Index k = 0; k < count; ++k) {
      for (Index line = 0; line < lines_; ++line)
        sensitivity(line) = std::max(scan.sensitivity(line, k), 0.0);
      // Beside a source that a calibration has placed, another would be the same one moved.
      const double seen =
          explanation_.calibration
              ? (evidence_.store().norms.col(points[k]) / hypothesis_.noise.level.variance).sum()
              : sensitivity.sum();
      const double limit = seen > 0 ? missed / seen : 0;
      const RealVector prior = strongest.max(limit);
      variance.col(points[k]) += (several ? 1 : 2 * chance) * prior / (1 + prior * sensitivity);
    }
  }

  /// Of the points that carry force, with the diagonal that `variance` has by now.
  void describe_covariance(Details& details) const {
    std::vector<Index> points;
    for (Index point = 0; point < variance.cols(); ++point) {
      if (!at_point_[point].empty()) points.push_back(point);
    }
    const auto count = static_cast<Index>(points.size());
    if (count < 2 || count > tuning::kMostJoined || posterior_.covariance.size() == 0) return;
    Table<double> packed(posterior_.mean.rows(), count * count);
    share_out(evidence_.context, lines_, count * count, [&](Index line) {
      for (Index i = 0; i < count; ++i) {
        packed(line, i * count + i) = variance(line, points[i]);
        for (Index j = i + 1; j < count; ++j) {
          const Complex value = covariance(line, points[i], points[j]);
          packed(line, i * count + j) = value.real();
          packed(line, j * count + i) = value.imag();
        }
      }
    });
    for (Index row = lines_; row < packed.rows(); row += lines_)
      std::copy_n(packed.data(), lines_ * packed.cols(), &packed(row, 0));
    details["covariance"] = std::move(packed);
    details["covariance_points"] =
        to_table(Eigen::Map<const Eigen::Array<Index, 1, Eigen::Dynamic>>(points.data(), count)
                     .cast<double>());
  }

  /// The sources between the points. Adds their response to `fitted`.
  std::vector<PlacedSource> placed_sources(Table<Complex>& fitted) const {
    std::vector<PlacedSource> sources;
    if (!explanation_.calibration) return sources;
    const CorrectionFit& fit = explanation_.calibration->outcome();
    const auto transfer = explanation_.calibration->transfer_of_spots();
    for (Index k = 0; k < extra_.cols(); ++k) {
      const Index spot = spot_of(k);
      if (spot < 0 || !fit.spots()[spot].place) continue;
      const auto force = posterior_.mean.col(k);
      const Eigen::Vector3d& position = fit.spots()[spot].place->position;
      Source source{fit.spots()[spot].point,
                    std::sqrt(force.abs2().mean()),
                    0,
                    Table<Complex>(fitted.rows(), fitted.cols()),
                    {position.begin(), position.end()},
                    fit.position_deviation(spot)};
      for (Index row = 0; row < fitted.rows(); ++row)
        transfer->read_columns(row % lines_, 1, &spot, &source.contribution(row, 0));
      as_array(source.contribution).colwise() *= force;
      as_array(fitted) += as_array(source.contribution);
      const double caused =
          (force.abs2() * columns_[k]->norms.replicate(evidence_.seen.snapshots, 1)).sum();
      if (caused > 0) sources.push_back({std::move(source), caused});
    }
    return sources;
  }

  /// Sources between the points share those with each other, so `forces` does not show their own.
  /// `result.forces` must still be without them.
  void describe_source_forces(Result& result) const {
    const std::vector<Source>& sources = result.sources;
    const auto on_point = [](const Source& source) { return source.position.empty(); };
    if (std::all_of(sources.begin(), sources.end(), on_point)) return;
    Table<double> table(result.forces.rows(), 3 * static_cast<Index>(sources.size()));
    for (Index s = 0; 3 * s < table.cols(); ++s) {
      const Index point = sources[s].point;
      const Index k = on_point(sources[s]) ? -1 : column_of(sources[s]);
      for (Index row = 0; row < table.rows(); ++row) {
        const Index line = row % lines_;
        const Complex force = k < 0 ? result.forces(row, point) : posterior_.mean(row, k);
        table(row, 3 * s) = force.real();
        table(row, 3 * s + 1) = force.imag();
        table(row, 3 * s + 2) =
            k < 0 ? result.deviation(row, point)
                  : std::sqrt(student_(line) *
                              std::max(posterior_.variance(line, k) + extra_(line, k), 0.0));
      }
    }
    result.details["source_forces"] = std::move(table);
  }

  RealVector raw_power;  ///< per line, of the response as the calibration saw it
  RealArray variance;    ///< (lines, points)

 private:
  /// Where a force is silent it is exactly zero, and yet may be a little.
  void silence(const Component& component, Index k) {
    for (Index line = 0; line < lines_; ++line) {
      const bool measured = evidence_.seen.counts(line) > 0;
      if (measured && component.spectrum(line) * hypothesis_.envelope_at(component, line) > 0)
        continue;
      posterior_.mean.col(k)(Eigen::seqN(line, evidence_.seen.snapshots, lines_)) = 0;
      const double leverage = hypothesis_.fit->leverage(line, k);
      if (leverage > 0) extra_(line, k) = tuning::kUnseen * posterior_.by_line(line, k) / leverage;
    }
  }

  Complex covariance(Index line, Index first, Index second) const {
    Complex sum = 0;
    const bool whole = posterior_.covariance.size() > 0;
    if (!whole && first == second) {
      for (const auto& [k, weight] : at_point_[first])
        sum += weight * weight * (posterior_.variance(line, k) + extra_(line, k));
      return student_(line) * sum;
    }
    for (const auto& [k, left] : at_point_[first]) {
      for (const auto& [j, right] : at_point_[second]) {
        sum +=
            left * right *
            (posterior_.covariance(k * extra_.cols() + j, line) + (k == j ? extra_(line, k) : 0));
      }
    }
    return student_(line) * sum;
  }

  /// The calibration's spot that a column is, or -1.
  Index spot_of(Index column) const {
    const std::vector<Index>& spots = explanation_.spot_candidates;
    for (const Component& component : hypothesis_.components) {
      if (column < component.size()) {
        const Index first =
            std::find(spots.begin(), spots.end(), component.candidate) - spots.begin();
        return first + column < static_cast<Index>(spots.size()) ? first + column : -1;
      }
      column -= component.size();
    }
    return -1;
  }

  Index column_of(const Source& placed) const {
    const Spots& spots = explanation_.calibration->outcome().spots();
    for (Index k = 0; k < extra_.cols(); ++k) {
      const Index spot = spot_of(k);
      if (spot >= 0 && spots[spot].place && spots[spot].point == placed.point &&
          std::equal(placed.position.begin(), placed.position.end(),
                     spots[spot].place->position.begin()))
        return k;
    }
    return -1;
  }

  /// Per line, of a column's force.
  RealVector power(Index column) const {
    return posterior_.mean.col(column)
        .abs2()
        .reshaped(lines_, evidence_.seen.snapshots)
        .rowwise()
        .mean();
  }

  void add_rival(const Component& component, Index first, const Candidate& other, double weight) {
    for (Index c = 0; c < component.size(); ++c) {
      std::map<Index, double> moved(component.columns[c]->pattern.begin(),
                                    component.columns[c]->pattern.end());
      if (c < static_cast<Index>(other.points.size())) moved[other.points[c]] -= 1;
      for (const auto& [point, share] :
           other.points.empty() ? other.columns[0]->pattern : Pattern())
        moved[point] -= share;
      for (const auto& [point, share] : moved)
        variance.col(point) += weight * share * share * power(first + c);
    }
  }

  Explanation& explanation_;
  Evidence& evidence_;
  Hypothesis& hypothesis_;
  Columns columns_;
  ColumnsPosterior posterior_;
  Index lines_;
  RealArray extra_;  // (lines, columns): variances that are taken as independent
  RealVector student_;
  std::vector<Pattern> at_point_;  // the columns that put force there, and how much
};

}  // namespace

void estimate_forces(Task& task, Explanation& explanation, Result& result) {
  Evidence& evidence = *explanation.evidence;
  const Index snapshots = evidence.seen.snapshots;
  Estimate estimate(explanation, explanation.best);
  estimate.raw_power = RealVector::Zero(evidence.seen.lines);
  for (const ComplexArray& snapshot : task.response)
    estimate.raw_power += snapshot.abs2().rowwise().sum();
  estimate.add_posterior();
  estimate.add_shapes();
  estimate.add_rivals();
  estimate.add_tones();
  estimate.add_dropped_points();
  const ComplexArray forces = estimate.forces();
  if (explanation.runner_up) {
    const RealArray apart =
        (Estimate(explanation, *explanation.runner_up).forces() - forces).abs2();
    // Neither score is exact, so a lead counts for half.
    estimate.variance +=
        reach_for(1 / (1 + std::exp(explanation.lead / 2))) * apart.topRows(evidence.seen.lines);
    if (apart.sum() < tuning::kDoubtfulShape * tuning::kDoubtfulShape * forces.abs2().sum())
      explanation.runner_up.reset();  // nothing to warn of
  }
  estimate.describe_covariance(result.details);
  result.deviation = to_table(estimate.variance.max(0.0).sqrt().replicate(snapshots, 1));
  if (!explanation.calibration) {
    result.forces = to_table(forces);
    return;
  }
  std::shared_ptr<const FrequencyTransfer> transfer = explanation.transfer;
  if (!transfer) transfer = {transfer, task.given};
  const RepeatedTransfer stacked(transfer, snapshots);
  const ComplexArray at_points = estimate.forces(false);
  ComplexArray fitted;
  apply_lines(stacked, evidence.context, false, at_points, fitted);
  result.forces = to_table(at_points);
  result.fitted = to_table(fitted);
  find_sources(stacked, evidence.store().norms.replicate(snapshots, 1), evidence.context, result,
               estimate.placed_sources(result.fitted));
  estimate.describe_source_forces(result);
  result.forces = to_table(forces);
}

}  // namespace vibforce::detail::automatic
