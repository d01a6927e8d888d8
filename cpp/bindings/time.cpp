#include <vector>

#include "bindings.hpp"
#include "vibforce/impulse_response.hpp"

namespace vibforce::bindings {
namespace {

ImpulseResponse from_array(const Array<double>& values, double time_step) {
  if (values.ndim() != 3) throw InputError("h must have three axes: samples, sensors and points");
  const double* data = values.data();
  const std::vector<Index> shape(values.shape(), values.shape() + 3);
  return without_gil(
      [&] { return ImpulseResponse(data, shape[0], shape[1], shape[2], time_step); });
}

ImpulseResponse from_hits(const std::vector<std::pair<Array<double>, Array<double>>>& records,
                          double time_step, double dynamic_range) {
  std::vector<Hit> hits;
  hits.reserve(records.size());
  for (const auto& [force, response] : records) hits.push_back({view_of(force), view_of(response)});
  return without_gil([&] { return impulse_response_from_hits(hits, time_step, dynamic_range); });
}

}  // namespace

void bind_time(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> unlocked;
  py::classh<ImpulseResponse, Transfer>(module, "ImpulseResponse")
      .def(py::init(&from_array))
      .def_property_readonly("time_step", &ImpulseResponse::time_step)
      .def("values", [](const ImpulseResponse& self) { return to_numpy(self.values()); })
      .def("resampled", &ImpulseResponse::resampled, unlocked);
  module.def("from_spectra", impulse_response_from_spectra, unlocked);
  module.def("from_hits", from_hits);
}

}  // namespace vibforce::bindings
