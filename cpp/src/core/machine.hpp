#pragma once

#include <cstddef>

namespace vibforce::detail {

/// The cores that this process may run on.
int usable_cores();

/// The bytes of memory that this process may use: the machine's, or its container's if less.
std::size_t usable_memory();

}  // namespace vibforce::detail
