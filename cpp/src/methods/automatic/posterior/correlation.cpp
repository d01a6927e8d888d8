#include "methods/automatic/posterior/correlation.hpp"

#include <cmath>
#include <vector>

#include "linalg/small_hermitian.hpp"
#include "methods/automatic/model/tuning.hpp"

// A line's prior covariance is a level of its own times a shape, which is the mean of the other
// lines' second moments, each of unit size. So its evidence is that of data it has not seen.
namespace vibforce::detail::automatic {
namespace {

using Moment = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

double log_determinant(Moment matrix) {
  factor_hermitian(matrix.data(), matrix.rows());
  return 2 * matrix.diagonal().real().array().log().sum();
}

Moment inverse_of(Moment matrix) {
  invert_hermitian(matrix.data(), matrix.rows());
  return matrix;
}

struct CorrelatedLine {
  /// Solves for the prior `level` times the inverse of `precision`.
  void solve(const Moment& precision) {
    covariance = inverse_of(information + precision / level);
    mean = covariance.lazyProduct(matched);
  }

  /// Fits the level by MacKay's fixed point, which a little of the present one holds back.
  void fit(const Moment& shape) {
    const Moment precision = inverse_of(shape);
    for (int step = 0; step < tuning::kLevelSteps; ++step) {
      solve(precision);
      const double energy = mean.conjugate().cwiseProduct(precision.lazyProduct(mean)).sum().real();
      const double seen = covariance.cwiseProduct(information.conjugate()).sum().real();
      level = (energy + tuning::kHeldLevel * level) / (count * seen + tuning::kHeldLevel);
    }
    solve(precision);
  }

  double log_evidence(const Moment& shape) const {
    const Moment prior = level * shape;
    const Moment precision = information + inverse_of(prior);
    const Moment found = inverse_of(precision).lazyProduct(matched);
    return matched.conjugate().cwiseProduct(found).sum().real() -
           count * (log_determinant(prior) + log_determinant(precision));
  }

  Moment moment() const { return mean.lazyProduct(mean.adjoint()) / count + covariance; }

  Index line = 0;
  double count = 0;    // of its snapshots
  Moment information;  // H^H W H
  Moment matched;      // H^H W x, (columns, snapshots)
  Moment mean;
  Moment covariance;
  double level = 0;
};

/// Of every `stride`-th run of a few lines.
std::vector<CorrelatedLine> lines_of(const Evidence& evidence, const Hypothesis& hypothesis,
                                     const ComplexArray& mean, const ComplexArray& covariance,
                                     Index stride) {
  const Observations& seen = evidence.seen;
  const Columns columns = hypothesis.force_columns();
  const Index count = mean.cols();
  std::vector<Index> chosen;
  for (Index line = 0; line < seen.lines; ++line) {
    if (seen.counts(line) > 0 && line / tuning::kFewLines % stride == 0) chosen.push_back(line);
  }
  std::vector<CorrelatedLine> lines(chosen.size());
  share_out(
      evidence.context, static_cast<Index>(chosen.size()), count * count * count, [&](Index at) {
        const Index line = chosen[at];
        Moment transfer(seen.sensors, count);
        Moment response(seen.sensors, seen.snapshots);
        for (Index m = 0; m < seen.sensors; ++m) {
          const double root = std::sqrt((*hypothesis.noise.weight)(line, m));
          for (Index k = 0; k < count; ++k) transfer(m, k) = root * columns[k]->values.get(line, m);
          for (Index s = 0; s < seen.snapshots; ++s)
            response(m, s) = root * seen.response.get(line, s * seen.sensors + m);
        }
        Moment information = transfer.adjoint().lazyProduct(transfer);
        Moment matched = transfer.adjoint().lazyProduct(response);
        // The search may have taken a peak of the forces for noise. Least squares leaves none of
        // it.
        const double left =
            (response - transfer.lazyProduct(inverse_of(information).lazyProduct(matched).eval()))
                .squaredNorm();
        const double spare = seen.counts(line) * (seen.live_sensors - static_cast<double>(count));
        const double held = tuning::kHeldNoise;
        const double noise =
            hypothesis.noise.as_stated ? 1 : std::min((held + left) / (held + spare), 1.0);
        lines[at] = {line,
                     seen.counts(line),
                     information / noise,
                     matched / noise,
                     mean(Eigen::seqN(line, seen.snapshots, seen.lines), Eigen::all).transpose(),
                     Eigen::Map<const Moment>(&covariance(0, line), count, count)};
      });
  return lines;
}

/// Each line's shape, with weights that fall exponentially to both sides. Sets the levels.
std::vector<Moment> shapes_of(std::vector<CorrelatedLine>& lines, const RealVector& sizes) {
  const auto count = static_cast<Index>(lines.size());
  const Moment zero = Moment::Zero(sizes.size(), sizes.size());
  std::vector<Moment> moments;
  for (CorrelatedLine& line : lines) {
    const Moment moment = line.moment();
    line.level = (moment.diagonal().real().array() * sizes).sum();
    moments.push_back(line.level > 0 ? Moment(moment / line.level) : zero);
  }
  std::vector<Moment> shapes(count, zero);
  for (const bool forwards : {true, false}) {
    Moment sum = zero;
    for (Index step = 0; step < count; ++step) {
      const Index at = forwards ? step : count - 1 - step;
      shapes[at] += sum;
      sum = (1 - 1 / tuning::kCorrelatedLines) * sum + moments[at];
    }
  }
  for (Moment& shape : shapes) {
    const Eigen::VectorXcd diagonal = shape.diagonal();
    shape *= tuning::kMostCorrelation;
    shape.diagonal() = diagonal;
    shape /= (diagonal.real().array() * sizes).sum();
  }
  return shapes;
}

bool correlation_pays(std::vector<CorrelatedLine>& lines, const RealVector& sizes,
                      Context& context) {
  const std::vector<Moment> shapes = shapes_of(lines, sizes);
  RealVector gains(lines.size());
  share_out(context, gains.size(), sizes.size() * sizes.size() * sizes.size(), [&](Index k) {
    gains(k) =
        lines[k].log_evidence(shapes[k]) - lines[k].log_evidence(shapes[k].diagonal().asDiagonal());
  });
  return gains.sum() >
         tuning::kClearLead + tuning::kCorrelationPrice * static_cast<double>(lines.size());
}

}  // namespace

bool correlate_forces(const Evidence& evidence, const Hypothesis& hypothesis, ComplexArray& mean,
                      ComplexArray& covariance) {
  const Observations& seen = evidence.seen;
  const Index count = mean.cols();
  if (count < 2 || static_cast<double>(count) >= seen.live_sensors ||
      seen.live_lines < tuning::kFewLines ||
      hypothesis.sources() < static_cast<Index>(hypothesis.components.size())) {
    return false;
  }
  const Columns columns = hypothesis.force_columns();
  RealVector sizes(count);
  for (Index k = 0; k < count; ++k) sizes(k) = columns[k]->norms.mean();
  // Where it would take longer than the search, some runs of lines decide.
  const Index stride = evidence.work(count) > tuning::kMostWork / tuning::kCrowdSweeps
                           ? 1 + seen.lines / tuning::kSample
                           : 1;
  std::vector<CorrelatedLine> lines = lines_of(evidence, hypothesis, mean, covariance, stride);
  if (!correlation_pays(lines, sizes, evidence.context)) return false;
  if (stride > 1) lines = lines_of(evidence, hypothesis, mean, covariance, 1);
  for (int round = 0; round < tuning::kCorrelationRounds; ++round) {
    const std::vector<Moment> shapes = shapes_of(lines, sizes);
    evidence.context.monitor.poll();
    evidence.context.pool.for_each(static_cast<Index>(lines.size()),
                                   [&](Index k, int /*worker*/) { lines[k].fit(shapes[k]); });
  }
  for (const CorrelatedLine& line : lines) {
    if (!line.mean.allFinite() || !line.covariance.allFinite()) return false;
  }
  for (const CorrelatedLine& line : lines) {
    mean(Eigen::seqN(line.line, seen.snapshots, seen.lines), Eigen::all) = line.mean.transpose();
    Eigen::Map<Moment>(&covariance(0, line.line), count, count) = line.covariance;
  }
  return true;
}

}  // namespace vibforce::detail::automatic
