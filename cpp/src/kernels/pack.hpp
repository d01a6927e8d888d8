#pragma once

// The C header on purpose: see kernels.hpp.
#include <math.h>

#include "kernels/kernels.hpp"

// Everything in the kernels' headers has internal linkage, so each instruction set keeps its own.
namespace vibforce::detail {
namespace {

using Size = KernelIndex;

// Packs are the compiler's own vectors: SSE2, AVX2 or AVX-512 on x86-64, and NEON on ARM. Visual
// C++ has none, and clang-cl does not call itself GNU.
#if !defined(__GNUC__) && !defined(__clang__)
#define VIBFORCE_SCALAR
#endif

#if defined(VIBFORCE_SCALAR)
constexpr int kWidth = 1;
#elif defined(__AVX512F__)
constexpr int kWidth = 8;
#elif defined(__AVX2__)
constexpr int kWidth = 4;
#else
constexpr int kWidth = 2;
#endif

#if !defined(VIBFORCE_SCALAR)
using Pack = double __attribute__((vector_size(kWidth * sizeof(double))));
// Clang lowers the alignment only in a typedef.
// NOLINTNEXTLINE(modernize-use-using)
typedef double UnalignedPack __attribute__((vector_size(sizeof(Pack)), aligned(8), may_alias));
#define VIBFORCE_INLINE inline __attribute__((always_inline))
#define VIBFORCE_UNROLL _Pragma("GCC unroll 16")
VIBFORCE_INLINE double lane(Pack pack, int index) { return pack[index]; }
VIBFORCE_INLINE Pack root(Pack pack) {
  VIBFORCE_UNROLL
  for (int k = 0; k < kWidth; ++k) pack[k] = sqrt(pack[k]);
  return pack;
}
VIBFORCE_INLINE void prefetch(const double* address) { __builtin_prefetch(address, 0, 2); }
/// Swaps neighbouring runs of `Length` lanes: for 1, the parts of interleaved complex values.
template <int Length = 1>
VIBFORCE_INLINE Pack swap_pairs(Pack pack) {
  Pack swapped;
  VIBFORCE_UNROLL
  for (int k = 0; k < kWidth; ++k) swapped[k] = pack[k / Length % 2 == 0 ? k + Length : k - Length];
  return swapped;
}
#else
using Pack = double;
using UnalignedPack = double;
#define VIBFORCE_INLINE inline
#define VIBFORCE_UNROLL
inline void prefetch(const double* /*address*/) {}
template <int Length = 1>
Pack swap_pairs(Pack pack) {
  return pack;
}
#endif

VIBFORCE_INLINE double lane(double value, int /*index*/) { return value; }
VIBFORCE_INLINE double root(double value) { return sqrt(value); }

VIBFORCE_INLINE Pack load(const double* from) {
  return *reinterpret_cast<const UnalignedPack*>(from);
}
VIBFORCE_INLINE void store(double* to, Pack pack) { *reinterpret_cast<UnalignedPack*>(to) = pack; }
VIBFORCE_INLINE Pack broadcast(double value) { return value - Pack{}; }

template <class T>
VIBFORCE_INLINE T larger(T a, T b) {
  return a > b ? a : b;
}
template <class T>
VIBFORCE_INLINE T smaller(T a, T b) {
  return a < b ? a : b;
}

template <int Length = kWidth / 2>
VIBFORCE_INLINE double sum(Pack pack) {
  if constexpr (Length == 0) {
    return lane(pack, 0);
  } else {
    return sum<Length / 2>(pack + swap_pairs<Length>(pack));
  }
}
/// Of the lanes of a pack, or of a single value.
template <int Length = kWidth / 2, class T>
VIBFORCE_INLINE double largest(T values) {
  if constexpr (Length == 0 || sizeof(T) == sizeof(double)) {
    return lane(values, 0);
  } else {
    return largest<Length / 2>(larger(values, swap_pairs<Length>(values)));
  }
}

constexpr Size round_up(Size value, Size unit) { return (value + unit - 1) / unit * unit; }

/// A complex number, or a pack of them with real and imaginary parts apart.
template <class T>
struct Split {
  T re;
  T im;
};

template <class T>
VIBFORCE_INLINE Split<T> conjugate(Split<T> z) {
  return {z.re, -z.im};
}
template <class T>
VIBFORCE_INLINE Split<T> scaled(Split<T> z, T factor) {
  return {z.re * factor, z.im * factor};
}
template <class T>
VIBFORCE_INLINE Split<T> difference(Split<T> a, Split<T> b) {
  return {a.re - b.re, a.im - b.im};
}
template <class T>
VIBFORCE_INLINE T squared(Split<T> z) {
  return z.re * z.re + z.im * z.im;
}
/// total += a b
template <class T>
VIBFORCE_INLINE void add_product(Split<T>& total, Split<T> a, Split<T> b) {
  total.re = total.re + a.re * b.re - a.im * b.im;
  total.im = total.im + a.im * b.re + a.re * b.im;
}
/// total -= a b
template <class T>
VIBFORCE_INLINE void subtract_product(Split<T>& total, Split<T> a, Split<T> b) {
  total.re = total.re - a.re * b.re + a.im * b.im;
  total.im = total.im - a.im * b.re - a.re * b.im;
}
/// total += a conj(b)
template <class T>
VIBFORCE_INLINE void add_conjugate_product(Split<T>& total, Split<T> a, Split<T> b) {
  total.re = total.re + a.re * b.re + a.im * b.im;
  total.im = total.im + a.im * b.re - a.re * b.im;
}
/// total -= a conj(b)
template <class T>
VIBFORCE_INLINE void subtract_conjugate_product(Split<T>& total, Split<T> a, Split<T> b) {
  total.re = total.re - a.re * b.re - a.im * b.im;
  total.im = total.im - a.im * b.re + a.re * b.im;
}

/// Doubles in a pack of complex values.
constexpr Size kCell = Size{2} * kWidth;

VIBFORCE_INLINE Split<Pack> load_cell(const double* from) {
  return {load(from), load(from + kWidth)};
}
VIBFORCE_INLINE void store_cell(double* to, Split<Pack> cell) {
  store(to, cell.re);
  store(to + kWidth, cell.im);
}

/// Fetches a range into the cache piece by piece: all at once would stall the arithmetic.
struct Prefetcher {
  template <Size CacheLines>
  VIBFORCE_INLINE void advance() {
    if (left <= 0) return;
    VIBFORCE_UNROLL
    for (Size k = 0; k < CacheLines; ++k) prefetch(next + 8 * k);
    next += 8 * CacheLines;
    left -= 8 * CacheLines;
  }

  const double* next = nullptr;
  Size left = 0;
};

inline void fill_zero(double* values, Size count) {
  for (Size k = 0; k < count; ++k) values[k] = 0;
}

template <class Task>
void spread_tasks(const Parallel& parallel, Size count, const Task& task) {
  if (parallel.pool == nullptr) {
    for (Size index = 0; index < count; ++index) task(index);
    return;
  }
  parallel.run(parallel.pool, count, &task,
               [](const void* data, Size index) { (*static_cast<const Task*>(data))(index); });
}

}  // namespace
}  // namespace vibforce::detail
