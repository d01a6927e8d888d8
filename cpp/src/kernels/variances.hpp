#pragma once

// NOLINTBEGIN(modernize-deprecated-headers): see kernels.hpp
#include <stdint.h>
#include <string.h>
// NOLINTEND(modernize-deprecated-headers)

#include "kernels/pack.hpp"
#include "kernels/variances_job.hpp"

// Plain loops, written so that the compiler puts them in vector registers.
namespace vibforce::detail {
namespace {

template <class To, class From>
VIBFORCE_INLINE To same_bits(From from) {
  To to;
  memcpy(&to, &from, sizeof(to));
  return to;
}

/// Of a positive value, by the series of 2 atanh for a mantissa within a factor root 2 of 1.
VIBFORCE_INLINE double vector_log(double value) {
  constexpr uint64_t kRootHalf = 0x3fe6a09e667f3bcdU;
  constexpr uint64_t kOne = 0x3ff0000000000000U;
  constexpr uint64_t kWholeNumbers = 0x4330000000000000U;  // 2^52, whose last bit counts 1
  const uint64_t exponent = (same_bits<uint64_t>(value) + (kOne - kRootHalf)) >> 52U;
  const auto mantissa = same_bits<double>(same_bits<uint64_t>(value) - (exponent << 52U) + kOne);
  const double ratio = (mantissa - 1) / (mantissa + 1);
  double series = 0;
  VIBFORCE_UNROLL
  for (int odd = 19; odd > 0; odd -= 2) series = series * (ratio * ratio) + 2.0 / odd;
  const double power = same_bits<double>(exponent | kWholeNumbers) - (0x1p52 + 1023);
  return power * 0.6931471805599453 + ratio * series + 0 * value;  // the last passes NaN on
}

inline void take_logarithms(double* values, Size count) {
  for (Size k = 0; k < count; ++k) values[k] = vector_log(values[k]);
}

/// To about 0.001, which is enough to choose a level.
VIBFORCE_INLINE float rough_log(float value) {
  const auto bits = same_bits<uint32_t>(value);
  const float rest = same_bits<float>((bits & 0x007fffffU) | 0x3f800000U) - 1;
  return 0.693147F * static_cast<float>(static_cast<int32_t>(bits >> 23U) - 127) +
         rest * (0.98662F + rest * (0.11429F * rest - 0.40776F));
}

inline void add_level_costs(const LevelJob& job) {
  constexpr double kWidestRange = 1e-18;  // keeps the costs within single precision
  float grid[kStates];
  float presence[kStates];
  memcpy(grid, job.grid, sizeof(grid));
  memcpy(presence, job.presence, sizeof(presence));
  const float most = job.most;
  float* cell = job.cells;
  for (Size first = 0; first < job.lines; first += job.width, cell += kStates) {
    for (Size line = first; line < smaller(first + job.width, job.lines); ++line) {
      const double* seen = job.estimates + 3 * line;
      if (seen[0] == 0) continue;
      // In units of the line's own best total variance, at which the cost is least.
      const double unit = seen[0] / larger(seen[1], seen[0] * seen[2]);
      const auto count = static_cast<float>(seen[0]);
      const auto power = static_cast<float>(seen[1] * unit);
      const auto scale = static_cast<float>(smaller(job.highest * unit, 1 / kWidestRange));
      const auto error = static_cast<float>(larger(seen[2] * unit, kWidestRange));
      for (int state = 0; state < kStates; ++state) {
        const float total = grid[state] * scale + error;
        cell[state] +=
            smaller(count * rough_log(total) + power / total - power, most) + presence[state];
      }
    }
  }
}

template <class T, class Load>
VIBFORCE_INLINE T add_terms(const TermsJob& job, const Load& at,
                            T (&sums)[kMostTerms][kMostTerms + 1]) {
  T shares[kMostTerms + 1];
  T total = job.least - T{};
  for (int c = 0; c < kMostTerms; ++c) total += shares[c] = job.factors[c] * at(job.terms[c]);
  const T inverse = 1 / total;
  const T ratio = at(job.energy) * inverse;
  const T weight = 1 / (job.tail + ratio);
  for (int c = 0; c < kMostTerms; ++c) shares[c] *= inverse;
  for (int c = 0; c < kMostTerms; ++c) {
    for (int d = 0; d <= c; ++d) sums[c][d] += weight * at(job.count) * shares[c] * shares[d];
    sums[c][kMostTerms] += weight * ratio * shares[c];
  }
  return total;
}

inline void sum_terms(const TermsJob& job) {
  Pack packs[kMostTerms][kMostTerms + 1] = {};
  double rest[kMostTerms][kMostTerms + 1] = {};
  Size k = 0;
  for (; k + kWidth <= job.size; k += kWidth)
    store(job.trend + k, add_terms(job, [k](const double* in) { return load(in + k); }, packs));
  for (; k < job.size; ++k)
    job.trend[k] = add_terms(job, [k](const double* in) { return in[k]; }, rest);
  for (int c = 0; c < kMostTerms; ++c) {
    for (int d = 0; d <= c; ++d)
      job.normal[c][d] = job.normal[d][c] = sum(packs[c][d]) + rest[c][d];
    job.normal[c][kMostTerms] = sum(packs[c][kMostTerms]) + rest[c][kMostTerms];
  }
}

}  // namespace
}  // namespace vibforce::detail
