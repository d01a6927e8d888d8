#pragma once

#include <string>

#include "c/name.hpp"
#include "vibforce/result.hpp"

namespace vibforce::detail::c {

/// A result, read by the names of its parts.
struct Outputs {
  /// A complex value takes two columns. A single number is (1, 1).
  Table<double> array(Name name, Index index) const;
  std::string text(Name name, Index index) const;

  Result result;
  bool real = false;  ///< of the time domain, where the imaginary parts are left out
};

}  // namespace vibforce::detail::c
