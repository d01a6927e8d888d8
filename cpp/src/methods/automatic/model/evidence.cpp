#include "methods/automatic/model/evidence.hpp"

#include "methods/automatic/model/levels.hpp"

#include <algorithm>
#include <utility>

namespace vibforce::detail::automatic {

Evidence::Evidence(std::shared_ptr<KnownTransfer> transfer, Snapshots response, bool stated,
                   Budget& budget, Context& context)
    : known(std::move(transfer)),
      seen(std::move(response), known->store.norms, !known->store.holds_all(), context.kernels),
      noise(seen, known->store, known->noise, stated, context),
      stated(stated),
      budget(budget),
      context(context) {}

Hypothesis Evidence::silence() {
  Hypothesis hypothesis;
  hypothesis.noise = noise.of_silence();
  evaluate(hypothesis);
  hypothesis.noise = noise.level(hypothesis);
  evaluate(hypothesis);
  return hypothesis;
}

ColumnSystem Evidence::system(const Hypothesis& hypothesis) const {
  ColumnSystem system{
      seen.lines, seen.sensors, seen.snapshots, {}, hypothesis.noise.weight.get(), &seen.response};
  for (const Component& component : hypothesis.components) {
    for (const auto& column : component.columns) system.columns.push_back(&column->values);
  }
  return system;
}

LineValues Evidence::variances(const Hypothesis& hypothesis) const {
  LineValues values(seen.lines, hypothesis.columns(), context.kernels);
  Index first = 0;
  for (const Component& component : hypothesis.components) {
    RealVector levels = component.spectrum;
    if (hypothesis.envelope.size() > 0 && component.kind == Component::Kind::source)
      levels *= hypothesis.envelope;
    for (Index k = 0; k < component.size(); ++k) {
      const double weight = component.weights(k);
      for (Index line = 0; line < levels.size(); ++line)
        values(line, first + k) = weight * levels(line);
    }
    first += component.size();
  }
  return values;
}

void Evidence::evaluate(Hypothesis& hypothesis, FitExtras extras) {
  context.monitor.step("searching", budget.used++);
  hypothesis.fit = std::make_shared<ColumnFit>(
      fit_columns(system(hypothesis), variances(hypothesis), extras, context));
  const ColumnFit& fit = *hypothesis.fit;
  hypothesis.likelihood = noise.transfer_noise_term(hypothesis);
  const RealVector log_level = logarithms(hypothesis.noise.level.variance, context.kernels);
  for (Index line = 0; line < seen.lines; ++line) {
    const double log_determinant = fit.log_determinant(line, 0) +
                                   hypothesis.noise.form->log_product(line) +
                                   seen.live_sensors * log_level(line);
    hypothesis.likelihood(line) -= seen.counts(line) * log_determinant + fit.quadratic(line, 0);
  }
  hypothesis.score = score(hypothesis, prices.strictness);
}

double Evidence::score(const Hypothesis& hypothesis, double strictness) const {
  double price = hypothesis.envelope_price;
  Index sources = 0;
  for (const Component& component : hypothesis.components) {
    price += component.entry + component.price;
    if (component.kind == Component::Kind::source) price += entry_price(sources++);
  }
  return hypothesis.likelihood.sum() - hypothesis.noise.level.price - hypothesis.noise.form->price -
         strictness * price;
}

ColumnScan Evidence::scan(const Hypothesis& hypothesis, const Columns& others,
                          const std::vector<Index>& starts) {
  context.monitor.step("searching", budget.used++);
  std::vector<const LineValues*> values;
  for (const auto& column : others) values.push_back(&column->values);
  return scan_columns(system(hypothesis), variances(hypothesis), values, starts, context);
}

ColumnScan Evidence::scan(const Hypothesis& hypothesis, const std::vector<Index>& points,
                          const std::vector<Index>& starts) {
  if (store().holds_all()) return scan(hypothesis, store().at(points), starts);
  context.monitor.step("searching", budget.used++);
  return scan_transfer(system(hypothesis), variances(hypothesis), *known->transfer,
                       known->store.norms, points, starts, context);
}

double Evidence::entry_price(Index others) const {
  const double choices = static_cast<double>(candidates) / static_cast<double>(others + 1);
  return std::log(std::max(choices, 1.0)) + tuning::kSourcePrice;
}

double Evidence::work(Index columns) const {
  const auto count = static_cast<double>(columns);
  const Index lanes = std::max<Index>(seen.lines, 8);  // fewer leave vector lanes idle
  return static_cast<double>(lanes) * count * count *
         (static_cast<double>(seen.sensors) / 2 + count / 3);
}

}  // namespace vibforce::detail::automatic
