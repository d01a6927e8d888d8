#include "vibforce/structure.hpp"

#include <string>
#include <tuple>
#include <vector>

#include "bindings.hpp"

namespace vibforce::bindings {
namespace {

using Indices = std::vector<Index>;
using Values = std::vector<double>;
/// Shape, rows, columns and values.
using Entries = std::tuple<Index, Index, Array<Index>, Array<Index>, Array<double>>;

SparseMatrix sparse_matrix(const Entries& given) {
  const auto& [height, width, rows, cols, values] = given;
  if (rows.size() != values.size() || cols.size() != values.size()) {
    throw InputError("a sparse matrix has unequal numbers of rows, columns and values");
  }
  SparseMatrix matrix{height, width, std::vector<SparseMatrix::Entry>(values.size())};
  for (Index k = 0; k < values.size(); ++k) {
    matrix.entries[k] = {rows.data()[k], cols.data()[k], values.data()[k]};
  }
  return matrix;
}

template <std::size_t Count>
std::array<Support, Count> supports_named(const std::array<std::string, Count>& names) {
  std::array<Support, Count> supports{};
  for (std::size_t k = 0; k < Count; ++k) supports[k] = support_named(names[k]);
  return supports;
}

template <class Options>
Model build(const Options& options) {
  return without_gil([&] { return Model(options); });
}

void bind_builders(py::module_& module) {
  py::class_<MeshOptions>(module, "MeshOptions")
      .def(py::init([](double young, double density, double poisson, double loss_factor,
                       const Indices& pinned, const Indices& clamped, Index refine) {
        return MeshOptions{{young, density, poisson, loss_factor}, pinned, clamped, refine};
      }));
  module.def("beam", [](const MeshOptions& mesh, double length, double width, double thickness,
                        Index elements, const std::array<std::string, 2>& supports) {
    return build(BeamOptions{mesh, length, width, thickness, elements, supports_named(supports)});
  });
  module.def("plate", [](const MeshOptions& mesh, double length, double width, double thickness,
                         std::array<Index, 2> elements,
                         const std::array<std::string, 4>& supports) {
    return build(PlateOptions{mesh, length, width, thickness, elements, supports_named(supports)});
  });
  module.def("shell", [](const MeshOptions& mesh, const Array<double>& points,
                         const Array<Index>& cells, const Values& thickness,
                         const Array<double>& direction, const std::string& supports) {
    return build(ShellOptions{mesh, Table<double>(view_of(points)), Table<Index>(view_of(cells)),
                              thickness, Table<double>(view_of(direction)),
                              support_named(supports)});
  });
  module.def("matrices", [](const Entries& stiffness, const Entries& mass,
                            const std::optional<Entries>& damping, double loss_factor,
                            const Indices& measured) {
    MatrixOptions options{sparse_matrix(stiffness), sparse_matrix(mass), {}, loss_factor, measured};
    if (damping) options.damping = sparse_matrix(*damping);
    return build(options);
  });
  module.def("modal",
             [](const Values& frequencies, const Array<double>& shapes, const Values& damping_ratio,
                const Values& modal_mass, double loss_factor) {
               return build(ModalOptions{frequencies, Table<double>(view_of(shapes)), damping_ratio,
                                         modal_mass, loss_factor});
             });
}

}  // namespace

void bind_structure(py::module_& module) {
  py::class_<Model>(module, "Model")
      .def_property_readonly("points", &Model::points)
      .def_property_readonly("degrees_of_freedom", &Model::degrees_of_freedom)
      .def_property_readonly("frequency_limit", &Model::frequency_limit)
      .def("geometry",
           [](const Model& model) {
             const auto& [positions, directions, cells] = model.geometry();
             return py::make_tuple(to_numpy(positions), to_numpy(directions), to_numpy(cells));
           })
      .def("warnings", &Model::warnings)
      .def("modes",
           [](const Model& model, Index count, const Settings& settings) {
             Modes modes = without_gil([&] { return model.modes(count, settings); });
             return py::make_tuple(modes.frequencies, to_numpy(std::move(modes.shapes)));
           })
      .def("transfer",
           [](const Model& model, const Values& frequencies, const std::string& quantity,
              const Indices& sensors, const Indices& points) {
             const TransferOptions options{quantity_named(quantity), sensors, points};
             return without_gil([&] { return model.transfer(frequencies, options); });
           })
      .def("impulse_response", [](const Model& model, double time_step, Index samples,
                                  const std::string& quantity, const Indices& sensors,
                                  const Indices& points, std::optional<double> damping_ratio,
                                  const Settings& settings) {
        const ImpulseOptions options{{quantity_named(quantity), sensors, points}, damping_ratio};
        return to_numpy(without_gil(
            [&] { return model.impulse_response(time_step, samples, options, settings); }));
      });
  module.def("read_lines", [](const FrequencyTransfer& transfer, const Settings& settings) {
    return to_numpy(without_gil([&] { return read_lines(transfer, settings); }));
  });
  bind_builders(module);
}

}  // namespace vibforce::bindings
