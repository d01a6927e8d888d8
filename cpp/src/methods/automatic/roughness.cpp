#include "methods/automatic/roughness.hpp"

#include <algorithm>

#include "methods/automatic/columns.hpp"
#include "methods/automatic/scale.hpp"

namespace vibforce::detail {
namespace {

constexpr Index kSide = 2;  // neighbours on each side
constexpr Index kSamples = 16;

/// Per point, the squared norm of the noise in its column at this line. Empty if the neighbours
/// have little in common with it, and so are no samples of one smooth function.
RealVector unexplained(const FrequencyTransfer& transfer, Index line, Eigen::MatrixXcd& lines) {
  for (Index k = 0; k < 2 * kSide; ++k) {
    transfer.read_line(line + k - kSide + (k < kSide ? 0 : 1), lines.col(k).data());
  }
  auto middle = lines.col(2 * kSide);
  transfer.read_line(line, middle.data());
  const auto neighbours = lines.leftCols(2 * kSide);
  Eigen::MatrixXcd normal = neighbours.adjoint().lazyProduct(neighbours);
  const double size = middle.squaredNorm();
  if (!(size > 0) || !(normal.diagonal().real().minCoeff() > 0)) return {};
  normal.diagonal() *= 1 + 1e-11;
  invert_hermitian(normal);
  const Eigen::VectorXcd overlap = neighbours.adjoint().lazyProduct(middle);
  const Eigen::VectorXcd factors = normal.lazyProduct(overlap);
  middle -= neighbours.lazyProduct(factors);
  if (middle.squaredNorm() > 0.6 * size) return {};
  const Eigen::Map<const RowMajorArray<Complex>> rest(middle.data(), transfer.sensors(),
                                                      transfer.points());
  return rest.abs2().colwise().sum().transpose() / (1 + factors.squaredNorm());
}

}  // namespace

TransferNoise measure_transfer_noise(Problem& problem) {
  const FrequencyTransfer& transfer = *problem.frequency_transfer();
  const Index points = problem.points();
  const Index entries = problem.sensors() * points;
  const Index inner = problem.lines() - 2 * kSide;
  // A model has no noise, and fewer entries would all be explained by chance.
  if (transfer.factored() || inner < 4 || entries < 12 || entries > 2'000'000) return {};
  const Index samples = std::min(entries > 100'000 ? 4 : kSamples, inner);
  const auto sensors = static_cast<double>(problem.sensors());
  Energies data{RealVector::Zero(samples * points), RealVector::Zero(samples * points)};
  RealArray covariates(samples * points, 2);
  Eigen::MatrixXcd lines(entries, 2 * kSide + 1);
  Index smooth = 0;
  for (Index sample = 0; sample < samples; ++sample) {
    const Index line = kSide + (2 * sample + 1) * inner / (2 * samples);
    const auto part = Eigen::seqN(sample * points, points);
    const RealVector power = problem.column_norms().row(line).transpose() / sensors;
    covariates.col(0)(part) = power.mean();
    covariates.col(1)(part) = power;
    const RealVector energy = unexplained(transfer, line, lines);
    if (energy.size() == 0) continue;
    ++smooth;
    data.energy(part) = energy;
    data.count(part) = (power > 0).cast<double>() * sensors;
  }
  if (2 * smooth < samples || !(data.energy.sum() > 0)) return {};
  const Eigen::Array3d terms = fit_terms(data, covariates);
  return {terms(0), terms(1), terms(2)};
}

}  // namespace vibforce::detail
