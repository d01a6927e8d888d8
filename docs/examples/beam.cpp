// Finds two simulated forces on a free steel beam, from a model of it and the default method.
#include <cmath>
#include <cstdio>
#include <vector>
#include <vibforce/eigen.hpp>
#include <vibforce/vibforce.hpp>

namespace vf = vibforce;

int main() try {
  vf::BeamOptions beam;
  beam.material.young = 2.1e11;
  beam.material.density = 7850;
  beam.material.loss_factor = 0.01;
  beam.length = 1;
  beam.width = 0.01;
  beam.thickness = 0.01;
  beam.elements = 20;
  std::vector<double> frequencies;
  for (int line = 0; line < 40; ++line) frequencies.push_back(100 + 10 * line);
  const auto transfer = vf::Model(beam).transfer(frequencies);

  // In place of a measurement: the response to known forces, with errors of about 1 %.
  Eigen::MatrixXcd forces = Eigen::MatrixXcd::Zero(transfer->lines(), transfer->points());
  forces.col(6).setConstant(2);
  forces.col(15).setConstant({0, 1});
  const vf::Table<vf::Complex> exact = transfer->predict(vf::view_of(forces));
  Eigen::MatrixXcd response = vf::matrix_of(exact);
  for (int line = 0, k = 0; line < response.rows(); ++line) {
    const double error = 0.01 * response.row(line).norm() / std::sqrt(response.cols());
    for (int sensor = 0; sensor < response.cols(); ++sensor, ++k) {
      response(line, sensor) += std::polar(error, 1.0 * k * k);
    }
  }

  const vf::Result result = vf::reconstruct(*transfer, vf::view_of(response), vf::Automatic());

  std::printf("%s\n", vf::to_string(result.status));
  for (const vf::Source& source : result.sources) {
    const vf::Complex force = result.forces(0, source.point);
    std::printf("point %td: %.9f N rms; first line %.9f %+.9fi, deviation %.9f\n", source.point,
                source.level, force.real(), force.imag(), result.deviation(0, source.point));
  }
  for (const vf::Warning& warning : result.warnings) {
    std::printf("warning: %s\n", warning.message.c_str());
  }
} catch (const vf::InputError& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
