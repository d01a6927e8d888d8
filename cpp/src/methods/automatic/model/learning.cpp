#include "methods/automatic/model/learning.hpp"

#include <algorithm>
#include <utility>

namespace vibforce::detail::automatic {
namespace {

/// One step towards better variances, from one fit.
class Update {
 public:
  Update(const Evidence& evidence, Hypothesis& hypothesis)
      : evidence_(evidence),
        hypothesis_(hypothesis),
        lines_(evidence.seen.lines),
        columns_(hypothesis.columns()) {}

  void envelope() {
    std::vector<Estimates> estimates(lines_);
    share_out(evidence_.context, lines_, columns_, [&](Index line) {
      Pooling pool(hypothesis_.envelope(line));
      Index first = 0;
      double reach = 0;
      for (const Component& component : hypothesis_.components) {
        if (component.kind == Component::Kind::source) {
          add(pool, component, first, line, component.spectrum(line));
          for (Index k = 0; k < component.size(); ++k)
            reach +=
                component.spectrum(line) * component.weights(k) * component.columns[k]->norms(line);
        }
        first += component.size();
      }
      estimates[line] = pool.estimates(evidence_.seen.counts(line), columns_ > 1,
                                       reach / hypothesis_.noise.level.variance(line));
    });
    Spectrum spectrum =
        fit_spectrum(estimates, {evidence_.prices.strictness}, evidence_.context.kernels);
    hypothesis_.envelope = std::move(spectrum.variance);
    hypothesis_.envelope_price = spectrum.price;
  }

  /// `first` is the component's first column in the fit.
  void spectrum(Component& component, Index first) const {
    std::vector<Estimates> estimates(lines_);
    for (Index line = 0; line < lines_; ++line) {
      const double envelope = hypothesis_.envelope_at(component, line);
      if (component.size() == 1) {
        estimates[line] = own_estimates(line, first, envelope * component.weights(0));
        continue;
      }
      Pooling pool(component.spectrum(line));
      add(pool, component, first, line, envelope);
      estimates[line] = pool.estimates(evidence_.seen.counts(line), true);
    }
    SpectrumPrices prices = evidence_.prices;
    if (component.kind == Component::Kind::error) prices = {prices.strictness, 0, false};
    Spectrum spectrum = fit_spectrum(estimates, prices, evidence_.context.kernels);
    component.spectrum = std::move(spectrum.variance);
    component.runs = std::move(spectrum.runs);
    component.gain = spectrum.gain;
    component.price = spectrum.price;
    if (component.size() == 1 || !(component.spectrum.maxCoeff() > 0)) return;
    if (component.kind == Component::Kind::source) free_weights(component, first);
    if (component.roughness.size() > 0) smooth_weights(component, first);
  }

 private:
  void add(Pooling& pool, const Component& component, Index first, Index line,
           double factor) const {
    for (Index k = 0; k < component.size() && factor > 0; ++k) {
      const ColumnEvidence own(evidence_, *hypothesis_.fit, line, first + k, columns_);
      pool.add(factor * component.weights(k), own.sensitivity, own.correlation);
    }
  }

  /// What Pooling gives for one column alone.
  Estimates own_estimates(Index line, Index column, double weight) const {
    const ColumnFit& fit = *hypothesis_.fit;
    const double leverage = fit.leverage(line, column);
    const double count = evidence_.seen.counts(line);
    const double unit = 1 / (weight * leverage * leverage);
    if (!(count > 0 && unit < HUGE_VAL)) return {};
    return {count,
            unit * snapshot_energy(fit.mean, line, column, columns_, evidence_.seen.snapshots),
            unit * leverage * fit.posterior(line, column)};
  }

  /// What all lines say of one column's weight.
  Estimates weight_estimates(const Component& component, Index first, Index k) const {
    Pooling pool(component.weights(k));
    for (Index line = 0; line < lines_; ++line) {
      if (evidence_.seen.counts(line) == 0) continue;
      const ColumnEvidence own(evidence_, *hypothesis_.fit, line, first + k, columns_);
      pool.add(component.spectrum(line) * hypothesis_.envelope_at(component, line), own.sensitivity,
               own.correlation);
    }
    return pool.estimates(evidence_.seen.counts.sum() / evidence_.seen.live_lines, false);
  }

  /// No weight falls below its own uncertainty, so that a group's forces come and go together.
  void free_weights(Component& component, Index first) const {
    for (Index k = 0; k < component.size(); ++k) {
      const Estimates estimates = weight_estimates(component, first, k);
      if (estimates.count == 0) continue;
      component.weights(k) =
          std::max(estimates.best(), estimates.error / std::sqrt(estimates.count));
    }
    component.price += tuning::kLevelPrice * static_cast<double>(component.size() - 1);
  }

  /// The same by MacKay's rule, which holds where the columns stand in for each other.
  Estimates seen_estimates(const Component& component, Index first, Index k) const {
    const ColumnFit& fit = *hypothesis_.fit;
    Estimates sum{0, 0, tuning::kLeastNoise * component.weights(k)};
    for (Index line = 0; line < lines_; ++line) {
      if (!(component.spectrum(line) > 0 && fit.variance(line, first + k) > 0)) continue;
      sum.count += evidence_.seen.counts(line) * fit.leverage(line, first + k);
      sum.power += snapshot_energy(fit.mean, line, first + k, columns_, evidence_.seen.snapshots) /
                   component.spectrum(line);
    }
    return sum;
  }

  /// Chooses among weights (1 + roughness / corner)^-order.
  void smooth_weights(Component& component, Index first) const {
    std::vector<Estimates> estimates;
    estimates.reserve(component.size());
    for (Index k = 0; k < component.size(); ++k)
      estimates.push_back(seen_estimates(component, first, k));
    const RealVector& roughness = component.roughness;
    const double highest = roughness.maxCoeff();
    const double lowest = (roughness > 1e-9 * highest).select(roughness, highest).minCoeff();
    const RealVector present = component.weights;
    double best = -HUGE_VAL;
    for (int step = 0; step < tuning::kFieldCorners; ++step) {
      const double corner =
          highest * std::pow(lowest / highest, step / (tuning::kFieldCorners - 2.0));

      for (const double order : tuning::kFieldOrders) {
        const RealVector weights = (1 + roughness / corner).pow(-order);
        double level = present.sum() / weights.sum();
        const double value = fit_level(estimates, weights, level, evidence_.context.kernels);
        if (!(value > best && level > 0)) continue;
        best = value;
        component.weights = level * weights;
      }
    }
  }

  const Evidence& evidence_;
  Hypothesis& hypothesis_;
  Index lines_;
  Index columns_;
};

/// Updates every `parts`-th component from the `part`-th on; the noise and the envelope go with
/// the first part.
Hypothesis swept(Evidence& evidence, Hypothesis hypothesis, Index part, Index parts) {
  if (part == 0) hypothesis.noise = evidence.noise.level(hypothesis);
  Update update(evidence, hypothesis);
  if (part == 0 && hypothesis.envelope.size() > 0) update.envelope();
  Index first = 0;
  Index turn = parts > 1 ? 1 : 0;
  std::vector<std::pair<Component*, Index>> due;
  for (Component& component : hypothesis.components) {
    if (turn++ % parts == part) due.emplace_back(&component, first);
    first += component.size();
  }
  share_out(evidence.context, static_cast<Index>(due.size()), evidence.seen.lines * kStates,
            [&](Index k) { update.spectrum(*due[k].first, due[k].second); });
  evidence.evaluate(hypothesis);
  return hypothesis;
}

}  // namespace

ColumnEvidence::ColumnEvidence(const Evidence& evidence, const ColumnFit& fit, Index line,
                               Index column, Index columns) {
  const double precision = 1 / fit.posterior(line, column);
  sensitivity = fit.leverage(line, column) * precision;
  correlation = snapshot_energy(fit.mean, line, column, columns, evidence.seen.snapshots) *
                precision * precision / std::max(evidence.seen.counts(line), 1.0);
}

Component make_component(Component::Kind kind, Columns columns) {
  Component component;
  component.kind = kind;
  component.columns = std::move(columns);
  component.weights = RealVector::Ones(component.size());
  for (Index k = 0; k < component.size() && kind == Component::Kind::source; ++k) {
    if (const double size = component.columns[k]->norms.mean(); size > 0)
      component.weights(k) /= size;
  }
  return component;
}

void broaden(const Evidence& evidence, const Hypothesis& hypothesis, Component& component) {
  const Observations& seen = evidence.seen;
  RealVector reach = RealVector::Zero(seen.lines);
  for (Index k = 0; k < component.size(); ++k)
    reach += component.weights(k) * component.columns[k]->norms;
  for (Index line = 0; line < seen.lines; ++line)
    reach(line) *= hypothesis.envelope_at(component, line);
  // Columns that span all sensors would leave no residual to learn the noise from.
  const double breadth =
      component.kind == Component::Kind::source || component.size() == 1 ? tuning::kBroad : 1;
  component.spectrum = (reach > 0).select(breadth * seen.line_power / reach, 0);
}

void adapt(Evidence& evidence, Hypothesis& hypothesis) {
  evidence.evaluate(hypothesis);
  const bool spare =
      static_cast<double>(hypothesis.force_columns().size()) < evidence.seen.live_sensors;
  hypothesis.noise = spare ? evidence.noise.level(hypothesis)
                           : evidence.noise.guess(hypothesis.noise.form, tuning::kStartNoise);
  evidence.evaluate(hypothesis);
  hypothesis = swept(evidence, std::move(hypothesis), 0, 1);
}

void settle(Evidence& evidence, Hypothesis& hypothesis) {
  const double enough =
      evidence.prices.strictness * tuning::kSettled *
      (1 + evidence.seen.live_lines / tuning::kSample) *
      std::max(static_cast<double>(hypothesis.sources()) / tuning::kFewSources, 1.0);
  for (int sweep = 0; sweep < tuning::kMostSweeps; ++sweep) {
    const double before = hypothesis.score;
    Hypothesis trial = swept(evidence, hypothesis, 0, 1);
    if (trial.score > before) {
      hypothesis = std::move(trial);
    } else if (trial.score < before - enough) {
      // Similar columns each took over what the others gave up, so they take turns.
      const Index parts =
          1 + std::min(static_cast<Index>(hypothesis.components.size()), tuning::kFewSources / 2);
      for (Index part = 0; part < parts; ++part) {
        trial = swept(evidence, hypothesis, part, parts);
        if (trial.score > hypothesis.score) hypothesis = std::move(trial);
      }
    }
    if (!(hypothesis.score > before + enough)) return;
  }
}

void refresh(Evidence& evidence, Hypothesis& hypothesis) {
  if (hypothesis.fit->sensor_leverage.empty()) evidence.evaluate(hypothesis, {true});
  hypothesis.noise = evidence.noise.form(hypothesis, evidence.prices.strictness);
  evidence.evaluate(hypothesis);
  settle(evidence, hypothesis);
}

double lead(Evidence& evidence, const Hypothesis& challenger, const Hypothesis& incumbent) {
  if (challenger.score <= incumbent.score) return challenger.score - incumbent.score;
  Hypothesis same_form = incumbent;
  same_form.noise = challenger.noise;
  same_form.noise = evidence.noise.level(same_form);
  evidence.evaluate(same_form);
  settle(evidence, same_form);
  return challenger.score - std::max(incumbent.score, same_form.score);
}

}  // namespace vibforce::detail::automatic
