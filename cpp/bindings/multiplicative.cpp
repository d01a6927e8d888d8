#include "vibforce/multiplicative.hpp"

#include <map>
#include <string>

#include "bindings.hpp"

namespace vibforce::bindings {
namespace {

void set_algorithm(Multiplicative& method, const std::string& name) {
  using Algorithm = Multiplicative::Algorithm;
  const std::map<std::string, Algorithm> known{
      {"optimality", Algorithm::optimality}, {"irls", Algorithm::irls}, {"irlp", Algorithm::irlp}};
  method.algorithm = known.at(name);
}

void set_start(Multiplicative& method, const std::string& name) {
  using Start = Multiplicative::Start;
  const std::map<std::string, Start> known{{"auto", Start::automatic},
                                           {"singular-values", Start::singular_values},
                                           {"correlation", Start::correlation}};
  if (const auto found = known.find(name); found != known.end()) {
    method.start = found->second;
  } else {
    method.start = rule_named(name);
  }
}

}  // namespace

void bind_multiplicative(py::module_& module) {
  py::classh<Multiplicative, Method>(module, "Multiplicative")
      .def(py::init<>())
      .def("set_algorithm", &set_algorithm)
      .def("set_start", &set_start)
      .def("set_start", [](Multiplicative& method, double alpha) { method.start = alpha; })
      .def_readwrite("prior", &Multiplicative::prior)
      .def_readwrite("p", &Multiplicative::p)
      .def_readwrite("tolerance", &Multiplicative::tolerance)
      .def_readwrite("max_iterations", &Multiplicative::max_iterations)
      .def_readwrite("damping_fraction", &Multiplicative::damping_fraction)
      .def_readwrite("damping", &Multiplicative::damping)
      .def_readwrite("per_region", &Multiplicative::per_region)
      .def_readwrite("nested", &Multiplicative::nested)
      .def_readwrite("data_norm", &Multiplicative::data_norm)
      .def_readwrite("phi", &Multiplicative::phi)
      .def_readwrite("phi_alphas", &Multiplicative::phi_alphas)
      .def_readwrite("condition", &Multiplicative::condition);
}

}  // namespace vibforce::bindings
