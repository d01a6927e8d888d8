#include "bindings.hpp"

namespace vibforce::bindings {

void bind_priors(py::module_& /*module*/) {}

}  // namespace vibforce::bindings
