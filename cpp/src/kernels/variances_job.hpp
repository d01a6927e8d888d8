#pragma once

#include "kernels/kernels.hpp"

// The inner loops of fitting a variance along the lines.
namespace vibforce::detail {

constexpr int kStates = 24;
constexpr int kMostTerms = 3;

/// Adds minus the log evidence of each line at each of `kStates` levels to the line's cell.
struct LevelJob {
  KernelIndex lines;
  KernelIndex width;        ///< lines to a cell
  const double* estimates;  ///< (lines, 3): count, power and error
  const float* grid;        ///< (kStates): the levels over `highest`
  double highest;
  float most;             ///< of one line's cost
  const float* presence;  ///< (kStates): added for each line that has a count
  float* cells;           ///< (cells, kStates)
};

/// The normal equations of a variance that is a sum of terms, under Student's law.
struct TermsJob {
  KernelIndex size;
  const double* count;
  const double* energy;
  const double* terms[kMostTerms];
  double factors[kMostTerms];
  double least;  ///< added to the sum
  double tail;

  double* trend;  ///< (size): the sum
  /// For each term's share of it, the products with all shares and then with the energy.
  double (*normal)[kMostTerms + 1];
};

}  // namespace vibforce::detail
