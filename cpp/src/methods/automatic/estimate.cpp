#include "methods/automatic/estimate.hpp"

#include <algorithm>
#include <cmath>

#include "core/check.hpp"
#include "methods/automatic/joint_posterior.hpp"
#include "methods/automatic/mending.hpp"
#include "methods/automatic/sensor_noise.hpp"
#include "methods/automatic/transfer_noise.hpp"

namespace vibforce::detail {
namespace {

/// The variance, over that of its own estimate, of a force too weak to be told from silence.
constexpr double kUnseen = 0.25;

/// The factor on each line's variance that makes the 95 % radius that of Student's law, whose
/// degrees of freedom are those of the noise level.
RealVector student_factor(const Evidence& evidence, const Hypothesis& hypothesis) {
  const RealVector& count = hypothesis.posterior.residual.count;
  const bool stated = evidence.problem.known_noise && hypothesis.noise.level.price == 0;
  if (stated) return RealVector::Ones(count.size());
  const RealVector inverse =
      ((hypothesis.noise.level.tail + count).inverse() + 1 / (1 + count.sum())).min(1.0);
  const RealVector exponent = std::log(20.0) * inverse;
  return (exponent.exp() - 1) / exponent;
}

class Estimate {
 public:
  Estimate(Evidence& evidence, const Dictionary& dictionary, const Hypothesis& hypothesis)
      : evidence_(evidence),
        dictionary_(dictionary),
        hypothesis_(hypothesis),
        atoms_(hypothesis.atoms()),
        mean_(hypothesis.posterior.mean),
        extra_(RealArray::Zero(mean_.rows(), mean_.cols())),
        variance_(RealArray::Zero(mean_.rows(), dictionary.points())) {}

  void add_posterior(bool persistent_error) {
    const Posterior& posterior = hypothesis_.posterior;
    if (evidence_.compact(hypothesis_)) {
      const JointPosterior joint = join_lines(evidence_, hypothesis_);
      mean_ = joint.mean;
      add_covariance(joint.covariance);
    } else {
      extra_ = posterior.variance;
    }
    const Eigen::ArrayXX<bool> silent = hypothesis_.prior_variance() == 0;
    const RealArray unseen = kUnseen * posterior.variance / posterior.leverage.max(1e-9);
    const RealArray quiet = silent.select(unseen, 0);
    extra_.leftCols(hypothesis_.size()) += quiet.leftCols(hypothesis_.size());
    mean_ = silent.select(0, mean_).colwise() * evidence_.live().cast<Complex>();
    const ComplexArray bias = bias_from_transfer_noise(evidence_, hypothesis_);
    if (bias.size() > 0) {
      // The estimate of the bias is of first order, and as doubtful as it is large.
      if (!persistent_error) mean_ -= silent.select(0, bias);
      extra_ += 2 * bias.abs2();
    }
    // An error of H may be common to the sensors, and then it does not average out over them.
    const auto others = static_cast<double>(std::min<Index>(evidence_.live_sensors() - 1, 8));
    if (persistent_error) extra_ += others * posterior.variance;
    for (Index k = 0; k < mean_.cols(); ++k) spread(atoms_[k], extra_.col(k));
    variance_.colwise() *= student_factor(evidence_, hypothesis_);
  }

  /// Turns the components that stand for an error of H from force into doubt.
  void withhold_menders(Result& result) {
    std::vector<Index> points;
    for (Index k = 0; k < hypothesis_.size(); ++k) {
      if (atoms_[k] >= dictionary_.points() || !mends_resonances(evidence_, hypothesis_, k))
        continue;
      spread(atoms_[k], mean_.col(k).abs2());
      mean_.col(k) = 0;
      points.push_back(atoms_[k]);
    }
    if (points.empty()) return;
    std::sort(points.begin(), points.end());
    result.warnings.push_back({"resonances_mended",
                               text("faint forces near resonances, at ", points.size(),
                                    " of the points, were taken for a small error of the transfer "
                                    "and are left out of the forces"),
                               {},
                               std::move(points)});
  }

  void add_rivals(const std::vector<Rival>& rivals) {
    for (const Rival& rival : rivals) {
      const Index column = std::find(atoms_.begin(), atoms_.end(), rival.atom) - atoms_.begin();
      if (column == mean_.cols()) continue;
      const RealVector power = rival_weight(rival.probability) * mean_.col(column).abs2();
      RealVector difference = RealVector::Zero(dictionary_.points());
      for (const auto& [point, weight] : dictionary_.pattern(rival.atom))
        difference(point) = weight;
      for (const auto& [point, weight] : dictionary_.pattern(rival.other))
        difference(point) -= weight;
      for (Index point = 0; point < difference.size(); ++point) {
        if (difference(point) != 0) variance_.col(point) += std::pow(difference(point), 2) * power;
      }
    }
  }

  /// A dropped point gets the posterior of a force that might have been there: as strong as the
  /// strongest found, or as the strongest that the search would have missed.
  void add_dropped_points() {
    std::vector<char> held(dictionary_.points(), 0);
    for (Index k = 0; k < mean_.cols(); ++k) {
      if (k < hypothesis_.size() && atoms_[k] >= dictionary_.points()) continue;
      for (const auto& entry : dictionary_.pattern(atoms_[k])) held[entry.first] = 1;
    }
    evidence_.survey(hypothesis_);
    const double lines = evidence_.live().sum();
    const double price = evidence_.entry_price(0, hypothesis_.size()) + kPresencePrice * lines;
    const double missed =
        evidence_.strictness * price + std::sqrt(2 * evidence_.strictness * price * lines);
    RealVector strongest = RealVector::Zero(mean_.rows());
    if (mean_.cols() > 0) strongest = hypothesis_.prior_variance().rowwise().maxCoeff();
    Sighting sighting;
    for (Index point = 0; point < dictionary_.points(); ++point) {
      if (held[point] != 0) continue;
      evidence_.candidate(hypothesis_, point, sighting);
      const double seen = sighting.precision.sum();
      const RealVector limit = strongest.max(seen > 0 ? missed / seen : 0.0);
      variance_.col(point) += limit / (1 + limit * sighting.precision);
    }
  }

  void fill(Result& result) const {
    result.forces = Table<Complex>(mean_.rows(), dictionary_.points());
    for (Index k = 0; k < mean_.cols(); ++k) {
      for (const auto& [point, weight] : dictionary_.pattern(atoms_[k])) {
        as_array(result.forces).col(point) += weight * mean_.col(k);
      }
    }
    result.deviation = to_table(variance_.max(0.0).sqrt());
  }

 private:
  void spread(Index atom, const RealVector& variance) {
    for (const auto& [point, weight] : dictionary_.pattern(atom)) {
      variance_.col(point) += weight * weight * variance;
    }
  }

  void add_covariance(const Eigen::MatrixXcd& covariance) {
    const Index count = mean_.cols();
    std::vector<Pattern> at_point(dictionary_.points());
    for (Index k = 0; k < count; ++k) {
      for (const auto& [point, weight] : dictionary_.pattern(atoms_[k])) {
        at_point[point].emplace_back(k, weight);
      }
    }
    // Joining the lines averages out only the part of the error that is independent between them.
    const double persistent = residual_correlation(evidence_, hypothesis_);
    for (Index k = 0; k < count; ++k) {
      const RealVector joint = covariance.row(k)(Eigen::seqN(k, mean_.rows(), count)).eval().real();
      extra_.col(k) = persistent * (hypothesis_.posterior.variance.col(k) - joint).max(0.0);
    }
    for (Index point = 0; point < dictionary_.points(); ++point) {
      for (const auto& [first, left] : at_point[point]) {
        for (const auto& [second, right] : at_point[point]) {
          for (Index line = 0; line < mean_.rows(); ++line) {
            variance_(line, point) +=
                left * right * covariance(first, line * count + second).real();
          }
        }
      }
    }
  }

  Evidence& evidence_;
  const Dictionary& dictionary_;
  const Hypothesis& hypothesis_;
  std::vector<Index> atoms_;
  ComplexArray mean_;   // (lines, atoms)
  RealArray extra_;     // (lines, atoms): variances taken as independent between atoms
  RealArray variance_;  // (lines, points)
};

}  // namespace

double rival_weight(double probability) { return std::min(7 * probability, 0.5); }

void estimate_forces(Evidence& evidence, const Dictionary& dictionary, const Hypothesis& hypothesis,
                     const std::vector<Rival>& rivals, bool persistent_error, Result& result) {
  Estimate estimate(evidence, dictionary, hypothesis);
  estimate.add_posterior(persistent_error);
  estimate.withhold_menders(result);
  estimate.add_rivals(rivals);
  estimate.add_dropped_points();
  estimate.fill(result);
}

}  // namespace vibforce::detail
