#include "bindings.hpp"

namespace vibforce::bindings {

void bind_time(py::module_& /*module*/) {}

}  // namespace vibforce::bindings
