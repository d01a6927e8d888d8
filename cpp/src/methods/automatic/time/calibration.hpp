#pragma once

#include <memory>
#include <optional>

#include "methods/automatic/time/explanation.hpp"
#include "methods/automatic/time/pole_fit.hpp"
#include "vibforce/impulse_response.hpp"
#include "vibforce/result.hpp"

namespace vibforce::detail {

/// Explains a record while it fits h's poles to the forces, and the forces to the poles, in turn.
class RecordCalibration {
 public:
  RecordCalibration(const Record& record, const Convolution& matrix)
      : record_(record), given_(matrix) {}

  /// Takes turns while the score rises, from an explanation by the h that was given.
  void refine(RecordExplanation& found);
  /// Whether the record leaves the loudest mode's frequency in doubt by more than its damping.
  bool unconfirmed() const { return unconfirmed_; }
  /// How far the natural frequencies were moved, relative: the root of the mean square.
  double shift() const;
  /// If h was changed, fills the details "natural_frequencies" (modes, 3), "loss_factors"
  /// (modes, 2) and "impulse_response" (samples, sensors * points), which is `own` so changed.
  void report(const ImpulseResponse& own, Result& result) const;

 private:
  void read_resonances(const RecordExplanation& found);
  /// Displacement shows few modes, whose wrong poles a sustained force can mend without a misfit.
  bool may_hide_poles(const RecordExplanation& found);
  /// Empty unless the evidence pays for moving them.
  std::optional<PoleFit> move_poles(const RecordExplanation& found);

  const Record& record_;
  const Convolution& given_;
  double highest_ = 0;  ///< radians per sample
  std::unique_ptr<Resonances> resonances_;
  std::optional<PoleFit> kept_;
  bool unconfirmed_ = false;
};

}  // namespace vibforce::detail
