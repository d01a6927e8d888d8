#pragma once

#include <algorithm>
#include <cmath>
#include <random>

#include "vibforce/vibforce.hpp"

// Small simulated problems, made with the public interface alone.
namespace simulated {

using namespace vibforce;

/// Random transfer functions, and the noisy response to forces at points 1 and 4.
struct Spectra {
  Spectra(Index lines, Index sensors, Index points)
      : values(lines, sensors * points), transfer(values.data(), lines, sensors, points) {
    std::mt19937 engine(1);  // NOLINT(bugprone-random-generator-seed)
    std::normal_distribution<double> normal;
    const auto draw = [&] { return Complex{normal(engine), normal(engine)}; };
    std::generate_n(values.data(), lines * sensors * points, draw);
    Table<Complex> forces(lines, points);
    for (Index line = 0; line < lines; ++line) {
      forces(line, 1) = 3.0 + draw();
      forces(line, 4) = Complex(0, 1) + 0.2 * draw();
    }
    response = transfer.predict(forces);
    std::for_each_n(response.data(), lines * sensors, [&](Complex& x) { x += 0.01 * draw(); });
  }
  Spectra(const Spectra&) = delete;
  Spectra& operator=(const Spectra&) = delete;

  Table<Complex> values;
  DenseTransfer transfer;
  Table<Complex> response;
};

/// Random decaying impulse responses, and the noisy record of a pulse at point 1.
struct Record {
  static constexpr Index kSamples = 64;
  static constexpr Index kSensors = 3;
  static constexpr Index kPoints = 2;
  static constexpr double kStep = 1e-3;

  Record() {
    std::mt19937 engine(2);  // NOLINT(bugprone-random-generator-seed)
    std::normal_distribution<double> normal;
    for (Index k = 0; k < kSamples; ++k) {
      std::generate_n(&values(k, 0), values.cols(),
                      [&] { return normal(engine) * std::exp(-0.15 * static_cast<double>(k)); });
    }
    Table<double> forces(kSamples, kPoints);
    for (Index k = 1; k < 8; ++k) forces(10 + k, 1) = std::sin(0.3927 * static_cast<double>(k));
    response = transfer().predict(View<double>(forces));
    std::for_each_n(response.data(), kSamples * kSensors,
                    [&](double& x) { x += 0.01 * kStep * normal(engine); });
  }

  ImpulseResponse transfer() const { return {values.data(), kSamples, kSensors, kPoints, kStep}; }

  Table<double> values{kSamples, kSensors * kPoints};
  Table<double> response;
};

/// The largest difference between two tables, over the largest magnitude in the second.
template <class T>
double difference(const Table<T>& found, const Table<T>& expected) {
  if (found.rows() != expected.rows() || found.cols() != expected.cols()) return INFINITY;
  double error = 0;
  double scale = 0;
  for (Index k = 0; k < found.rows() * found.cols(); ++k) {
    const double gap = std::abs(found.data()[k] - expected.data()[k]);
    if (std::isnan(gap)) return INFINITY;
    error = std::max(error, gap);
    scale = std::max(scale, std::abs(expected.data()[k]));
  }
  return error / scale;
}

}  // namespace simulated
