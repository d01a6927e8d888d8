#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

#include "vibforce/table.hpp"

namespace vibforce::detail {

/// The first index from `from` on that the mask has set, or its size. An empty mask has all set.
/// The last lines of a line-by-line method run on alone for long, so gaps are crossed by words.
inline Index next_set(const std::vector<char>& mask, Index from) {
  const auto size = static_cast<Index>(mask.size());
  for (std::uint64_t word = 0; from + Index{sizeof word} <= size; from += sizeof word) {
    std::memcpy(&word, &mask[from], sizeof word);
    if (word != 0) break;
  }
  while (from < size && mask[from] == 0) ++from;
  return from;
}

}  // namespace vibforce::detail
