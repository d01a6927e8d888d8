#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "vibforce/bayesian.hpp"
#include "vibforce/reconstruct.hpp"

// A seed gives the same draws for any number of threads and, to rounding, on any platform.
namespace vibforce {

/// Draws from the posterior of a Bayesian model through its conditionals (Aucejo and De Smet 2019,
/// Eqs. 14-17), with that of the forces taken as normal. The forces and their
/// deviation are the mean and the spread of the draws. Not for a prior with smoothing.
///
/// Details, for NAME in "q", "tau_s" (a column per region) and "tau_n" (one column): NAME
/// (problems, columns), the median; "NAME_r_hat" and "NAME_effective_size", likewise;
/// "NAME_draws" (chains * draws, problems * columns). Also "forces_r_hat" and
/// "forces_effective_size" (lines, points).
struct VIBFORCE_API Gibbs : Method {
  /// Its most probable solution is where the chains start.
  Bayesian model;
  int chains = 4;
  int draws = 1000;  ///< kept per chain
  int burn_in = 200;
  std::uint64_t seed = 0;

  void run(detail::Problem& problem, Result& result) const override;
};

struct MonteCarloOptions {
  int draws = 1000;
  /// The signal-to-noise ratio in dB, against the mean squared response of each line or of the
  /// record. Give this or `noise`.
  std::optional<double> snr;
  /// The noise's standard deviation, as in Noise::deviation. The method is told it too.
  Table<double> noise;
  /// The probability of the interval.
  double level = 0.95;
  std::uint64_t seed = 0;
  /// The number of the first draw, so that several calls can share one study.
  std::uint64_t first_draw = 0;
};

/// The quantiles are those of the real and of the imaginary part, each by itself.
struct MonteCarlo {
  Table<Complex> median;  ///< (lines, points)
  Table<Complex> lower;
  Table<Complex> upper;
  Table<Complex> forces;  ///< (draws, lines * points)
  std::vector<int> iterations;
  std::vector<Status> status;
};

/// Repeats a reconstruction with new Gaussian noise added to `response` (lines, sensors) each time
/// (Aucejo and De Smet 2018, section 5.6). The draws share the threads.
VIBFORCE_API MonteCarlo monte_carlo(const Transfer& transfer, View<Complex> response,
                                    const Method& method, const MonteCarloOptions& options,
                                    const Settings& settings = {});

}  // namespace vibforce
