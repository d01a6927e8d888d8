#include "bindings.hpp"

namespace vibforce::bindings {

void bind_bayesian(py::module_& /*module*/) {}

}  // namespace vibforce::bindings
