#pragma once

#include "vibforce/export.h"
#include "vibforce/method.hpp"
#include "vibforce/prior.hpp"
#include "vibforce/table.hpp"

namespace vibforce {

/// The default method. It learns the noise, the number and place of the sources and the shape of
/// their spectra from the data, by maximizing their evidence. Other points get exactly zero force.
///
/// Details on a frequency-domain result: "noise" (lines, 1), the standard deviation of a typical
/// sensor's noise, in units of the stated noise if there is one; "sensor_noise" (1, sensors), each
/// sensor's relative to that; "evidence" (moves, 1), the log evidence gained by the search so far.
struct VIBFORCE_API Automatic : Method {
  /// Optional. A region with q above 1, or with a smoothing, carries a distributed load; the others
  /// carry point forces. Nothing else of a region is used.
  Prior prior;
  /// Optional: (points, 3). With them the method can tell a load that is spread over neighbouring
  /// points from several point forces.
  Table<double> positions;
  /// The number of weighted solves after which no further move is tried.
  int max_iterations = 5000;

  void run(detail::Problem& problem, Result& result) const override;
};

}  // namespace vibforce
