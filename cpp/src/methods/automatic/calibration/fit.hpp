#pragma once

#include "methods/automatic/calibration/correction.hpp"
#include "methods/automatic/model/persistence.hpp"
#include "methods/automatic/model/projection.hpp"

namespace vibforce::detail::automatic {

/// A response at some lines and sensors, none of whose lines is zero.
struct Sample {
  Selection selection;
  ComplexArray response;
  RealVector scales;      ///< per sensor, which make their noise alike
  ComplexArray forces{};  ///< (lines, spots), if they are known
};

/// Fits a correction, the sensors' gains and the spots' places to a sample. Unknown forces are
/// projected out (Golub and Pereyra, 1973; Kaufman, 1975).
class CorrectionFit {
 public:
  CorrectionFit(Correction& correction, Sample sample, Monitor& monitor);

  /// Sets the spots and the first parameter.
  void restart(Spots spots, double shift);
  void set_spots(Spots spots);
  /// The columns of any spots for another sample of the same sensors or fewer, as now corrected.
  std::vector<ComplexArray> columns(const Sample& other, const Spots& spots) const;

  /// Levenberg and Marquardt's method, for the overall families alone or for all that are active.
  void converge(bool overall_only);
  /// Drops the families that the evidence does not pay for, and puts the spots that it cannot tell
  /// from a point on that point.
  void prune();

  const Spots& spots() const { return now_.spots; }
  const Projection& projection() const { return now_.projection; }
  const Sample& sample() const { return sample_; }
  Persistence error() const;
  bool corrects() const { return !now_.parameters.isZero(0); }
  /// By more than the gains.
  bool changes_transfer() const { return !now_.parameters.head(first_gain_).isZero(0); }
  /// Of all sensors of H.
  RealVector gains() const;
  /// If the sample's sensors have gains, finds those of the others in a `whole` one.
  void extend_gains(const Sample& whole);

  // These hold for the latest `converge` or `prune`.

  /// The Occam factor of all that was fitted, in nats.
  double price() const;
  /// (lines, spots): what the parameters' uncertainty adds to the forces' variance.
  RealArray force_variance() const;
  double position_deviation(std::size_t spot) const;
  void describe(Details& details) const;

 private:
  struct State {
    Eigen::VectorXd parameters;  // the correction's, and then the gains less 1
    Spots spots;
    Projection projection;
    ComplexArray fitted;
  };

  void evaluate(State& state) const;
  void learn_noise();
  double cost(const State& state) const;
  void linearize(bool overall_only);
  Eigen::MatrixXd covariance(double damping) const;
  RealVector prior_precision() const;
  RealVector fitted_values() const;
  void learn_priors();
  State stepped(const Eigen::VectorXd& step) const;
  Index place_index(std::size_t spot) const;
  double family_evidence(const Family& family) const;
  bool snap();

  Correction& correction_;
  Sample sample_;
  Monitor& monitor_;
  std::vector<Family> families_;
  std::vector<double> deviations_;
  Index first_gain_;
  State now_;
  RealVector other_gains_;

  RealVector usual_noise_;  // per line
  RealVector weights_;      // per line
  double redundancy_ = 1;

  // The linearization: its unknowns are the `free_` parameters, and then the places' tangents.
  std::vector<Index> free_;
  Eigen::MatrixXd normal_;
  Eigen::VectorXd gradient_;
  Eigen::MatrixXd force_slopes_;
  Eigen::MatrixXd covariance_;
};

}  // namespace vibforce::detail::automatic
