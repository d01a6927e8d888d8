#pragma once

#include "core/arrays.hpp"

namespace vibforce::detail {

/// What the data say of one point's force, line by line, when all other sources count as noise:
/// an estimate y of variance 1 / precision. Lines of zero precision say nothing.
struct Sighting {
  RealVector precision;  ///< s = h^H C^-1 h
  RealVector power;      ///< z = s |y|^2, which is 1 on average where there is no force
};

/// The prior variance of a source's force.
struct Spectrum {
  RealVector variance;  ///< zero where the source is silent
  double gain = 0;      ///< log evidence gained by the source, in nats
  double price = 0;     ///< of describing the shape, in nats
};

/// What a source must gain on each line where it is present. It silences those weaker than a third
/// of their noise, which over thousands of lines would be significant but carry no usable force.
constexpr double kPresencePrice = 0.05;

/// The runs of constant variance, and the single tones, that maximize gain - strictness * price.
Spectrum fit_spectrum(const Sighting& sighting, double strictness,
                      double presence_price = kPresencePrice);

/// The log evidence gained by a source of this variance.
double spectrum_gain(const Sighting& sighting, const RealVector& variance);

/// A cheap estimate of the best gain, good enough to rank candidates.
double screen_spectrum(const Sighting& sighting);

/// The same for a variance that is constant: its gain, and its value in `level`.
double fit_level(const Sighting& sighting, double& level);

}  // namespace vibforce::detail
