#pragma once

#include "methods/automatic/model/hypothesis.hpp"
#include "methods/automatic/model/observations.hpp"
#include "methods/automatic/model/transfer_noise.hpp"

namespace vibforce::detail::automatic {

/// Learns the noise from a hypothesis' residual. At line j, sensor m has the variance
/// level_j * sensor_m * (1 - own + own * its part of the fitted power).
class NoiseLearner {
 public:
  /// With `stated` the noise is at least 1.
  NoiseLearner(const Observations& seen, ColumnStore& store, const TransferNoise& transfer_noise,
               bool stated, Context& context)
      : seen_(seen),
        store_(store),
        transfer_noise_(transfer_noise),
        stated_(stated),
        context_(context) {}

  /// As if the whole response were noise.
  NoiseModel of_silence() const;
  /// A level that is `part` of each line's power, or the stated one.
  NoiseModel guess(const std::shared_ptr<const NoiseForm>& form, double part) const;
  /// A new level for the same form.
  NoiseModel level(const Hypothesis& hypothesis) const;
  /// A new form and level. The fit must have its sensors' leverage. `redundancy` lines count as
  /// one.
  NoiseModel form(const Hypothesis& hypothesis, double redundancy) const;

  /// Per line, what makes a comparison one of total least squares. Sharing a force among similar
  /// points lowers the residual that noise in H causes, but is no better for that.
  RealVector transfer_noise_term(const Hypothesis& hypothesis) const;

  /// Per line, the variance that noise in H adds to the residual.
  RealVector caused_by_transfer(const Hypothesis& hypothesis) const;

 private:
  /// `shape` (lines, sensors) are the variances at a level of 1.
  std::shared_ptr<NoiseForm> make_form(const RealArray& shape) const;
  NoiseModel with_level(std::shared_ptr<const NoiseForm> form, Scatter level) const;
  NoiseModel fit_level(const Hypothesis& hypothesis, std::shared_ptr<const NoiseForm> form) const;
  Energies line_energies(const Hypothesis& hypothesis, const NoiseForm& form) const;
  RealArray caused_by_entries(const Hypothesis& hypothesis) const;
  RealVector implied_by_transfer() const;

  const Observations& seen_;
  ColumnStore& store_;
  const TransferNoise& transfer_noise_;
  bool stated_;
  Context& context_;
};

}  // namespace vibforce::detail::automatic
