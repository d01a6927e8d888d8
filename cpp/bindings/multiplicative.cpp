#include "bindings.hpp"

namespace vibforce::bindings {

void bind_multiplicative(py::module_& /*module*/) {}

}  // namespace vibforce::bindings
