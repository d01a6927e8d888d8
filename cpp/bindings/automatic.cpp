#include "bindings.hpp"

namespace vibforce::bindings {

void bind_automatic(py::module_& /*module*/) {}

}  // namespace vibforce::bindings
