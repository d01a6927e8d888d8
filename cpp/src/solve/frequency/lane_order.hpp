#pragma once

#include <algorithm>
#include <cstring>
#include <numeric>
#include <type_traits>
#include <vector>

#include "core/arrays.hpp"
#include "core/mask.hpp"

namespace vibforce::detail {

/// The lines of one batch, and the way between their rows of an array and the kernels' layout.
/// Lanes past the last line repeat it.
struct BatchLines {
  Index line(Index lane) const { return lines[std::min(lane, count - 1)]; }
  bool wanted(Index lane) const { return mask == nullptr || mask[lines[lane]] != 0; }
  bool any_wanted() const {
    for (Index lane = 0; lane < count; ++lane) {
      if (wanted(lane)) return true;
    }
    return false;
  }

  /// Calls `action(lanes)` with the width as a constant, if every lane is wanted and the lines are
  /// neighbours, as they are in an array's column. Returns whether it did.
  template <class Action>
  bool as_a_run(const Action& action) const {
    bool run = count == width && width > 1;
    for (Index lane = 0; lane < count && run; ++lane) {
      run = lines[lane] == lines[0] + lane && wanted(lane);
    }
    if (run && width == 2) action(std::integral_constant<int, 2>());
    if (run && width == 4) action(std::integral_constant<int, 4>());
    if (run && width == 8) action(std::integral_constant<int, 8>());
    return run;
  }

  void gather(const RealArray& from, double* to) const {
    const auto copy = [&](auto lanes) {
      const double* const source = &from(lines[0], 0);
      const Index rows = from.rows();
      for (Index col = 0, cols = from.cols(); col < cols; ++col) {
        std::memcpy(to + col * lanes, source + col * rows, lanes * sizeof(double));
      }
    };
    if (as_a_run(copy)) return;
    for (Index lane = 0; lane < width; ++lane) {
      const Index row = line(lane);
      for (Index col = 0; col < from.cols(); ++col) to[col * width + lane] = from(row, col);
    }
  }
  void gather(const ComplexArray& from, double* to) const {
    for (Index lane = 0; lane < width; ++lane) {
      for (Index col = 0; col < from.cols(); ++col) {
        to[2 * col * width + lane] = from(line(lane), col).real();
        to[(2 * col + 1) * width + lane] = from(line(lane), col).imag();
      }
    }
  }
  /// Leaves the lines that are not wanted as they are.
  template <class Array>
  void scatter(const double* from, Array& to) const {
    constexpr Index kParts = std::is_same_v<typename Array::Scalar, Complex> ? 2 : 1;
    const Index stride = kParts * to.rows();
    const Index cols = to.cols();
    const auto copy = [&](auto lanes) {
      auto* target = reinterpret_cast<double*>(&to(lines[0], 0));
      const double* source = from;
      for (Index col = 0; col < cols; ++col, target += stride, source += kParts * lanes) {
        constexpr int kLanes = decltype(lanes)::value;
        using Values = Eigen::Array<double, kLanes, kParts>;
        Eigen::Array<double, kParts, kLanes>::Map(target) = Values(Values::Map(source)).transpose();
      }
    };
    if (as_a_run(copy)) return;
    for (Index lane = 0; lane < count; ++lane) {
      if (!wanted(lane)) continue;
      auto* target = reinterpret_cast<double*>(&to(lines[lane], 0));
      const double* source = from + lane;
      for (Index col = 0; col < cols; ++col, target += stride) {
        for (Index part = 0; part < kParts; ++part, source += width) target[part] = *source;
      }
    }
  }

  const Index* lines;
  Index count;
  Index width;
  const char* mask;  ///< null: all are wanted
};

/// Which line sits in which lane of which batch. A slot counts lanes from the first batch on.
class LaneOrder {
 public:
  LaneOrder(Index lines, Index width) : lines_(lines), width_(width) {
    std::iota(lines_.begin(), lines_.end(), 0);
  }

  BatchLines batch(Index index, const std::vector<char>& mask = {}) const {
    const Index first = index * width_;
    return {&lines_[first], std::min(width_, static_cast<Index>(lines_.size()) - first), width_,
            mask.empty() ? nullptr : mask.data()};
  }

  /// Moves the wanted lines to the first slots, so that lines which finish at different times
  /// leave no lanes idle. `exchange(a, b)` must swap the data of two slots. Returns the batches
  /// that they fill.
  template <class Exchange>
  Index compact(const std::vector<char>& mask, const Exchange& exchange) {
    Index wanted = 0;
    const auto lines = static_cast<Index>(lines_.size());
    for (Index line = next_set(mask, 0); line < lines; line = next_set(mask, line + 1)) ++wanted;
    const Index batches = (wanted + width_ - 1) / width_;
    const Index front = std::min(batches * width_, lines);
    for (Index slot = 0; slot < front; ++slot) wanted -= mask[lines_[slot]] != 0 ? 1 : 0;
    for (Index slot = front, hole = 0; wanted > 0; ++slot) {
      if (mask[lines_[slot]] == 0) continue;
      while (mask[lines_[hole]] != 0) ++hole;
      swap(hole, slot, exchange);
      --wanted;
    }
    return batches;
  }

  template <class Exchange>
  void restore(const Exchange& exchange) {
    for (Index slot = 0; slot < static_cast<Index>(lines_.size()); ++slot) {
      while (lines_[slot] != slot) swap(slot, lines_[slot], exchange);
    }
  }

 private:
  template <class Exchange>
  void swap(Index a, Index b, const Exchange& exchange) {
    exchange(a, b);
    std::swap(lines_[a], lines_[b]);
  }

  std::vector<Index> lines_;
  Index width_;
};

}  // namespace vibforce::detail
