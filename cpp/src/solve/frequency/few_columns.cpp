#include "solve/frequency/few_columns.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "kernels/fit_job.hpp"

namespace vibforce::detail {
namespace {

/// Called with each batch's finished job, and room for `spare` complex entries.
using AfterFit = std::function<void(Index batch, const FitJob& job, double* spare)>;

std::vector<const double*> batch_of(const std::vector<const LineValues*>& columns, Index batch) {
  std::vector<const double*> starts(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k) starts[k] = columns[k]->batch(batch);
  return starts;
}

/// `others` is the number of columns that `after` works on. One without `spare` room gets the basis
/// of the columns' space.
ColumnFit fit_batches(const ColumnSystem& system, LineValues variance, FitExtras extras,
                      Context& context, const AfterFit& after, Index others, Index spare) {
  // In complex multiply-adds: less is not worth waking a thread for.
  constexpr Index kTaskWork = 400'000;
  const Index count = system.count();
  const Index sensors = system.sensors;
  const auto values = [&](Index entries) {
    return LineValues(system.lines, entries, context.kernels, false);
  };
  const bool by_sensors = count > sensors && !extras.covariance && (!after || spare > 0);
  const bool with_basis = extras.sensor_leverage || after;
  ColumnFit fit{std::move(variance),
                values(2 * system.snapshots * count),
                values(count),
                values(count),
                values(2 * system.snapshots * sensors),
                values(1),
                values(1),
                values(with_basis ? sensors : 0),
                values(extras.covariance ? 2 * count * count : 0)};
  const Index width = context.kernels.lanes.lines;
  const Index batches = (system.lines + width - 1) / width;
  const Index work = width * (count + others + 1) * (count + system.snapshots) * sensors;
  const Index run = 1 + kTaskWork / work;
  const Index scratch = 2 * width * ((count + 1) * (sensors + 2 * count + 2) + sensors);
  const Index basis = 2 * width * count * sensors;
  std::vector<Buffer<double>> rooms(context.pool.size());
  const auto task = [&](Index first, int worker) {
    double* room = rooms[worker].reserve(scratch + basis + 2 * width * spare);
    for (Index batch = first * run; batch < std::min(batches, (first + 1) * run); ++batch) {
      const std::vector<const double*> columns = batch_of(system.columns, batch);
      const FitJob job{sensors,
                       count,
                       system.snapshots,
                       by_sensors,
                       columns.data(),
                       system.weight->batch(batch),
                       system.response->batch(batch),
                       fit.variance.batch(batch),
                       fit.mean.batch(batch),
                       fit.leverage.batch(batch),
                       fit.posterior.batch(batch),
                       fit.residual.batch(batch),
                       fit.quadratic.batch(batch),
                       fit.log_determinant.batch(batch),
                       with_basis ? room + scratch : nullptr,
                       fit.sensor_leverage.batch(batch),
                       extras.covariance ? fit.covariance.batch(batch) : nullptr,
                       room};
      context.kernels.fit(job);
      if (after) after(batch, job, room + scratch + basis);
    }
  };
  if (batches <= run) {
    task(0, 0);
  } else {
    context.pool.for_each((batches + run - 1) / run, [&](Index first, int worker) {
      context.monitor.poll();
      task(first, worker);
    });
  }
  return fit;
}

ColumnScan empty_scan(Index lines, const std::vector<Index>& starts, const Kernels& kernels) {
  return {
      {lines, starts.back(), kernels}, {lines, static_cast<Index>(starts.size()) - 1, kernels}, {}};
}

}  // namespace

ColumnFit fit_columns(const ColumnSystem& system, LineValues variance, FitExtras extras,
                      Context& context) {
  return fit_batches(system, std::move(variance), extras, context, {}, 0, 0);
}

ColumnScan scan_columns(const ColumnSystem& system, LineValues variance,
                        const std::vector<const LineValues*>& others,
                        const std::vector<Index>& starts, Context& context) {
  ColumnScan scan = empty_scan(system.lines, starts, context.kernels);
  const auto groups = static_cast<Index>(starts.size()) - 1;
  Index largest = 0;
  for (Index k = 0; k < groups; ++k) largest = std::max(largest, starts[k + 1] - starts[k]);
  const auto after = [&](Index batch, const FitJob& job, double* spare) {
    const std::vector<const double*> columns = batch_of(others, batch);
    context.kernels.scan({job.sensors, job.by_sensors ? job.sensors : job.count, job.snapshots,
                          job.by_sensors, job.weight, job.basis, job.residual, groups,
                          starts.data(), columns.data(), scan.sensitivity.batch(batch),
                          scan.explained.batch(batch), spare});
  };
  const Index spare = system.snapshots * system.sensors +
                      largest * (system.count() + system.snapshots + largest + 1);
  scan.quadratic =
      fit_batches(system, std::move(variance), {}, context, after, starts.back(), spare).quadratic;
  return scan;
}

ColumnScan scan_transfer(const ColumnSystem& system, LineValues variance,
                         const FrequencyTransfer& transfer, const RealArray& norms,
                         const std::vector<Index>& points, const std::vector<Index>& starts,
                         Context& context) {
  // Products with a factored H have about eight digits, and a smaller part is their error.
  constexpr double kLeastOwnPart = 1e-7;
  ColumnScan scan = empty_scan(system.lines, starts, context.kernels);
  const Index width = context.kernels.lanes.lines;
  const Index sensors = system.sensors;
  const Index vectors = system.count() + system.snapshots;
  const auto after = [&](Index batch, const FitJob& job, double* /*spare*/) {
    const Index lines = std::min(width, system.lines - batch * width);
    std::vector<Index> owners(lines * vectors);
    std::vector<Complex> in(lines * vectors * sensors);
    std::vector<Complex> out(lines * vectors * transfer.points());
    for (Index row = 0; row < lines * vectors; ++row) {
      const Index lane = row / vectors;
      const Index snapshot = row % vectors - job.count;
      owners[row] = batch * width + lane;
      const double* from =
          (snapshot < 0 ? job.basis + 2 * width * sensors * job.count : job.residual) +
          2 * width * sensors * snapshot + lane;
      const double scale = snapshot < 0 ? 1 : job.weight[lane];
      for (Index m = 0; m < sensors; ++m) {
        in[row * sensors + m] = scale * Complex(from[2 * m * width], from[(2 * m + 1) * width]);
      }
    }
    transfer.apply_adjoint(lines * vectors, owners.data(), in.data(), out.data());
    for (Index lane = 0; lane < lines; ++lane) {
      const Index line = batch * width + lane;
      const Complex* products = &out[lane * vectors * transfer.points()];
      for (Index group = 0, k = 0; k < starts.back(); ++k) {
        if (k == starts[group + 1]) ++group;
        double sums[2] = {};
        for (Index v = 0; v < vectors; ++v) {
          sums[v < job.count ? 0 : 1] += power_of(products[v * transfer.points() + points[k]]);
        }
        const double norm = job.weight[lane] * norms(line, points[k]);
        const double own = scan.sensitivity(line, k) = std::max(norm - sums[0], 0.0);
        if (own <= kLeastOwnPart * norm) continue;
        scan.explained(line, group) = std::max(scan.explained(line, group), sums[1] / own);
      }
    }
  };
  scan.quadratic =
      fit_batches(system, std::move(variance), {}, context, after, starts.back(), 0).quadratic;
  return scan;
}

}  // namespace vibforce::detail
