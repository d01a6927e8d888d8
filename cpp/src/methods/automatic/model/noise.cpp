#include "methods/automatic/model/noise.hpp"

#include <algorithm>
#include <utility>

#include "core/statistics.hpp"
#include "methods/automatic/model/levels.hpp"
#include "methods/automatic/model/sharing.hpp"

namespace vibforce::detail::automatic {
namespace {

double median_where(const RealVector& values, const RealVector& mask) {
  std::vector<double> kept;
  for (Index k = 0; k < values.size(); ++k) {
    if (mask(k) > 0) kept.push_back(values(k));
  }
  return order_statistic(std::move(kept), 0.5);
}

/// A fit's outcome at each line and sensor.
struct Entries {
  Entries(const Observations& seen, const Hypothesis& hypothesis, Context& context)
      : energy(seen.lines, seen.sensors), count(energy), fitted(energy) {
    const ColumnFit& fit = *hypothesis.fit;
    share_out(context, seen.sensors, seen.lines, [&](Index m) {
      for (Index line = 0; line < seen.lines; ++line) {
        const double leverage = std::min(fit.sensor_leverage(line, m), 1.0);
        double power = 0;
        for (Index at = m; at < seen.snapshots * seen.sensors; at += seen.sensors) {
          power += power_of(seen.response.get(line, at) - fit.residual.get(line, at));
        }
        energy(line, m) = snapshot_energy(fit.residual, line, m, seen.sensors, seen.snapshots);
        count(line, m) = seen.counts(line) * seen.heard(m) * (1 - leverage);
        fitted(line, m) = seen.heard(m) * power / std::max(seen.counts(line), 1.0);
      }
    });
  }

  RealArray energy;
  RealArray count;
  RealArray fitted;
};

/// Each line's values over their mean, or ones.
RealArray over_line_means(RealArray values) {
  const RealVector means = values.rowwise().mean();
  for (Index m = 0; m < values.cols(); ++m)
    values.col(m) = (means > 0).select(values.col(m) / means, 1);
  return values;
}

/// The likelihood of `sensors` and the part `own`, on some lines, each at its best level.
double profile(const Entries& entries, const RealVector& sensors, const RealArray& parts,
               double own) {
  double sum = 0;
  for (const Index line : spread_indices(parts.rows(), tuning::kSample)) {
    const double count = entries.count.row(line).sum();
    double energy = 0;
    for (Index m = 0; m < parts.cols(); ++m) {
      const double factor = 1 - own + own * parts(line, m);
      energy += entries.energy(line, m) / (sensors(m) * factor);
      sum -= entries.count(line, m) * std::log(factor);
    }
    if (energy > 0) sum -= count * std::log(energy);
  }
  return sum;
}

/// Each sensor's variance, where `known` (lines, sensors) is the rest of the noise's.
Scatter fit_sensors(const Entries& entries, const RealArray& known, double redundancy,
                    const Kernels& kernels) {
  Energies data(known.cols());
  data.count = entries.count.colwise().sum() / redundancy;
  data.energy = (entries.energy / known).colwise().sum() / redundancy;
  const RealVector even = RealVector::Ones(known.cols());
  if (!(data.energy.sum() > 0 && data.count.sum() > 0)) return {even};
  return TrendFit(data, kernels).scatter(even);
}

}  // namespace

std::shared_ptr<NoiseForm> NoiseLearner::make_form(const RealArray& shape) const {
  auto form = std::make_shared<NoiseForm>();
  form->weight = LineValues(seen_.lines, seen_.sensors, context_.kernels);
  form->log_product = form->power = RealVector::Zero(seen_.lines);
  share_out(context_, seen_.lines, seen_.sensors, [&](Index line) {
    LogSum logs;
    for (Index m = 0; m < seen_.sensors; ++m) {
      if (seen_.heard(m) == 0) continue;
      logs.add(shape(line, m));
      form->weight(line, m) = 1 / shape(line, m);
      form->power(line) += seen_.power(line, m) * form->weight(line, m) / seen_.live_sensors;
    }
    form->log_product(line) = logs.value();
  });
  form->terms = {RealVector::Ones(seen_.lines)};
  return form;
}

NoiseModel NoiseLearner::with_level(std::shared_ptr<const NoiseForm> form, Scatter level) const {
  const double usual = form->power.mean();
  level.variance = level.variance.max(tuning::kLeastNoise * form->power);
  level.variance = (level.variance > 0).select(level.variance, usual);
  auto weight = std::make_shared<LineValues>(seen_.lines, seen_.sensors, context_.kernels);
  const Index stride = weight->stride();
  share_out(context_, seen_.lines, seen_.sensors, [&](Index line) {
    const double inverse = 1 / level.variance(line);
    const double* from = form->weight.line(line);
    double* to = weight->line(line);
    for (Index at = 0; at < seen_.sensors * stride; at += stride) to[at] = from[at] * inverse;
  });
  return {std::move(form), std::move(level), std::move(weight)};
}

NoiseModel NoiseLearner::guess(const std::shared_ptr<const NoiseForm>& form, double part) const {
  if (stated_) return with_level(form, {RealVector::Ones(seen_.lines)});
  return with_level(form, {part * form->power});
}

RealVector NoiseLearner::implied_by_transfer() const {
  RealVector implied = RealVector::Zero(seen_.sensors);
  for (const auto& column : store_.at(spread_indices(store_.transfer.points(), tuning::kSample))) {
    for (const Index line : spread_indices(seen_.lines, tuning::kSample / 4)) {
      for (Index m = 0; m < seen_.sensors && column->norms(line) > 0; ++m) {
        implied(m) += power_of(column->values.get(line, m)) / column->norms(line);
      }
    }
  }
  return implied;
}

NoiseModel NoiseLearner::of_silence() const {
  RealVector sensors = RealVector::Ones(seen_.sensors);
  if (store_.holds_all() && !stated_) {
    Energies data(seen_.sensors);
    data.count = seen_.heard * seen_.counts.sum();
    data.energy = (over_line_means(seen_.power).colwise() * seen_.counts).colwise().sum();
    sensors = TrendFit(data, context_.kernels).scatter(sensors).variance;
    sensors /= median_where(sensors, seen_.heard);
    const RealVector implied = implied_by_transfer();
    if (const double usual = median_where(implied, seen_.heard); usual > 0) {
      sensors = sensors.max((tuning::kQuietestSensor / usual * implied).min(1.0));
    }
  }
  const auto form = make_form(sensors.transpose().replicate(seen_.lines, 1));
  form->sensors = sensors;
  return with_level(form, {form->power});
}

Energies NoiseLearner::line_energies(const Hypothesis& hypothesis, const NoiseForm& form) const {
  const ColumnFit& fit = *hypothesis.fit;
  const Index columns = hypothesis.columns();
  const Index stride = fit.residual.stride();
  Energies data(seen_.lines);
  share_out(context_, seen_.lines, seen_.sensors, [&](Index line) {
    double spare = seen_.live_sensors;
    for (Index k = 0; k < columns; ++k) spare -= fit.leverage(line, k);
    data.count(line) = seen_.counts(line) * std::max(spare, tuning::kLeastNoise);
    const double* weight = form.weight.line(line);
    const double* residual = fit.residual.line(line);
    double energy = 0;
    for (Index s = 0; s < seen_.snapshots; ++s) {
      for (Index m = 0; m < seen_.sensors; ++m, residual += 2 * stride) {
        energy +=
            weight[m * stride] * (residual[0] * residual[0] + residual[stride] * residual[stride]);
      }
    }
    data.energy(line) = std::max(energy, data.count(line) * tuning::kLeastNoise * form.power(line));
  });
  return data;
}

NoiseModel NoiseLearner::fit_level(const Hypothesis& hypothesis,
                                   std::shared_ptr<const NoiseForm> form) const {
  const Energies data = line_energies(hypothesis, *form);
  const TrendFit fit(data, context_.kernels);
  Scatter level = fit.along_lines(form->terms);
  if (!stated_) return with_level(std::move(form), std::move(level));
  const RealVector ones = RealVector::Ones(seen_.lines);
  level.variance = level.variance.max(1.0);
  // The further off the statement would be, the less likely that is.
  level.price += tuning::kLevelPrice + level.variance.log().mean();
  const bool raised = fit.log_likelihood(level.variance) - level.price > fit.log_likelihood(ones);
  NoiseModel noise = with_level(std::move(form), raised ? std::move(level) : Scatter{ones});
  noise.as_stated = !raised;
  return noise;
}

NoiseModel NoiseLearner::level(const Hypothesis& hypothesis) const {
  return fit_level(hypothesis, hypothesis.noise.form);
}

RealVector NoiseLearner::caused_by_transfer(const Hypothesis& hypothesis) const {
  RealVector caused = RealVector::Zero(seen_.lines);
  const Columns columns = hypothesis.force_columns();
  const Index all = hypothesis.columns();
  const auto count = static_cast<Index>(columns.size());
  transfer_noise_.measure(columns);
  share_out(context_, seen_.lines, count, [&](Index line) {
    for (Index k = 0; k < count; ++k) {
      caused(line) += columns[k]->noise(line) *
                      snapshot_energy(hypothesis.fit->mean, line, k, all, seen_.snapshots);
    }
  });
  return caused / seen_.counts.max(1.0);
}

RealArray NoiseLearner::caused_by_entries(const Hypothesis& hypothesis) const {
  RealArray caused = RealArray::Zero(seen_.lines, seen_.sensors);
  const Columns columns = hypothesis.force_columns();
  const Index all = hypothesis.columns();
  RealVector variances(seen_.sensors);
  for (Index line = 0; line < seen_.lines; ++line) {
    for (Index k = 0; k < static_cast<Index>(columns.size()) && seen_.counts(line) > 0; ++k) {
      if (columns[k]->pattern.size() != 1) continue;
      transfer_noise_.stated.entries(line, columns[k]->pattern[0].first, variances.data());
      const double energy = snapshot_energy(hypothesis.fit->mean, line, k, all, seen_.snapshots);
      caused.row(line) += energy / seen_.counts(line) * variances.transpose();
    }
  }
  return caused;
}

NoiseModel NoiseLearner::form(const Hypothesis& hypothesis, double redundancy) const {
  const Entries entries(seen_, hypothesis, context_);
  const RealVector& level = hypothesis.noise.level.variance;
  RealArray shape = RealArray::Ones(seen_.lines, seen_.sensors);
  Scatter sensors{RealVector::Ones(seen_.sensors)};
  if (store_.holds_all() && seen_.live_sensors > 1) {
    const RealVector& before = hypothesis.noise.form->sensors;
    const RealArray parts = over_line_means(entries.fitted.rowwise() / before.transpose());
    double own = 0;
    double best = profile(entries, before, parts, own) + redundancy * tuning::kClearLead;
    for (const double share : tuning::kOwnShares) {
      const double value = profile(entries, before, parts, share);
      if (!(value > best)) break;
      best = value;
      own = share;
    }
    shape = 1 - own + own * parts;
    sensors = fit_sensors(entries, shape.colwise() * level, redundancy, context_.kernels);
    sensors.variance /= median_where(sensors.variance, seen_.heard);
    shape.rowwise() *= sensors.variance.transpose();
    if (transfer_noise_.stated.entries) {
      const RealArray caused = caused_by_entries(hypothesis) / shape;
      const RealVector part = (caused.rowwise().mean() / level).min(tuning::kMostTransferShare);
      shape *= (over_line_means(caused).colwise() * part).colwise() + (1 - part);
    }
  }
  const auto form = make_form(shape);
  form->sensors = sensors.variance;
  form->price = sensors.price;
  // One sensor cannot tell noise that follows the response from the force itself.
  if (seen_.live_sensors > 1) form->terms.emplace_back((entries.fitted / shape).rowwise().mean());
  if (transfer_noise_.any()) {
    const RealVector caused = caused_by_transfer(hypothesis);
    const RealVector scaled = caused / shape.rowwise().mean();
    const RealVector share = tuning::kTransferMargin * scaled / level;
    const RealVector signal = (hypothesis.noise.form->power > 2 * level).cast<double>();
    if ((share.min(1.0) * signal).sum() > tuning::kNegligible * signal.sum()) {
      form->terms.push_back(scaled);
      form->caused = caused;
      form->share = share.min(tuning::kMostTransferShare);
    }
  }
  return fit_level(hypothesis, form);
}

RealVector NoiseLearner::transfer_noise_term(const Hypothesis& hypothesis) const {
  const NoiseForm& form = *hypothesis.noise.form;
  if (form.caused.size() == 0) return RealVector::Zero(seen_.lines);
  const RealVector ratio = (form.caused > 0)
                               .select(caused_by_transfer(hypothesis) / form.caused, 1)
                               .min(tuning::kMostTransferRatio);
  return (seen_.live_sensors - 1) * seen_.counts *
         logarithms(1 + form.share * (ratio - 1), context_.kernels);
}

}  // namespace vibforce::detail::automatic
