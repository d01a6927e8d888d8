#include "bindings.hpp"

namespace vibforce::bindings {

void bind_additive(py::module_& /*module*/) {}

}  // namespace vibforce::bindings
