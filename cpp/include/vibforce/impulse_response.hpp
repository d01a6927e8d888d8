#pragma once

#include <memory>
#include <vector>

#include "vibforce/export.h"
#include "vibforce/table.hpp"
#include "vibforce/transfer.hpp"

namespace vibforce {

namespace detail {
class Convolution;
}

/// The transfer of the time domain, x_k = time_step * sum_i h_(k-i) f_i (Aucejo and De Smet 2018,
/// Eq. 32). Its lines are samples, and a record must have as many: see `with_samples`.
class VIBFORCE_API ImpulseResponse : public Transfer {
 public:
  /// Copies `values`, row-major (samples, sensors, points), in response per unit of impulse.
  ImpulseResponse(const double* values, Index samples, Index sensors, Index points,
                  double time_step);

  double time_step() const { return time_step_; }
  /// h as (samples, sensors * points).
  Table<double> values() const;

  /// The response (lines, sensors) to `forces` (lines, points), starting from rest.
  Table<double> predict(View<double> forces) const;
  Table<Complex> predict(View<Complex> forces) const override;

  /// Cut to `samples`, or continued with zeros.
  ImpulseResponse with_samples(Index samples) const;
  /// At another time step. The two agree up to 80 % of the lower of their Nyquist frequencies.
  ImpulseResponse resampled(double time_step) const;

  const detail::Convolution& convolution() const { return *convolution_; }

 private:
  double time_step_;
  std::shared_ptr<const detail::Convolution> convolution_;
};

/// One period, 1 / spacing, of the impulse response behind FRFs at evenly spaced `frequencies` in
/// Hz. Lines that are missing below or above take the values that make it causal. A `time_step` of
/// 0 makes the highest line the Nyquist frequency.
VIBFORCE_API ImpulseResponse impulse_response_from_spectra(const FrequencyTransfer& transfer,
                                                           const std::vector<double>& frequencies,
                                                           double time_step = 0);

/// A measured force (samples, 1) and the response (samples, sensors) that it caused from rest.
struct Hit {
  View<double> force;
  View<double> response;
};

/// The causal impulse response of one point that best explains repeated hits on it. It fades out
/// where the force's spectrum lies more than `dynamic_range` dB below its peak.
VIBFORCE_API ImpulseResponse impulse_response_from_hits(const std::vector<Hit>& hits,
                                                        double time_step,
                                                        double dynamic_range = 50);

}  // namespace vibforce
