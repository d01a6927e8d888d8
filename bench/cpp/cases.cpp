#include <cmath>
#include <cstdio>
#include <functional>
#include <random>
#include <vector>

#include "bench.hpp"
#include "vibforce/automatic.hpp"
#include "vibforce/bayesian.hpp"
#include "vibforce/multiplicative.hpp"
#include "vibforce/reconstruct.hpp"
#include "vibforce/structure.hpp"

namespace {

using namespace vibforce;

constexpr double kNoiseToSignal = 1e-3;  // 30 dB

std::vector<double> band(double low, double high, Index lines) {
  std::vector<double> frequencies(lines, low);
  for (Index j = 1; j < lines; ++j) {
    frequencies[j] += (high - low) * static_cast<double>(j) / static_cast<double>(lines - 1);
  }
  return frequencies;
}

Model steel_beam(Support supports) {
  BeamOptions options;
  options.material = {2.1e11, 7850, 0.3, 0.01};
  options.length = 1;
  options.width = options.thickness = 0.01;
  options.elements = 20;
  options.supports = {supports, supports};
  return Model(options);
}

Model aluminium_plate(Index along, Index across) {
  PlateOptions options;
  options.material = {7e10, 2700, 0.33, 0.01};
  options.length = 0.6;
  options.width = 0.4;
  options.thickness = 0.005;
  options.elements = {along - 1, across - 1};
  return Model(options);
}

/// A free model, and the noisy velocity of a loaded one.
struct Case {
  Case(const char* name, const Model& model, const Model& loaded, const std::vector<double>& lines,
       const std::function<double(Index)>& load)
      : name(name), model(model), lines(lines) {
    Table<Complex> forces(static_cast<Index>(lines.size()), model.points());
    for (Index j = 0; j < forces.rows(); ++j) {
      for (Index i = 0; i < forces.cols(); ++i) forces(j, i) = load(i);
    }
    response = transfer(loaded)->predict(forces);
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    for (Index j = 0; j < response.rows(); ++j) {
      double power = 0;
      for (Index s = 0; s < response.cols(); ++s) power += std::norm(response(j, s));
      const double level =
          std::sqrt(kNoiseToSignal * power / 2 / static_cast<double>(response.cols()));
      for (Index s = 0; s < response.cols(); ++s) {
        response(j, s) += level * Complex{normal(random), normal(random)};
      }
    }
  }

  std::shared_ptr<FrequencyTransfer> transfer(const Model& of) const {
    return of.transfer(lines, {Quantity::velocity, {}, {}});
  }

  /// From the model, each run starts with a new transfer, so that none inherits its modes.
  void time(const char* method_name, const Method& method, bool dense, int threads) const {
    Settings settings;
    settings.threads = threads;
    const Table<Complex> values = dense ? read_lines(*transfer(model)) : Table<Complex>();
    Result result;
    const double seconds = bench::best_time([&] {
      const Index n = model.points();
      const std::shared_ptr<FrequencyTransfer> h =
          dense ? std::make_shared<DenseTransfer>(values.data(), values.rows(), n, n)
                : transfer(model);
      result = reconstruct(*h, response, method, settings);
    });
    std::printf("| %s | %td | %td | %s | %s | %.4g | %d | %s | %s |\n", name, response.rows(),
                response.cols(), dense ? "dense" : "model", method_name, 1e3 * seconds,
                result.iterations, to_string(result.status), result.solver.c_str());
    std::fflush(stdout);
  }

  const char* name;
  Model model;
  std::vector<double> lines;
  Table<Complex> response;
};

Case beam_case(const std::vector<double>& lines) {
  return {"beam", steel_beam(Support::free), steel_beam(Support::simply_supported), lines,
          [](Index point) { return point == 12 ? 1.0 : 0.0; }};
}

Case plate_case(Index along, Index across, const std::vector<double>& lines,
                const char* name = "plate") {
  const Model model = aluminium_plate(along, across);
  const Index node = across * 16 / 25 * along + along * 27 / 40;
  return {name, model, model, lines, [node](Index point) { return point == node ? 1.0 : 0.0; }};
}

void print_header() {
  std::printf(
      "| Case | Lines | Points | H | Method | Time, ms | Iterations | Status | Solver |\n"
      "| --- | --- | --- | --- | --- | --- | --- | --- | --- |\n");
}

Multiplicative mixed(double q = 0.5) { return Multiplicative(mixed_norm(2, q)); }

}  // namespace

void bench::beam(int threads) {
  print_header();
  const Case beam = beam_case(band(50, 500, 451));
  beam.time("mixed norm", mixed(), true, threads);
  beam.time("line by line", Multiplicative(norm(0.5)), true, threads);
  beam.time("default", Automatic(), true, threads);
}

void bench::single_line(int threads) {
  print_header();
  for (const Case& line : {beam_case({350}), plate_case(8, 8, {350}), plate_case(18, 12, {350}),
                           plate_case(35, 29, {350})}) {
    line.time("multiplicative", Multiplicative(norm(0.5)), true, threads);
    line.time("Bayesian", Bayesian(), true, threads);
  }
}

void bench::scan(int threads) {
  print_header();
  const Case plate = plate_case(35, 29, band(150, 750, 121));
  plate.time("mixed norm", mixed(), false, threads);
  plate.time("mixed norm", mixed(), true, threads);
  plate.time("default", Automatic(), false, threads);
}

void bench::hard(int threads) {
  print_header();
  const Model model = aluminium_plate(35, 29);
  const auto pressure = [&](Index point) { return 1 + 5 * model.geometry().positions(point, 0); };
  Case("distributed load", model, model, band(150, 750, 8), pressure)
      .time("mixed norm, q = 2", mixed(2), true, threads);
  const std::vector<double> natural = model.modes(11).frequencies;
  plate_case(35, 29, {natural.begin() + 3, natural.end()}, "resonances")
      .time("mixed norm", mixed(), true, threads);
}

void bench::growth(int threads) {
  print_header();
  plate_case(35, 29, band(150, 750, 121)).time("mixed norm", mixed(), false, threads);
  plate_case(35, 29, band(150, 750, 1210)).time("mixed norm", mixed(), false, threads);
  plate_case(111, 91, band(150, 750, 121)).time("mixed norm", mixed(), false, threads);
}
