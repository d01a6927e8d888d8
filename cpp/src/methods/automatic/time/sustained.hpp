#pragma once

#include "methods/automatic/time/stationary_solve.hpp"

// A record's Fourier coefficients are nearly independent (Whittle's approximation), and so are the
// lines of a problem in the frequency domain. That engine finds the sustained forces, and learns
// their spectra and the noise.
namespace vibforce::detail {

struct SustainedFit {
  std::vector<Load> loads;
  StationaryForces solved;
  double score = 0;  ///< the log evidence, less all prices
};

/// The mean square of the best single sustained force in `response`, or 0.
double sustained_level(const Record& record, const Convolution& matrix, const RealArray& response);

/// The residual is empty if no force was ever tried.
SustainedFit find_sustained(const Record& record, const Convolution& matrix,
                            const RealArray& response);

}  // namespace vibforce::detail
