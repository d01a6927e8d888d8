#include "methods/automatic/time/stationary_solve.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/automatic/model/tuning.hpp"
#include "methods/automatic/time/noise_filter.hpp"

namespace vibforce::detail {
namespace {

/// h of each load, predicted `lead` samples further.
Convolution loaded_columns(const Convolution& matrix, const std::vector<Load>& loads, Index lead,
                           ThreadPool& pool) {
  const Index sensors = matrix.sensors();
  RealArray taps(matrix.samples() + lead, sensors * static_cast<Index>(loads.size()));
  Index first = 0;
  for (const Load& load : loads) {
    RealArray column = RealArray::Zero(matrix.samples(), sensors);
    for (const auto& [point, weight] : load.pattern) column += weight * matrix.taps(point);
    if (lead > 0) {
      const RealArray late = column.bottomRows(column.rows() - lead);
      const double floor = tuning::kLeastNoise * late.square().mean() + 1e-200;
      column = NoiseFilter(late, RealVector::Constant(sensors, floor)).continued(column, lead);
    }
    taps.middleCols(std::exchange(first, first + sensors), sensors) = column;
  }
  return {std::move(taps), sensors, &pool};
}

/// The system (N + H K H^T) y = x, with N and K the Toeplitz covariances of the noise and the
/// forces. Its preconditioner is the same on a circle, with a gap between the record's ends.
class StationarySystem {
 public:
  StationarySystem(const Convolution& loaded, const StationaryModel& model, Index lead,
                   ThreadPool& pool)
      : lead_(lead),
        fourier_(fast_length(2 * loaded.samples()), &pool),
        circle_(fast_length(loaded.samples() + 2 * loaded.samples() / tuning::kFades), &pool),
        transfer_{loaded.sensors(), loaded.points(), {}},
        lead_variances_(loaded.points()) {
    fourier_.forward(loaded.taps(), transfer_.values);
    RealArray spectra(model.noise.rows(), loaded.points());
    for (Index k = 0; k < spectra.cols(); ++k) {
      spectra.col(k) = model.loads[k].spectrum;
      // Strong enough to leave behind, in the lead alone, all that the load ever could.
      lead_variances_(k) =
          tuning::kUnknown * model.loads[k].prior * static_cast<double>(loaded.samples());
    }
    const auto regridded = [&](const RealArray& values, const Fourier& to) -> RealArray {
      std::vector<Index> nearest(to.bins());
      for (Index k = 0; k < to.bins(); ++k)
        nearest[k] =
            std::min((k * model.length + to.length() / 2) / to.length(), values.rows() - 1);
      return values(nearest, Eigen::all);
    };
    spectra_ = regridded(spectra, fourier_);
    noise_ = regridded(model.noise, fourier_);

    const SpectralMatrix faded = loaded.faded_spectra(circle_);
    const RealArray noise = regridded(model.noise, circle_);
    spectra = regridded(spectra, circle_);
    whitener_.reset(faded.bins(), faded.rows, faded.rows);
    for (Index m = 0; m < faded.rows; ++m) whitener_(m, m) = noise.col(m);
    for (Index k = 0; k < faded.cols; ++k) whitener_.add_outer(faded.column(k), spectra.col(k));
    whitener_.invert_root();
  }

  /// Leaves out what the record does not tell: the lead, and then the mean.
  void observe(RealArray& record) const {
    if (lead_ == 0) return;
    auto seen = record.bottomRows(record.rows() - lead_);
    record.topRows(lead_).setZero();
    seen.rowwise() -= seen.colwise().mean().eval();
  }

  /// `signals` = K H^T `in`, and `out` = H `signals` + N `in`, or without the noise.
  void apply(const RealArray& in, bool noise, RealArray& signals, RealArray& out) {
    fourier_.forward(in, at_sensors_);
    transfer_.adjoint_times(at_sensors_, at_loads_);
    fourier_.inverse(at_loads_, in.rows(), correlation_);
    fourier_.forward(correlation_, at_loads_);
    at_loads_ *= spectra_;
    fourier_.inverse(at_loads_, in.rows(), signals);
    signals.topRows(lead_) += correlation_.topRows(lead_).rowwise() * lead_variances_.transpose();
    fourier_.forward(signals, at_loads_);
    transfer_.times(at_loads_, caused_);
    if (noise) caused_ += at_sensors_ * noise_;
    fourier_.inverse(caused_, in.rows(), out);
    observe(out);
  }

  void precondition(const RealArray& in, RealArray& out) {
    circle_.forward(in, on_circle_);
    whitener_.times(on_circle_, white_);
    whitener_.adjoint_times(white_, on_circle_);
    circle_.inverse(on_circle_, in.rows(), out);
    observe(out);
  }

 private:
  Index lead_;
  Fourier fourier_;
  Fourier circle_;
  SpectralMatrix transfer_;
  RealVector lead_variances_;
  RealArray spectra_;  ///< (bins, loads)
  RealArray noise_;    ///< (bins, sensors)
  SpectralMatrix whitener_;

  RealArray correlation_;
  ComplexArray at_loads_;
  ComplexArray at_sensors_;
  ComplexArray caused_;
  ComplexArray on_circle_;
  ComplexArray white_;
};

/// Conjugate gradients, until the norm of `left` is `enough`. The record's ends give the
/// preconditioned system a few huge eigenvalues. Rounding would bring those back again and again,
/// so each step is made conjugate to the first ones explicitly.
RealArray descend(StationarySystem& system, RealArray& left, double enough, Context& context) {
  RealArray solution = RealArray::Zero(left.rows(), left.cols());
  RealArray step;
  RealArray signals;
  RealArray effect;
  std::vector<std::pair<RealArray, RealArray>> done;
  for (int count = 0; count < tuning::kSolveSteps && left.matrix().norm() > enough; ++count) {
    context.monitor.step("solving for sustained forces", count);
    system.precondition(left, step);
    for (const auto& [earlier, its_effect] : done) step -= (step * its_effect).sum() * earlier;
    system.apply(step, true, signals, effect);
    const double length = std::sqrt((step * effect).sum());
    if (!(length > 0)) break;
    step /= length;
    effect /= length;
    const double amount = (step * left).sum();
    solution += amount * step;
    left -= amount * effect;
    if (!done.empty() && static_cast<double>(done.size() * left.size()) > tuning::kKeptValues)
      done.pop_back();
    done.emplace_back(step, effect);
  }
  return solution;
}

}  // namespace

StationaryForces solve_stationary(const Record& record, const Convolution& matrix,
                                  const RealArray& response, const StationaryModel& model) {
  const Index samples = matrix.samples();
  const Index lead = record.at_rest ? 0 : std::min(samples / tuning::kFades, tuning::kLeadSamples);
  const Convolution loaded = loaded_columns(matrix, model.loads, lead, record.context.pool);
  StationarySystem system(loaded, model, lead, record.context.pool);
  RealArray right = RealArray::Zero(samples + lead, matrix.sensors());
  right.bottomRows(samples) = response;
  system.observe(right);

  // A residual that is a small part of the noise leaves an error that is as small a part of the
  // posterior deviation.
  const RealVector floor = model.noise.log().colwise().mean().exp().transpose();
  const double noise = std::sqrt(floor.sum() * static_cast<double>(samples));
  RealArray left = right;
  const RealArray dual = descend(system, left, tuning::kSolveError * noise, record.context);
  RealArray signals;
  RealArray caused;
  system.apply(dual, false, signals, caused);

  const RealArray none = RealArray::Zero(samples, matrix.points());
  StationaryForces result{none, none, (right - caused).bottomRows(samples),
                          left.matrix().norm() <= noise};
  // The record's last forces have had no time to show.
  const RealArray norms = loaded.column_norms(floor.inverse()).bottomRows(samples);
  for (Index k = 0; k < loaded.points(); ++k) {
    const Load& load = model.loads[k];
    const RealVector variance = (load.prior / (1 + load.prior * norms.col(k))).max(load.posterior);
    for (const auto& [point, weight] : load.pattern) {
      result.forces.col(point) += weight * signals.col(k).tail(samples);
      result.variance.col(point) += weight * weight * variance;
    }
  }
  return result;
}

}  // namespace vibforce::detail
