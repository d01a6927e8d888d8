#include "bindings.hpp"

namespace vibforce::bindings {

void bind_structure(py::module_& /*module*/) {}

}  // namespace vibforce::bindings
