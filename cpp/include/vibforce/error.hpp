#pragma once

#include <stdexcept>

#include "vibforce/export.h"

namespace vibforce {

/// A caller's mistake. The message names the argument, its value and what was expected.
class VIBFORCE_API InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// The problem does not fit in the memory limit. Thrown before the work starts.
class VIBFORCE_API MemoryLimitError : public InputError {
 public:
  using InputError::InputError;
};

/// The progress callback asked to stop.
class VIBFORCE_API Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("cancelled by the progress callback") {}
};

}  // namespace vibforce
