#pragma once

#include <vector>

#include "methods/automatic/time/pulse.hpp"

namespace vibforce::detail {

/// A raised-cosine pulse, matched against a white residual.
struct Probe {
  Index point = 0;
  Index centre = 0;
  Index scale = 0;   ///< which of the scan's widths
  double score = 0;  ///< the log likelihood that it gains
  double amplitude = 0;
};

/// Matched filters for pulses of all widths, times and points.
class PulseScan {
 public:
  /// For a whitened convolution. Pulses start at sample `from` or later.
  PulseScan(Convolver& convolver, Index from);

  /// The best probes that do not overlap, best first. `correlation` is H^T times the residual.
  std::vector<Probe> peaks(const RealArray& correlation, double least, std::size_t most) const;
  /// The best probe at a point among those centred within the shape.
  Probe best_within(const RealArray& correlation, Index point, const PulseShape& shape) const;
  /// How far the scores around a probe lie above those of white noise; at least 1.
  double clutter(const RealArray& correlation, const Probe& probe) const;
  /// A loose prior around the probe.
  PulseShape shape_of(const Probe& probe) const;
  /// Of an impact: that of a source and its level, and of naming its time, point and width.
  double price() const;
  double widest() const { return static_cast<double>(widths_.back()); }
  Index width(const Probe& probe) const { return widths_[probe.scale]; }

 private:
  template <class Visit>
  void slide(const RealArray& correlation, Index point, Index scale, Index first, Index end,
             const Visit& visit) const;

  Index from_;
  std::vector<Index> widths_;
  std::vector<Eigen::ArrayXcd> turns_;  ///< per width, the roots of unity
  RealArray energies_;                  ///< (widths, points): of each probe's response
  RealArray visible_;                   ///< (samples, points): the part of it within the record
};

}  // namespace vibforce::detail
