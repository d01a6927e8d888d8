// The Fourier coefficients of a finite record obey X = H F + T exactly, where T is the ringing that
// the record's start lets in and its end cuts off. T has H's poles, and one unknown amplitude for
// each. The forces' errors are integrated out bin by bin, and the rest is fitted by Gauss-Newton.

#include "methods/automatic/time/pole_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/products.hpp"
#include "linalg/real_cholesky.hpp"
#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail {
namespace {

using Eigen::ArrayXcd;

/// One mode at one pole. Its spectrum has a part from the pole and one from its conjugate.
struct ModeTerms {
  Complex pole;
  ComplexArray residues;  ///< (sensors, points)
  ArrayXcd near;          ///< per bin, 1 / (1 - exp(pole) / z)
  ArrayXcd far;           ///< the same of the conjugate
  ArrayXcd cut_off;       ///< per sensor, the amplitude of T that the known forces cause
  ArrayXcd cut_off_slope;
};

/// The parameters are four blocks with an entry for each mode: the real and imaginary parts of the
/// unknown ringing, and the changes of the logarithms of frequency and damping ratio.
struct PoleTrial {
  Eigen::VectorXd parameters;
  RealVector misfit;  ///< per block of bins, the variance of what h gets wrong
  std::vector<ModeTerms> modes;
  SpectralMatrix transfer;
  ComplexArray residual;
  RealArray variances;  ///< (bins, points), of the forces' errors
  SpectralMatrix whitener;
  ComplexArray white;
  double cost = 0;
};

class PoleSearch {
 public:
  PoleSearch(const Convolution& matrix, const Resonances& resonances, double highest,
             const ExplainedRecord& record, Context& context)
      : context_(context), record_(record), sensors_(matrix.sensors()), power_(resonances.power()) {
    length_ = matrix.samples();
    while (fast_length(length_) != length_) --length_;
    std::vector<Index> channels;
    for (Index point = 0; point < matrix.points(); ++point) {
      if (all_zero(record.forces.col(point))) continue;
      points_.push_back(point);
      for (Index s = 0; s < sensors_; ++s) channels.push_back(point * sensors_ + s);
    }
    const auto length = static_cast<double>(length_);
    const Index last =
        std::min(static_cast<Index>(highest * length / (2 * half_turn)), length_ / 2 - 1);
    const Index step = last / std::max(tuning::kRecordValues / sensors_, tuning::kPoleLags) + 1;
    for (Index bin = 1; bin <= last; bin += step) bins_.push_back(bin);
    delays_.resize(static_cast<Index>(bins_.size()));
    for (Index k = 0; k < bins(); ++k) {
      delays_(k) = std::polar(1.0, -2 * half_turn * static_cast<double>(bins_[k]) / length);
    }
    forces_ = record.forces(Eigen::seqN(0, length_), points_);
    spectra_ = coefficients(forces_);
    const RealArray taps = matrix.taps()(Eigen::all, channels);
    choose_modes(resonances.poles(), resonances.residues(taps));
    const RealArray rest = taps.topRows(length_) - modal_taps(poles_, residues_, length_);
    rest_ = {sensors_, spectra_.cols(),
             std::sqrt(length) * coefficients(rest.colwise() * taper(length_, 0, length_ / 2))};
    response_power_ =
        moving_mean(coefficients(record.response).abs2(), tuning::kLevelBins / 2).rowwise().sum();
    force_power_ = moving_mean(spectra_.abs2(), tuning::kLevelBins / 2);

    // With the poles that h has, the residual must be the exact convolution's.
    RealArray fitted;
    Convolver(matrix, &context.pool).apply(record.forces, fitted);
    target_.setZero(bins(), sensors_);
    target_ = coefficients(record.response - fitted) - place(parameters_of(poles_), {}).residual;
    set_prior();
  }

  PoleFit run(const Resonances& resonances) {
    const PoleTrial before = settle_ringing(parameters_of(poles_));
    PoleTrial best = scan();
    for (int step = 0, calm = 0; step < 2 * tuning::kFitSteps && calm < 2; ++step) {
      context_.monitor.step("calibrating", step);
      const double cost = best.cost;
      descend(best, 4);
      learn_misfit(best);
      calm = cost - best.cost < 2 * tuning::kSettled ? calm + 1 : 0;
    }
    PoleFit fit{resonances.poles(), RealVector::Zero(resonances.poles().size()), chosen_.front()};
    const Eigen::MatrixXd ringing = linearize(before, 2).first;
    const Eigen::MatrixXd all = linearize(best, 4).first;
    fit.gain = before.cost - best.cost +
               (log_determinant_of(ringing) - log_determinant_of(all) + log_precision_) / 2;
    const Eigen::MatrixXd root = invert_lower(all);
    for (Index r = 0; r < modes(); ++r) {
      fit.poles(chosen_[r]) = best.modes[r].pole;
      fit.deviations(chosen_[r]) = root.col(2 * modes() + r).norm();
    }
    return fit;
  }

 private:
  Index bins() const { return delays_.size(); }
  Index modes() const { return poles_.size(); }
  Index points() const { return spectra_.cols(); }

  ComplexArray coefficients(const RealArray& signals) const {
    ComplexArray spectra;
    Fourier(length_, &context_.pool).forward(signals.topRows(length_), spectra);
    return spectra(bins_, Eigen::all) / std::sqrt(static_cast<double>(length_));
  }

  /// The modes that the forces excite most.
  void choose_modes(const ArrayXcd& poles, const ComplexArray& residues) {
    RealVector energies = RealVector::Zero(poles.size());
    for (Index r = 0; r < poles.size(); ++r) {
      const RealVector gains = (1.0 - std::exp(poles(r)) * delays_).abs2().inverse();
      for (Index p = 0; p < points(); ++p) {
        energies(r) += residues.row(r).segment(p * sensors_, sensors_).abs2().sum() *
                       (gains * spectra_.col(p).abs2()).sum();
      }
    }
    chosen_.resize(poles.size());
    std::iota(chosen_.begin(), chosen_.end(), 0);
    std::stable_sort(chosen_.begin(), chosen_.end(),
                     [&](Index a, Index b) { return energies(a) > energies(b); });
    chosen_.resize(std::min(poles.size(), tuning::kRecordModes));
    poles_ = poles(chosen_);
    residues_ = residues(chosen_, Eigen::all);
    shapes_.resize(sensors_, modes());
    for (Index r = 0; r < modes(); ++r) {
      const ComplexArray own = residues_.row(r).reshaped(sensors_, points());
      Index point = 0;
      const double size = own.abs2().colwise().sum().maxCoeff(&point);
      shapes_.col(r) = own.col(point) / std::sqrt((size + 1e-300) * static_cast<double>(length_));
    }
  }

  void set_prior() {
    const Index count = modes();
    const auto octaves = [&](Index r) { return std::log2(std::abs(poles_(r))); };
    Eigen::MatrixXd factor = Eigen::MatrixXd::Zero(2 * count, 2 * count);
    for (Index r = 0; r < count; ++r) {
      for (Index q = 0; q < count; ++q) {
        const double shared = (1 + std::exp(-std::pow(octaves(r) - octaves(q), 2) / 2)) / 2;
        const double own = r == q ? 1 : 0;
        factor(r, q) =
            std::pow(tuning::kSharedShift, 2) * shared + std::pow(tuning::kOwnShift, 2) * own;
        factor(count + r, count + q) = std::pow(tuning::kModeDamping, 2) * (shared + own);
      }
    }
    factor_lower(factor);
    log_precision_ = -log_determinant_of(factor);
    const Eigen::MatrixXd root = invert_lower(factor);
    // A mode may ring as strongly as the whole response.
    precision_ = Eigen::MatrixXd::Identity(4 * count, 4 * count) / static_cast<double>(sensors_);
    precision_.bottomRightCorner(2 * count, 2 * count) = inner_product(root, root);
  }

  Eigen::VectorXd parameters_of(const ArrayXcd& poles) const {
    Eigen::VectorXd parameters = Eigen::VectorXd::Zero(4 * modes());
    const RealVector ratios = poles.abs() / poles_.abs();
    parameters.segment(2 * modes(), modes()) = ratios.log();
    parameters.tail(modes()) = (poles.real() / poles_.real() / ratios).log();
    return parameters;
  }

  ModeTerms terms(Index r, const Eigen::VectorXd& parameters) const {
    const double size = std::abs(poles_(r));
    const double ratio =
        std::min(-poles_(r).real() / size * std::exp(parameters(3 * modes() + r)), 0.9);
    ModeTerms mode;
    mode.pole = size * std::exp(parameters(2 * modes() + r)) *
                Complex(-ratio, std::sqrt(1 - ratio * ratio));
    mode.residues =
        std::pow(mode.pole / poles_(r), power_) * residues_.row(r).reshaped(sensors_, points());
    const Complex growth = std::exp(mode.pole);
    const auto resonance = [&](Complex root) -> ArrayXcd {
      const ArrayXcd gap = 1.0 - root * delays_;
      return gap.conjugate() * gap.abs2().inverse();
    };
    mode.near = resonance(growth);
    mode.far = resonance(std::conj(growth));
    mode.cut_off = mode.cut_off_slope = ArrayXcd::Zero(sensors_);
    for (Index p = 0; p < points(); ++p) {
      Complex state = 0;
      Complex slope = 0;
      Complex decay = growth / std::sqrt(static_cast<double>(length_));
      for (Index age = 1; age <= length_ && std::norm(decay) > 1e-24; ++age, decay *= growth) {
        state += forces_(length_ - age, p) * decay;
        slope += forces_(length_ - age, p) * static_cast<double>(age) * decay;
      }
      mode.cut_off -= state * mode.residues.col(p);
      mode.cut_off_slope -= slope * mode.residues.col(p);
    }
    return mode;
  }

  ArrayXcd ringing(const Eigen::VectorXd& parameters, Index r) const {
    return Complex(parameters(r), parameters(modes() + r)) * shapes_.col(r);
  }

  PoleTrial place(Eigen::VectorXd parameters, RealVector misfit) const {
    context_.monitor.poll();
    PoleTrial trial;
    trial.parameters = std::move(parameters);
    trial.misfit = std::move(misfit);
    // One product gives the modes' parts of H and of T.
    const Index entries = sensors_ * points();
    ComplexArray resonances(bins(), 2 * modes());
    ComplexArray weights(2 * modes(), entries + sensors_);
    for (Index r = 0; r < modes(); ++r) {
      const ModeTerms& mode = trial.modes.emplace_back(terms(r, trial.parameters));
      resonances.col(r) = mode.near;
      resonances.col(modes() + r) = mode.far;
      weights.row(r).head(entries) = mode.residues.reshaped() / 2;
      weights.row(r).tail(sensors_) = (mode.cut_off + ringing(trial.parameters, r)) / 2;
      weights.row(modes() + r) = weights.row(r).conjugate();
    }
    ComplexArray sums(bins(), weights.cols());
    multiply(context_.kernels, transposed(as_view(weights)), transposed(as_view(resonances)),
             sums.data(), bins());
    trial.transfer = {sensors_, points(), sums.leftCols(entries)};
    trial.transfer.values.rowwise() -= weights.leftCols(entries).colwise().sum().eval() / 2;
    trial.transfer.times(spectra_, trial.residual);
    trial.residual = target_ - trial.residual - sums.rightCols(sensors_);
    trial.transfer.values += rest_.values;
    return trial;
  }

  void weigh(PoleTrial& trial) const {
    trial.whitener.reset(bins(), sensors_, sensors_);
    for (Index s = 0; s < sensors_; ++s) {
      for (Index k = 0; k < bins(); ++k) {
        trial.whitener(s, s)(k) = record_.floor(s) + trial.misfit(k / tuning::kLevelBins);
      }
    }
    trial.variances.resize(bins(), points());
    for (Index p = 0; p < points(); ++p) {
      const double doubt = record_.doubt(points_[p]);
      const auto column = trial.transfer.column(p);
      if (doubt < 1) {
        trial.variances.col(p) = doubt * force_power_.col(p);
      } else {
        trial.variances.col(p) =
            tuning::kUnknown * response_power_ / (column.abs2().rowwise().sum() + 1e-100);
      }
      trial.whitener.add_outer(column, trial.variances.col(p));
    }
    trial.cost = trial.whitener.invert_root().sum();
    trial.whitener.times(trial.residual, trial.white);
    trial.cost += trial.white.abs2().sum() +
                  trial.parameters.dot(product(precision_, trial.parameters).col(0)) / 2;
  }

  /// MacKay's fixed point. Bands that fit badly lose their say, so a resonance that is far off is
  /// drawn in by its skirts.
  void learn_misfit(PoleTrial& trial) const {
    ComplexArray weighted;
    trial.whitener.adjoint_times(trial.white, weighted);
    const RealVector found = weighted.abs2().rowwise().sum();
    const RealVector expected = trial.whitener.values.abs2().rowwise().sum();
    for (Index block = 0; block < trial.misfit.size(); ++block) {
      const Index first = block * tuning::kLevelBins;
      const Index count = std::min(tuning::kLevelBins, bins() - first);
      const double ratio = found.segment(first, count).sum() / expected.segment(first, count).sum();
      const double floor = record_.floor.minCoeff();
      trial.misfit(block) = std::max((trial.misfit(block) + floor) * ratio - floor, 0.0);
    }
    weigh(trial);
  }

  PoleTrial first_trial(const Eigen::VectorXd& parameters) const {
    PoleTrial trial = place(parameters, RealVector::Zero((bins() - 1) / tuning::kLevelBins + 1));
    weigh(trial);
    for (int pass = 0; pass < 2; ++pass) learn_misfit(trial);
    return trial;
  }

  PoleTrial settle_ringing(const Eigen::VectorXd& parameters) const {
    PoleTrial trial = first_trial(parameters);
    for (int pass = 0; pass < 2; ++pass) {
      descend(trial, 2);
      learn_misfit(trial);
    }
    return trial;
  }

  /// The best common shift of the frequencies.
  PoleTrial scan() const {
    PoleTrial best = first_trial(parameters_of(poles_));
    const auto steps = static_cast<int>(4 * tuning::kSharedShift / tuning::kOwnShift);
    for (int step = -steps; step <= steps; ++step) {
      PoleTrial trial = first_trial(parameters_of(poles_ * std::exp(step * tuning::kOwnShift / 2)));
      if (trial.cost < best.cost) best = std::move(trial);
    }
    return settle_ringing(best.parameters);
  }

  /// The Cholesky factor of the cost's curvature, and minus its slope, in the first `blocks`.
  std::pair<Eigen::MatrixXd, Eigen::VectorXd> linearize(const PoleTrial& trial,
                                                        Index blocks) const {
    ComplexArray forces;
    ComplexArray work;
    trial.whitener.adjoint_times(trial.white, work);
    trial.transfer.adjoint_times(work, forces);
    forces = spectra_ + forces * trial.variances;

    const Index size = blocks * modes();
    ComplexArray jacobian(bins() * sensors_, size + 1);
    jacobian.col(size) = trial.white.reshaped();
    ComplexArray near(bins(), sensors_);
    ComplexArray far(bins(), sensors_);
    const auto store = [&](Index column, Complex slope) {
      trial.whitener.times(slope / 2.0 * near + std::conj(slope) / 2.0 * far, work);
      jacobian.col(column) = work.reshaped();
    };
    ArrayXcd driven;
    for (Index r = 0; r < modes(); ++r) {
      const ModeTerms& mode = trial.modes[r];
      for (Index s = 0; s < sensors_; ++s) {
        near.col(s) = shapes_(s, r) * mode.near;
        far.col(s) = std::conj(shapes_(s, r)) * mode.far;
      }
      store(r, 1);
      store(modes() + r, {0, 1});
      if (blocks == 2) continue;
      const ArrayXcd free = ringing(trial.parameters, r);
      const auto by_pole = [&](const ArrayXcd& g, const auto& side, ComplexArray& out) {
        const Complex scaling = side(static_cast<double>(power_) / mode.pole);
        for (Index s = 0; s < sensors_; ++s) {
          driven.setZero(bins());
          for (Index p = 0; p < points(); ++p) driven += side(mode.residues(s, p)) * forces.col(p);
          out.col(s) = g * ((g - 1.0) * (driven + side(mode.cut_off(s) + free(s))) +
                            side(mode.cut_off_slope(s)) + scaling * side(mode.cut_off(s))) +
                       scaling * (g - 0.5) * driven;
        }
      };
      by_pole(mode.near, [](Complex value) { return value; }, near);
      by_pole(mode.far, [](Complex value) { return std::conj(value); }, far);
      store(2 * modes() + r, mode.pole);
      store(3 * modes() + r, mode.pole.real() * Complex(1, -mode.pole.real() / mode.pole.imag()));
    }
    const View<double> rows{reinterpret_cast<const double*>(jacobian.data()), size + 1,
                            2 * jacobian.rows()};
    Eigen::MatrixXd gram(size + 1, size + 1);
    multiply(context_.kernels, rows, transposed(rows), gram.data(), size + 1, {2});
    Eigen::MatrixXd factor = gram.topLeftCorner(size, size) + precision_.topLeftCorner(size, size);
    factor_lower(factor);
    return {std::move(factor),
            gram.col(size).head(size) - product(precision_.topRows(size), trial.parameters)};
  }

  void descend(PoleTrial& trial, Index blocks) const {
    auto [factor, step] = linearize(trial, blocks);
    solve_lower(factor, step);
    double promise = step.squaredNorm();
    solve_lower_transposed(factor, step);
    while (promise > tuning::kSettled && std::isfinite(promise)) {
      Eigen::VectorXd parameters = trial.parameters;
      parameters.head(step.size()) += step;
      PoleTrial next = place(std::move(parameters), trial.misfit);
      weigh(next);
      if (next.cost < trial.cost) {
        trial = std::move(next);
        return;
      }
      promise /= 2;
      step /= 2;
    }
  }

  Context& context_;
  const ExplainedRecord& record_;
  Index sensors_;
  int power_;
  Index length_;
  std::vector<Index> points_;
  std::vector<Index> bins_;
  ArrayXcd delays_;  ///< per bin, 1 / z
  RealArray forces_;
  ComplexArray spectra_;
  RealArray force_power_;
  RealVector response_power_;
  std::vector<Index> chosen_;
  ArrayXcd poles_;
  ComplexArray residues_;  ///< (modes, sensors * points)
  ComplexArray shapes_;    ///< (sensors, modes), of the ringing
  SpectralMatrix rest_;    ///< H without these modes
  ComplexArray target_;    ///< the response without what that causes
  Eigen::MatrixXd precision_;
  double log_precision_ = 0;
};

}  // namespace

PoleFit fit_poles(const Convolution& matrix, const Resonances& resonances, double highest,
                  const ExplainedRecord& record, Context& context) {
  return PoleSearch(matrix, resonances, highest, record, context).run(resonances);
}

}  // namespace vibforce::detail
