#pragma once

#include <cmath>
#include <sstream>
#include <string>

#include "vibforce/error.hpp"
#include "vibforce/table.hpp"

namespace vibforce::detail {

/// The parts, streamed into one string.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (out << ... << parts);
  return out.str();
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw InputError(text(parts...));
}

/// Throws InputError with the parts as its message unless `condition` holds.
template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) refuse(parts...);
}

inline void require_positive(const char* name, double value) {
  require(value > 0 && std::isfinite(value), name, " is ", value,
          "; expected a finite number above 0");
}

inline bool is_finite(double value) { return std::isfinite(value); }
inline bool is_finite(const Complex& value) {
  return std::isfinite(value.real()) && std::isfinite(value.imag());
}

inline const char* describe_not_finite(const Complex& value) {
  return std::isnan(value.real()) || std::isnan(value.imag()) ? "NaN" : "infinity (inf)";
}

}  // namespace vibforce::detail
