#include "methods/checks.hpp"

namespace vibforce::detail {

void check_result(Problem&, const ComplexArray&, Result&) {}

}  // namespace vibforce::detail
