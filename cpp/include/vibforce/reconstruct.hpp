#pragma once

#include <cstddef>
#include <memory>

#include "vibforce/export.h"
#include "vibforce/method.hpp"
#include "vibforce/result.hpp"
#include "vibforce/settings.hpp"
#include "vibforce/table.hpp"
#include "vibforce/transfer.hpp"

namespace vibforce {

/// What is known of the sensors' noise: one of the two, or neither.
struct Noise {
  /// Standard deviations in the unit of the response: (1 or lines, 1 or sensors).
  Table<double> deviation;
  /// Hermitian positive definite: (sensors, sensors), or one per line as (lines * sensors,
  /// sensors).
  Table<Complex> covariance;
};

/// Reconstructs any number of responses against one transfer, which must outlive it, and keeps what
/// depends on the transfer alone between them. Use each from one thread at a time.
class VIBFORCE_API Reconstructor {
 public:
  explicit Reconstructor(const Transfer& transfer, const Settings& settings = {},
                         const Noise& noise = {});
  Reconstructor(Reconstructor&& other) noexcept;
  Reconstructor& operator=(Reconstructor&& other) noexcept;
  ~Reconstructor();

  /// `response` is (lines, sensors).
  Result run(View<Complex> response, const Method& method);
  Result run(View<double> response, const Method& method);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The forces behind `response` (lines, sensors).
VIBFORCE_API Result reconstruct(const Transfer& transfer, View<Complex> response,
                                const Method& method, const Settings& settings = {},
                                const Noise& noise = {});
VIBFORCE_API Result reconstruct(const Transfer& transfer, View<double> response,
                                const Method& method, const Settings& settings = {},
                                const Noise& noise = {});

/// The working memory in bytes that `reconstruct` expects to need, beside the caller's arrays.
VIBFORCE_API std::size_t estimate_memory(const Transfer& transfer, const Settings& settings = {});

}  // namespace vibforce
