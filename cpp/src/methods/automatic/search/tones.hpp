#pragma once

#include <vector>

#include "methods/automatic/search/search.hpp"

// At one line, several points may explain the response alike. A tone is then as likely at another
// source, and no residual shows that it belongs to one that is still missing.
namespace vibforce::detail::automatic {

/// One force that could stand for the tones of a line.
struct ToneRival {
  Index line = 0;
  Index candidate = 0;
  double variance = 0;
  double gain = 0;   ///< of the score, before `entry`
  double entry = 0;  ///< the price of the candidate, if it is no source yet
  double probability = 0;
};

/// Those that come near the hypothesis' own score.
std::vector<ToneRival> tone_rivals(const Search& search, const Hypothesis& hypothesis);

/// Hands tones to their rivals while that pays. Returns whether it did.
bool move_tones(Search& search, Hypothesis& hypothesis);

}  // namespace vibforce::detail::automatic
