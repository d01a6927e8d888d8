#pragma once

#include <vector>

#include "methods/automatic/time/impact_set.hpp"
#include "methods/automatic/time/leftover.hpp"
#include "methods/automatic/time/record.hpp"

namespace vibforce::detail {

struct ImpactFit {
  std::vector<Impact> impacts;
  Leftover left;
  double price = 0;   ///< of one impact
  double widest = 0;  ///< in samples, that a pulse may be
  double score = 0;   ///< the log likelihood of what they leave, as coloured noise, less all prices
  int rounds = 0;
  bool settled = true;
};

/// Finds the short pulses in the record. All else in it, be that noise, a sustained force or the
/// error of h, is learned as coloured noise. The search begins with the impacts of `start`.
ImpactFit find_impacts(const Record& record, const Convolution& matrix, std::vector<Impact> start);

}  // namespace vibforce::detail
