#pragma once

#include "vibforce/export.h"
#include "vibforce/result.hpp"

namespace vibforce {

namespace detail {
class Problem;
}

/// The base of the option structs that `reconstruct` takes. Not for subclassing by callers.
struct VIBFORCE_API Method {
  virtual ~Method() = default;

  /// Checks the options, then fills at least the forces, deviation, status and iterations.
  virtual void run(detail::Problem& problem, Result& result) const = 0;
};

}  // namespace vibforce
