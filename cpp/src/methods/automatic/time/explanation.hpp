#pragma once

#include <vector>

#include "methods/automatic/time/impacts.hpp"
#include "methods/automatic/time/sustained.hpp"

namespace vibforce::detail {

/// A record as impacts plus sustained forces.
struct RecordExplanation {
  std::vector<Impact> impacts;
  std::vector<Load> loads;
  RealArray forces;
  RealArray variance;
  Leftover left;
  double score = 0;  ///< the log evidence, less all prices
  int rounds = 0;
  bool settled = true;
};

/// Seeks impacts, beginning with those of `start`, and then sustained forces if what the impacts
/// leave is more than noise and an error of h.
RecordExplanation explain_record(const Record& record, const Convolution& matrix,
                                 const std::vector<Impact>& start = {});

}  // namespace vibforce::detail
