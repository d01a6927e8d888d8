#include "methods/sources.hpp"

namespace vibforce::detail {

void find_sources(const FrequencyTransfer&, Problem&, Result&) {}

}  // namespace vibforce::detail
