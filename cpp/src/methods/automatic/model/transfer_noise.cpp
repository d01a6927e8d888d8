#include "methods/automatic/model/transfer_noise.hpp"

#include <algorithm>
#include <utility>

#include "core/statistics.hpp"
#include "linalg/small_hermitian.hpp"
#include "methods/automatic/model/sharing.hpp"
#include "methods/automatic/model/trend.hpp"
#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail::automatic {
namespace {

constexpr std::array<Index, 4> kNeighbours{-2, -1, 1, 2};
constexpr std::array<Complex, 4> kCubic{-1.0 / 6, 4.0 / 6, 4.0 / 6, -1.0 / 6};

/// A cubic through lines twice as far apart leaves 256 times as much of a smooth column, and no
/// more of noise.
bool is_rough(const Column& column, Index sensors) {
  const auto left = [&](Index step) {
    std::vector<double> parts;
    for (Index line = 2 * step; line + 2 * step < column.norms.size(); ++line) {
      double energy = 0;
      for (Index m = 0; m < sensors; ++m) {
        Complex rest = column.values.get(line, m);
        for (std::size_t a = 0; a < kCubic.size(); ++a)
          rest -= kCubic[a] * column.values.get(line + step * kNeighbours[a], m);
        energy += power_of(rest);
      }
      if (column.norms(line) > 0) parts.push_back(energy / column.norms(line));
    }
    return order_statistic(std::move(parts), 0.5);
  };
  const double near = left(1);
  return near > tuning::kLeastNoise && near < tuning::kRoughestTransfer && left(2) < 16 * near;
}

}  // namespace

TransferNoise::TransferNoise(ColumnStore& store, StatedError stated_error, Context& context)
    : stated(std::move(stated_error)),
      context_(context),
      lines_(store.transfer.lines()),
      sensors_(store.transfer.sensors()) {
  constexpr Index kSize = kNeighbours.size();
  const Index entries = sensors_ * store.transfer.points();
  if (stated.none || stated.entries || !store.holds_all() || lines_ < 2 * kSize) return;
  const Columns columns = store.at(spread_indices(store.transfer.points(), tuning::kSample / 4));
  usual_norm_ = RealVector::Zero(lines_);
  for (const auto& column : columns) {
    if (const double size = column->norms.sum(); size > 0) usual_norm_ += column->norms / size;
  }
  const std::vector<Index> lines = spread_indices(lines_ - kSize, tuning::kSample / 2);
  // So few entries would all be explained by chance, if the factors were fitted to them.
  if (entries < 3 * kSize) {
    if (store.transfer.points() < sensors_ || !is_rough(*columns[0], sensors_)) return;
    for (const Index first : lines) samples_.push_back({first + kSize / 2, kCubic});
    return;
  }
  for (const Index first : lines) {
    Sample sample{first + kSize / 2, {}};
    std::array<Complex, kSize * kSize> normal{};
    std::array<Complex, kSize> overlap{};
    double total = 0;
    for (const auto& column : columns) {
      if (!(column->norms(sample.line) > 0)) continue;
      ++total;
      for (Index m = 0; m < sensors_; ++m) {
        for (Index a = 0; a < kSize; ++a) {
          const Complex left = std::conj(column->values.get(sample.line + kNeighbours[a], m)) /
                               column->norms(sample.line);
          overlap[a] += left * column->values.get(sample.line, m);
          for (Index b = 0; b <= a; ++b) {
            normal[a * kSize + b] += left * column->values.get(sample.line + kNeighbours[b], m);
          }
        }
      }
    }
    invert_hermitian(normal.data(), kSize);
    double explained = 0;
    for (Index a = 0; a < kSize; ++a) {
      for (Index b = 0; b < kSize; ++b) sample.factors[a] += normal[a * kSize + b] * overlap[b];
      explained += (std::conj(overlap[a]) * sample.factors[a]).real();
    }
    if (explained > (1 - tuning::kRoughestTransfer) * total) samples_.push_back(sample);
  }
  if (2 * samples_.size() < lines.size()) samples_.clear();
}

double TransferNoise::unexplained(const Column& column, const Sample& sample) const {
  double gain = 1;
  for (const Complex& factor : sample.factors) gain += power_of(factor);
  double energy = 0;
  for (Index m = 0; m < sensors_; ++m) {
    Complex rest = column.values.get(sample.line, m);
    for (std::size_t a = 0; a < kNeighbours.size(); ++a) {
      rest -= sample.factors[a] * column.values.get(sample.line + kNeighbours[a], m);
    }
    energy += power_of(rest);
  }
  return energy / gain;
}

RealVector TransferNoise::roughness(const Column& column) const {
  Energies data(lines_);
  for (const Sample& sample : samples_) {
    if (!(column.norms(sample.line) > 0)) continue;
    data.count(sample.line) = static_cast<double>(sensors_);
    data.energy(sample.line) = unexplained(column, sample);
  }
  if (!(data.energy.sum() > 0)) return RealVector::Zero(lines_);
  return TrendFit(data, context_.kernels)
      .sum_of({RealVector::Ones(lines_), usual_norm_, column.norms});
}

void TransferNoise::measure(const Columns& columns) const {
  std::vector<const Column*> missing;
  for (const auto& column : columns) {
    if (column->noise.size() == 0 && std::count(missing.begin(), missing.end(), column.get()) == 0)
      missing.push_back(column.get());
  }
  share_out(context_, static_cast<Index>(missing.size()), lines_,
            [&](Index k) { of(*missing[k]); });
}

const RealVector& TransferNoise::of(const Column& column) const {
  if (column.noise.size() > 0) return column.noise;
  column.noise = RealVector::Zero(lines_);
  if (column.pattern.size() != 1) return column.noise;
  if (!stated.entries) return column.noise = roughness(column);
  RealVector variances(sensors_);
  for (Index line = 0; line < lines_; ++line) {
    stated.entries(line, column.pattern[0].first, variances.data());
    column.noise(line) = variances.mean();
  }
  return column.noise;
}

}  // namespace vibforce::detail::automatic
