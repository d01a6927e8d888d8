#include "vibforce/additive.hpp"

#include "bindings.hpp"

namespace vibforce::bindings {

void bind_additive(py::module_& module) {
  py::classh<Additive, Method>(module, "Additive")
      .def(py::init<>())
      .def("set_parameter", [](Additive& self, double value) { self.parameter = value; })
      .def("set_parameter",
           [](Additive& self, const std::string& rule) { self.parameter = rule_named(rule); })
      .def_readwrite("prior", &Additive::prior)
      .def_readwrite("tolerance", &Additive::tolerance)
      .def_readwrite("max_iterations", &Additive::max_iterations);
  py::classh<PseudoInverse, Method>(module, "PseudoInverse")
      .def(py::init<>())
      .def_readwrite("cutoff", &PseudoInverse::cutoff);
  py::classh<TruncatedSVD, Method>(module, "TruncatedSVD")
      .def(py::init<>())
      .def("set_rank", [](TruncatedSVD& self, Index count) { self.rank = count; })
      .def("set_rank",
           [](TruncatedSVD& self, const std::string& rule) { self.rank = rule_named(rule); });
}

}  // namespace vibforce::bindings
