#include "methods/events.hpp"

namespace vibforce::detail {

void find_events(const Transfer&, Problem&, Result&) {}

}  // namespace vibforce::detail
