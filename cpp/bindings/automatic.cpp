#include "vibforce/automatic.hpp"

#include <optional>

#include "bindings.hpp"

namespace vibforce::bindings {

void bind_automatic(py::module_& module) {
  py::classh<Automatic, Method>(module, "Automatic")
      .def(py::init(
               [](Prior prior, const std::optional<Array<double>>& positions, int max_iterations) {
                 auto method = std::make_unique<Automatic>();
                 method->prior = std::move(prior);
                 if (positions) method->positions = Table<double>(view_of(*positions));
                 method->max_iterations = max_iterations;
                 return method;
               }),
           py::arg("prior"), py::arg("positions"), py::arg("max_iterations"));
}

}  // namespace vibforce::bindings
