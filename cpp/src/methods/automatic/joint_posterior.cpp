#include "methods/automatic/joint_posterior.hpp"

#include "methods/automatic/continuity.hpp"

namespace vibforce::detail {
namespace {

/// The prior's precision, tridiagonal along the lines. Arrays are (atoms, lines).
struct ChainPrecision {
  RealArray diagonal;
  ComplexArray lower;  ///< between a line and the one before
};

ChainPrecision learn_chains(const Evidence& evidence, const Hypothesis& hypothesis,
                            const RealArray& prior) {
  const Posterior& posterior = hypothesis.posterior;
  const Index lines = prior.rows();
  ChainPrecision precision{RealArray(prior.cols(), lines), ComplexArray(prior.cols(), lines)};
  for (Index atom = 0; atom < prior.cols(); ++atom) {
    const Continuity chain =
        learn_continuity(posterior.mean.col(atom) / posterior.leverage.col(atom),
                         evidence.sighting(hypothesis, atom).precision, prior.col(atom));
    RealVector diagonal = chain.innovation.inverse();
    diagonal.head(lines - 1) += (chain.factor.abs2() / chain.innovation).tail(lines - 1);
    precision.diagonal.row(atom) = diagonal;
    precision.lower.row(atom) = -chain.factor / chain.innovation;
  }
  return precision;
}

/// The right-hand side for the change of the mean, which needs no product with H: the line-by-line
/// mean already solves the system that has the diagonal prior.
ComplexArray imbalance(const ChainPrecision& chain, const RealArray& prior,
                       const ComplexArray& mean) {
  const Index pairs = mean.rows() - 1;
  const ComplexArray force = mean.transpose();
  ComplexArray side = (prior.transpose().inverse() - chain.diagonal) * force;
  side.rightCols(pairs) -= chain.lower.rightCols(pairs) * force.leftCols(pairs);
  side.leftCols(pairs) -= chain.lower.rightCols(pairs).conjugate() * force.rightCols(pairs);
  return side;
}

}  // namespace

JointPosterior join_lines(Evidence& evidence, const Hypothesis& hypothesis) {
  const RealArray prior = evidence.probed_variance(hypothesis);
  const Index lines = prior.rows();
  const Index count = prior.cols();
  const ChainPrecision chain = learn_chains(evidence, hypothesis, prior);
  const ColumnBlock block = evidence.columns.gather(hypothesis.atoms());
  Eigen::MatrixXcd change = imbalance(chain, prior, hypothesis.posterior.mean).matrix();
  JointPosterior joint{{}, Eigen::MatrixXcd(count, count * lines)};
  const auto covariance = [&](Index line) {
    return joint.covariance.middleCols(line * count, count);
  };

  // Block elimination forwards, then substitution backwards (Rauch, Tung and Striebel, 1965).
  Eigen::MatrixXcd pivot;
  Eigen::VectorXcd side(count);
  for (Index line = 0; line < lines; ++line) {
    const NoiseModel& noise = hypothesis.noise;
    data_precision(block, noise.weight, noise.level.variance(line), line, pivot);
    pivot.diagonal() += chain.diagonal.col(line).matrix();
    side = change.col(line);
    if (line > 0) {
      const auto lower = chain.lower.col(line).matrix();
      pivot -= lower.asDiagonal() * covariance(line - 1) * lower.conjugate().asDiagonal();
      side -= lower.cwiseProduct(change.col(line - 1));
    }
    invert_hermitian(pivot);
    covariance(line) = pivot;
    change.col(line) = pivot.lazyProduct(side);
  }
  Eigen::MatrixXcd gain(count, count);
  for (Index line = lines - 2; line >= 0; --line) {
    if ((chain.lower.col(line + 1) == 0).all()) continue;
    gain = covariance(line) * chain.lower.col(line + 1).matrix().conjugate().asDiagonal();
    side = gain.lazyProduct(change.col(line + 1));
    change.col(line) -= side;
    pivot = gain.lazyProduct(covariance(line + 1));
    covariance(line) += pivot.lazyProduct(gain.adjoint());
  }
  joint.mean = hypothesis.posterior.mean + change.transpose().array();
  return joint;
}

}  // namespace vibforce::detail
