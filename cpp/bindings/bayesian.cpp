#include "vibforce/bayesian.hpp"

#include "bindings.hpp"
#include "vibforce/sampling.hpp"

namespace vibforce::bindings {
namespace {

py::tuple run_monte_carlo(const Transfer& transfer, const Array<Complex>& response,
                          const Method& method, int draws, std::optional<double> snr,
                          const Noise& noise, double level, std::uint64_t seed,
                          const Settings& settings, std::uint64_t first_draw) {
  const MonteCarloOptions options{draws, snr, noise.deviation, level, seed, first_draw};
  const View<Complex> view = view_of(response);
  MonteCarlo study =
      without_gil([&] { return monte_carlo(transfer, view, method, options, settings); });
  py::list status;
  for (const Status one : study.status) status.append(to_string(one));
  return py::make_tuple(to_numpy(std::move(study.median)), to_numpy(std::move(study.lower)),
                        to_numpy(std::move(study.upper)), to_numpy(std::move(study.forces)),
                        study.iterations, status);
}

}  // namespace

void bind_bayesian(py::module_& module) {
  py::class_<GammaPrior>(module, "GammaPrior").def(py::init<double, double>());
  py::classh<Bayesian, Method>(module, "Bayesian")
      .def(py::init<>())
      .def("set_shape",
           [](Bayesian& self, int shape) { self.shape = static_cast<Bayesian::Shape>(shape); })
      .def("set_start",
           [](Bayesian& self, const std::string& rule) { self.start = rule_named(rule); })
      .def_readwrite("prior", &Bayesian::prior)
      .def_readwrite("shared_precision", &Bayesian::shared_precision)
      .def_readwrite("lowest_shape", &Bayesian::lowest_shape)
      .def_readwrite("highest_shape", &Bayesian::highest_shape)
      .def_readwrite("shape_prior", &Bayesian::shape_prior)
      .def_readwrite("precision_prior", &Bayesian::precision_prior)
      .def_readwrite("noise_prior", &Bayesian::noise_prior)
      .def_readwrite("tolerance", &Bayesian::tolerance)
      .def_readwrite("max_iterations", &Bayesian::max_iterations);
  py::classh<Gibbs, Method>(module, "Gibbs")
      .def(py::init<>())
      .def_readwrite("model", &Gibbs::model)
      .def_readwrite("chains", &Gibbs::chains)
      .def_readwrite("draws", &Gibbs::draws)
      .def_readwrite("burn_in", &Gibbs::burn_in)
      .def_readwrite("seed", &Gibbs::seed);
  module.def("monte_carlo", run_monte_carlo);
}

}  // namespace vibforce::bindings
