#include "methods/automatic/posterior/columns_posterior.hpp"

#include "linalg/small_hermitian.hpp"
#include "methods/automatic/posterior/continuity.hpp"
#include "methods/automatic/posterior/correlation.hpp"

namespace vibforce::detail::automatic {

ColumnsPosterior::ColumnsPosterior(Evidence& evidence, Hypothesis& hypothesis) {
  const Observations& seen = evidence.seen;
  const auto count = static_cast<Index>(hypothesis.force_columns().size());
  const Index all = hypothesis.columns();
  const bool few = count > 0 && count <= tuning::kMostJoined;
  evidence.evaluate(hypothesis, {false, few});
  const ColumnFit& fit = *hypothesis.fit;
  mean.resize(seen.snapshots * seen.lines, count);
  variance.resize(seen.lines, count);
  if (few) covariance.resize(count * count, seen.lines);
  share_out(evidence.context, seen.lines, count * count, [&](Index line) {
    for (Index k = 0; k < count; ++k) {
      variance(line, k) = fit.posterior(line, k);
      for (Index s = 0; s < seen.snapshots; ++s)
        mean(s * seen.lines + line, k) = fit.mean.get(line, s * all + k);
      for (Index j = 0; j < count && few; ++j)
        covariance(k * count + j, line) = fit.covariance.get(line, k * all + j);
    }
  });
  by_line = variance;
  doubt = RealArray::Zero(seen.lines, count);
  const bool biased = few && hypothesis.noise.form->caused.size() > 0;
  ComplexArray held_back = biased ? bias(evidence, hypothesis) : ComplexArray();
  const bool joined = few && seen.snapshots == 1 && seen.lines >= 4 && join_lines(evidence, fit);
  if (few && !joined && correlate_forces(evidence, hypothesis, mean, covariance)) {
    for (Index k = 0; k < count; ++k) variance.col(k) = covariance.row(k * count + k).real();
    by_line = variance;
    if (biased) held_back = bias(evidence, hypothesis);
  }
  if (held_back.size() == 0) return;
  // It is of first order, and as doubtful as it is large.
  mean += held_back;
  doubt = 2 * held_back.topRows(seen.lines).abs2();
}

/// Noise in a column adds to its norm, and so least squares finds too little force for it.
ComplexArray ColumnsPosterior::bias(const Evidence& evidence, const Hypothesis& hypothesis) const {
  const Observations& seen = evidence.seen;
  const NoiseForm& form = *hypothesis.noise.form;
  const Columns columns = hypothesis.force_columns();
  const Index count = mean.cols();
  ComplexArray held_back = ComplexArray::Zero(mean.rows(), count);
  std::vector<const RealVector*> noises;
  for (const auto& column : columns) noises.push_back(&evidence.known->noise.of(*column));
  share_out(evidence.context, seen.lines, count * count, [&](Index line) {
    double spare = seen.live_sensors;
    for (Index k = 0; k < hypothesis.columns(); ++k) spare -= hypothesis.fit->leverage(line, k);
    if (!(form.caused(line) > 0)) return;
    const double scale = spare * form.share(line) / (tuning::kTransferMargin * form.caused(line));
    // Row by row, so this is its transpose.
    const Eigen::Map<const Eigen::MatrixXcd> turned(&covariance(0, line), count, count);
    Eigen::RowVectorXcd added(count);
    for (Index row = line; row < mean.rows(); row += seen.lines) {
      for (Index k = 0; k < count; ++k) added(k) = scale * (*noises[k])(line)*mean(row, k);
      held_back.row(row) = added.lazyProduct(turned);
    }
  });
  return held_back;
}

bool ColumnsPosterior::join_lines(const Evidence& evidence, const ColumnFit& fit) {
  using Square = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const Index lines = mean.rows();
  const Index count = mean.cols();
  // The chains' precision is tridiagonal along the lines. `added` is what its diagonal has beyond
  // that of independent lines, and `lower` couples a line to the one before.
  RealArray added(count, lines);
  ComplexArray lower(count, lines);
  share_out(evidence.context, count, lines, [&](Index k) {
    RealVector prior(lines);
    RealVector leverage(lines);
    for (Index line = 0; line < lines; ++line) {
      prior(line) = fit.variance(line, k);
      leverage(line) = fit.leverage(line, k);
    }
    const auto usable = (leverage > 0 && variance.col(k) > 0).eval();
    prior = (prior > 0).select(prior, 1);
    const Continuity chain = learn_continuity(usable.select(mean.col(k) / leverage, 0),
                                              usable.select(leverage / variance.col(k), 0), prior);
    RealVector diagonal = chain.innovation.inverse() - prior.inverse();
    diagonal.head(lines - 1) += (chain.factor.abs2() / chain.innovation).tail(lines - 1);
    added.row(k) = diagonal;
    lower.row(k) = -chain.factor / chain.innovation;
  });
  if ((lower == Complex(0)).all()) return false;

  // The means by line already solve the system of independent lines, so their change needs no H.
  const ComplexArray force = mean.transpose();
  ComplexArray change = -added * force;
  change.rightCols(lines - 1) -= lower.rightCols(lines - 1) * force.leftCols(lines - 1);
  change.leftCols(lines - 1) -= lower.rightCols(lines - 1).conjugate() * force.rightCols(lines - 1);

  // Block elimination forwards, then substitution backwards (Rauch, Tung and Striebel, 1965).
  const auto block = [&](Index line) {
    return Eigen::Map<Square>(covariance_at(line), count, count);
  };
  const auto coupled = [&](Index line) {
    return line > 0 && line < lines && (lower.col(line) != Complex(0)).any();
  };
  Eigen::VectorXcd side(count);
  for (Index line = 0; line < lines; ++line) {
    if (!coupled(line) && !coupled(line + 1)) continue;
    evidence.context.monitor.poll();
    invert_hermitian(covariance_at(line), count);
    block(line).diagonal() += added.col(line).matrix();
    side = change.col(line);
    if (coupled(line)) {
      const auto link = lower.col(line).matrix();
      block(line) -= link.asDiagonal() * block(line - 1) * link.conjugate().asDiagonal();
      side -= link.cwiseProduct(change.col(line - 1).matrix());
    }
    invert_hermitian(covariance_at(line), count);
    change.col(line) = block(line).lazyProduct(side);
  }
  Square gain(count, count);
  Square passed(count, count);
  for (Index line = lines - 2; line >= 0; --line) {
    if (!coupled(line + 1)) continue;
    gain = block(line) * lower.col(line + 1).matrix().conjugate().asDiagonal();
    side = gain.lazyProduct(change.col(line + 1).matrix());
    change.col(line) -= side.array();
    passed = gain.lazyProduct(block(line + 1).adjoint());
    block(line) += passed.lazyProduct(gain.adjoint());
  }
  mean += change.transpose();
  for (Index k = 0; k < count; ++k) variance.col(k) = covariance.row(k * count + k).real().max(0.0);
  return (lower != Complex(0)).cast<double>().mean() > tuning::kMostlyJoined;
}

}  // namespace vibforce::detail::automatic
