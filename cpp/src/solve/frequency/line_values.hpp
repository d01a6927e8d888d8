#pragma once

#include <algorithm>

#include "core/buffer.hpp"
#include "kernels/kernels.hpp"

namespace vibforce::detail {

/// Real values (lines, entries) in the kernels' layout, where the lines of a batch are neighbours.
/// A complex value takes two entries. It starts as zeros, which the last batch's spare lines keep.
/// A kernel's output need not.
class LineValues {
 public:
  LineValues() = default;
  LineValues(Index lines, Index entries, const Kernels& kernels, bool zeroed = true)
      : entries_(entries), width_(kernels.lanes.lines) {
    const Index size = (lines + width_ - 1) / width_ * width_ * entries;
    std::fill_n(values_.reserve(size), zeroed ? size : 0, 0.0);
  }

  bool empty() const { return entries_ == 0; }
  /// The distance between a line's entries.
  Index stride() const { return width_; }
  double* batch(Index index) const { return values_.data() + index * entries_ * width_; }
  /// A line's first entry.
  double* line(Index line) const {
    const Index lane =
        static_cast<Index>(static_cast<std::size_t>(line) & static_cast<std::size_t>(width_ - 1));
    return values_.data() + (line - lane) * entries_ + lane;
  }

  double& operator()(Index line_index, Index entry) { return line(line_index)[entry * width_]; }
  double operator()(Index line_index, Index entry) const {
    return line(line_index)[entry * width_];
  }
  Complex get(Index line_index, Index entry) const {
    const double* at = line(line_index) + 2 * entry * width_;
    return {at[0], at[width_]};
  }
  void set(Index line_index, Index entry, Complex value) {
    double* at = line(line_index) + 2 * entry * width_;
    at[0] = value.real();
    at[width_] = value.imag();
  }

 private:
  Index entries_ = 0;
  Index width_ = 1;  // a power of two
  Buffer<double> values_;
};

/// |value|^2, which std::norm computes by way of a square root.
inline double power_of(Complex value) {
  return value.real() * value.real() + value.imag() * value.imag();
}

}  // namespace vibforce::detail
