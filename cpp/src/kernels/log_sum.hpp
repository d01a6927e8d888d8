#pragma once

#include "kernels/pack.hpp"

namespace vibforce::detail {
namespace {

/// A sum of logarithms per line, taken through few calls of log.
template <class L>
class LogSum {
 public:
  /// Adds power * log(value) for each line whose value is positive and finite.
  void add(typename L::Real value, double power) {
    for (int line = 0; line < L::kLines; ++line) {
      const double term = lane(value, line);
      if (!(term > 0 && term < HUGE_VAL)) continue;
      const double next = power > 0 ? (1 + excess_[line]) * term : (1 + excess_[line]) / term;
      const bool safe = next > 1 && next < 1e150;
      if (safe) excess_[line] = next - 1;
      if (!safe) total_[line] += power * log(term);
    }
  }
  void write(double* out) const {
    for (int line = 0; line < L::kLines; ++line) out[line] = total_[line] + log1p(excess_[line]);
  }

 private:
  double excess_[L::kLines] = {};
  double total_[L::kLines] = {};
};

}  // namespace
}  // namespace vibforce::detail
