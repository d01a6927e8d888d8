#pragma once

#include <array>
#include <functional>
#include <vector>

#include "methods/automatic/model/columns.hpp"

namespace vibforce::detail::automatic {

/// What is known of the random error of H.
struct StatedError {
  bool none = false;  ///< H comes from a model
  /// Writes the variances (sensors) of a point's entries at one line. Empty if they are unknown.
  std::function<void(Index line, Index point, double* variances)> entries;
};

/// The noise in the columns of H: as stated, or as their roughness along the lines shows it.
class TransferNoise {
 public:
  TransferNoise(ColumnStore& store, StatedError stated, Context& context);

  bool any() const { return stated.entries || !samples_.empty(); }
  /// Per line, the mean variance of the column's entries.
  const RealVector& of(const Column& column) const;

  /// Fills in the same for each of them.
  void measure(const Columns& columns) const;

  const StatedError stated;

 private:
  /// A line, and the factors on its neighbours that best predict it.
  struct Sample {
    Index line;
    std::array<Complex, 4> factors;
  };

  double unexplained(const Column& column, const Sample& sample) const;
  RealVector roughness(const Column& column) const;

  Context& context_;
  Index lines_;
  Index sensors_;
  std::vector<Sample> samples_;
  RealVector usual_norm_;  // per line, of a column of size 1
};

}  // namespace vibforce::detail::automatic
