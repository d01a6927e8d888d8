#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "vibforce/export.h"
#include "vibforce/table.hpp"

namespace vibforce {

/// How the weighted systems are solved. All give the same forces.
enum class Solver {
  automatic,  ///< chosen from the problem's size
  lanes,      ///< Cholesky of several lines at once, one per vector lane; for small systems
  dense,      ///< blocked Cholesky, line by line
  low_rank,   ///< iteration on a subspace that each line keeps; for large scans
};

struct Progress {
  const char* stage = "";
  Index done = 0;
  Index total = 0;  ///< 0 when the number of steps is not known in advance
};

/// Called on the calling thread only. Return false to stop the work with `Cancelled`.
using ProgressCallback = std::function<bool(const Progress&)>;

/// How the work is carried out. Nothing here changes the answer beyond rounding.
struct Settings {
  int threads = 0;  ///< 0: as many as the process may use
  Solver solver = Solver::automatic;
  std::size_t memory_limit = 0;  ///< working memory in bytes; 0: what the machine has
  /// One of `instruction_sets()`. Empty: the environment's VIBFORCE_ISA, or else the widest.
  std::string instruction_set;
  ProgressCallback progress;
};

/// The kernel builds that this processor can run, narrowest first: "baseline", "avx2", "avx512".
VIBFORCE_API std::vector<std::string> instruction_sets();

}  // namespace vibforce
