#pragma once

#include <float.h>

#include "kernels/pack.hpp"
#include "kernels/power_job.hpp"

namespace vibforce::detail {
namespace {

class DampedPower {
 public:
  DampedPower(const PowerJob& job, Pack damping, Pack top)
      : half_(job.power / 2),
        exact_sum_(job.exact_sum),
        unit_(1.0 / top),
        floor_(larger(damping * damping * unit_, broadcast(DBL_MIN))),
        raised_floor_(raise(floor_)),
        floor_weight_(raised_floor_ / floor_) {}

  /// Returns the spreads, and sets the terms of the sum.
  VIBFORCE_INLINE Pack weigh(Pack squares, Pack& terms) const {
    const Pack values = squares * unit_;
    if (half_ == 0.25) {  // the usual power needs no division
      const Pack moduli = root(values);
      const Pack powers = root(moduli);
      terms = exact_sum_ ? powers : smaller(powers, values * floor_weight_);
      return larger(moduli * powers, raised_floor_ * raised_floor_ * raised_floor_);
    }
    const Pack powers = raise(values);
    const Pack spreads =
        smaller(larger(values, floor_) / larger(powers, raised_floor_), broadcast(kLargestSpread));
    terms = exact_sum_ ? powers : values / spreads;
    return spreads;
  }

 private:
  VIBFORCE_INLINE Pack raise(Pack values) const {
    if (half_ == 0.25) return root(root(values));
    if (half_ == 0.5) return root(values);
    if (half_ == 1) return values;
    double powers[kWidth];
    for (int k = 0; k < kWidth; ++k) powers[k] = pow(lane(values, k), half_);
    return load(powers);
  }

  double half_;
  bool exact_sum_;
  Pack unit_;
  Pack floor_;
  Pack raised_floor_;
  Pack floor_weight_;
};

inline void weigh_side_by_side(PowerJob& job) {
  const Pack given = load(job.damping);
  const Pack damping = given > 0 ? given : broadcast(1);
  Pack top = damping * damping;
  for (Size k = 0; k < job.count; ++k) {
    top = larger(top, load(job.squares + job.columns[k] * job.column_stride));
  }
  const DampedPower power(job, damping, top);
  Pack total{};
  for (Size k = 0; k < job.count; ++k) {
    const Size at = job.columns[k] * job.column_stride;
    Pack terms;
    const Pack spreads = power.weigh(load(job.squares + at), terms);
    store(job.spreads + at, given > 0 ? spreads : load(job.spreads + at));
    total += terms;
  }
  store(job.top, top);
  store(job.sum, total);
}

inline void damped_power(PowerJob& job) {
  if (job.columns != nullptr) return weigh_side_by_side(job);
  const Size count = job.count;
  // The last pack overlaps the one before it. Fewer values than a pack are filled up with zeros.
  double few[kWidth] = {};
  for (Size k = 0; count < kWidth && k < count; ++k) few[kWidth - count + k] = job.squares[k];
  const Pack last = load(count < kWidth ? few : job.squares + count - kWidth);
  const Size whole = larger<Size>(count - 1, 0) / kWidth * kWidth;

  const Pack damping = broadcast(job.damping[0]);
  Pack tops = larger(last, damping * damping);
  for (Size at = 0; at < whole; at += kWidth) tops = larger(tops, load(job.squares + at));
  job.top[0] = largest(tops);
  const DampedPower power(job, damping, broadcast(job.top[0]));
  Pack total{};
  Pack terms;
  for (Size at = 0; at < whole; at += kWidth) {
    store(job.spreads + at, power.weigh(load(job.squares + at), terms));
    total += terms;
  }
  store(count < kWidth ? few : job.spreads + count - kWidth, power.weigh(last, terms));
  for (Size k = 0; count < kWidth && k < count; ++k) job.spreads[k] = few[kWidth - count + k];
  constexpr double kLanes[] = {0, 1, 2, 3, 4, 5, 6, 7};
  const auto fresh = load(kLanes) >= static_cast<double>(whole + kWidth - count);
  job.sum[0] = sum(total + (fresh ? terms : Pack{}));
}

}  // namespace
}  // namespace vibforce::detail
