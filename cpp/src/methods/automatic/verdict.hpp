#pragma once

#include <vector>

#include "methods/automatic/dictionary.hpp"
#include "methods/automatic/search.hpp"

namespace vibforce::detail {

/// Adds to the result the noise that was learned, and the reasons to doubt the hypothesis.
void describe_hypothesis(const Evidence& evidence, const Dictionary& dictionary,
                         const Hypothesis& hypothesis, const std::vector<Rival>& rivals,
                         Result& result);

}  // namespace vibforce::detail
