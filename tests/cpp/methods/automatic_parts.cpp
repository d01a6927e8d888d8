#include <cmath>
#include <random>
#include <vector>

#include "check.hpp"
#include "linalg/small_hermitian.hpp"
#include "methods/automatic/calibration/correction.hpp"
#include "methods/automatic/model/levels.hpp"
#include "methods/automatic/model/persistence.hpp"
#include "methods/automatic/model/projection.hpp"
#include "methods/automatic/posterior/continuity.hpp"
#include "methods/automatic/search/shape_prior.hpp"

using namespace vibforce;
using namespace vibforce::detail;
using namespace vibforce::detail::automatic;

namespace {

ComplexArray gaussian_array(unsigned seed, Index rows, Index cols) {
  std::mt19937 engine(seed);
  std::normal_distribution<double> normal(0, std::sqrt(0.5));
  ComplexArray values(rows, cols);
  for (Index k = 0; k < values.size(); ++k) values(k) = {normal(engine), normal(engine)};
  return values;
}

}  // namespace

TEST(AutomaticParts, a_spectrum_has_the_variances_of_its_band_and_its_tone) {
  std::vector<Estimates> lines(100, {1, 1, 1});
  for (Index line = 0; line < 30; ++line) lines[line].power = 21;
  lines[70].power = 501;
  const RealVector variance =
      fit_spectrum(lines, {1, tuning::kPresencePrice}, select_kernels()).variance;
  EXPECT_LT((variance.head(30) - 20).abs().maxCoeff(), 1e-6);
  EXPECT_EQ(variance(70), 500);
  EXPECT_EQ((variance.tail(70) > 0).count(), 1);
}

TEST(AutomaticParts, the_kernels_logarithm_is_the_library_s) {
  RealVector values = (RealVector::LinSpaced(1001, -690, 690) + 0.1).exp();
  values.head(3) << 1, 1 + 1e-9, std::sqrt(2.0);
  const RealVector found = logarithms(values, select_kernels());
  for (Index k = 0; k < values.size(); ++k)
    EXPECT_NEAR(found(k), std::log(values(k)), 1e-15 * std::abs(found(k)));
}

TEST(AutomaticParts, a_solve_is_the_same_in_the_spaces_of_sensors_and_of_columns) {
  constexpr Index kLines = 11;
  constexpr Index kSensors = 4;
  constexpr Index kColumns = 9;
  Context context{Settings()};
  const auto random = [&](unsigned seed, Index entries, bool positive) {
    const RealArray drawn = gaussian_array(seed, kLines, entries).real();
    LineValues values(kLines, entries, context.kernels);
    for (Index k = 0; k < drawn.size(); ++k)
      values(k % kLines, k / kLines) = positive ? std::exp(3 * drawn(k)) : drawn(k);
    return values;
  };
  std::vector<LineValues> columns;
  columns.reserve(kColumns);
  const LineValues weight = random(1, kSensors, true);
  const LineValues response = random(2, 4 * kSensors, false);
  ColumnSystem system{kLines, kSensors, 2, {}, &weight, &response};
  for (unsigned k = 0; k < kColumns; ++k)
    system.columns.push_back(&columns.emplace_back(random(10 + k, 2 * kSensors, false)));
  // Only the columns' space gives a covariance.
  const ColumnFit one = fit_columns(system, random(3, kColumns, true), {true, false}, context);
  const ColumnFit other = fit_columns(system, random(3, kColumns, true), {true, true}, context);
  const std::vector<std::pair<LineValues ColumnFit::*, Index>> parts{
      {&ColumnFit::mean, 4 * kColumns},
      {&ColumnFit::leverage, kColumns},
      {&ColumnFit::posterior, kColumns},
      {&ColumnFit::residual, 4 * kSensors},
      {&ColumnFit::quadratic, 1},
      {&ColumnFit::log_determinant, 1},
      {&ColumnFit::sensor_leverage, kSensors}};
  for (const auto& [part, entries] : parts) {
    for (Index k = 0; k < kLines * entries; ++k)
      EXPECT_NEAR((one.*part)(k % kLines, k / kLines), (other.*part)(k % kLines, k / kLines), 1e-8);
  }
}

TEST(AutomaticParts, a_shape_is_a_window_or_a_few_points_as_the_data_show) {
  const Eigen::MatrixXd rows = 100 * gaussian_array(1, 14, 40).real();
  Eigen::MatrixXd distances(40, 40);
  for (Index k = 0; k < 40; ++k)
    distances.col(k) = (RealVector::LinSpaced(40, 0, 39) - static_cast<double>(k)).abs();
  Eigen::VectorXd uniform = Eigen::VectorXd::Zero(40);
  Eigen::VectorXd points = uniform;
  uniform.segment(8, 20).setOnes();
  points(5) = 1;
  points(31) = -2;
  for (const Eigen::VectorXd& shape : {uniform, points}) {
    const Eigen::VectorXd values =
        rows.lazyProduct(shape) + gaussian_array(2, 14, 1).real().matrix();
    const ShapeData data(rows.transpose().lazyProduct(rows), rows.transpose().lazyProduct(values),
                         rows.colwise().squaredNorm().cwiseInverse().transpose(), values.norm());
    const ShapeFit fit = fit_shape(data, distances);
    EXPECT_TRUE(((fit.mean.array() != 0) == (shape.array() != 0)).all());
    EXPECT_LT((fit.mean - shape).norm(), 0.03 * shape.norm());
  }
}

TEST(AutomaticParts, the_small_inverse_ignores_the_scales_of_rows) {
  std::vector<Complex> matrix{2e20, {0, 1}, {0, -1}, 1e-20};
  invert_hermitian(matrix.data(), 2);
  EXPECT_LT(std::abs(matrix[0] * 1e20 - 1.0), 1e-12);
  EXPECT_LT(std::abs(matrix[1] + Complex(0, 1)), 1e-12);
}

TEST(AutomaticParts, a_floor_is_found_beside_a_term_that_is_nearly_zero_but_for_two_lines) {
  Energies data(200);
  data.count = 10;
  data.energy = 3 * gaussian_array(1, 200, 10).abs2().rowwise().sum();
  RealVector peaked = RealVector::Constant(200, 1e-24);
  peaked(5) = peaked(90) = 1e6;
  const RealVector trend = TrendFit(data, select_kernels()).sum_of({RealVector::Ones(200), peaked});
  EXPECT_NEAR(trend(0), 3, 0.3);
  EXPECT_LT(trend(5), 6);
}

TEST(AutomaticParts, an_error_that_follows_the_force_persists_and_noise_does_not) {
  const ComplexArray forces = gaussian_array(2, 300, 1);
  const ComplexArray noise = gaussian_array(3, 300, 6);
  const ComplexArray error = forces.matrix().lazyProduct(gaussian_array(4, 1, 6).matrix());
  EXPECT_FALSE(persistence(noise, forces).significant);
  EXPECT_TRUE(persistence(noise + 2 * error, forces).strong());
}

TEST(AutomaticParts, only_a_smooth_force_is_joined_along_the_lines) {
  const RealVector ones = RealVector::Ones(200);
  Eigen::ArrayXcd delayed(200);
  for (Index line = 0; line < 200; ++line)
    delayed(line) = std::polar(1.0, 0.3 * static_cast<double>(line));
  const Continuity chain =
      learn_continuity(delayed + 0.1 * gaussian_array(5, 200, 1), 100 * ones, ones);
  EXPECT_LT(std::abs(chain.factor(100) - std::polar(1.0, 0.3)), 0.01);
  EXPECT_EQ(learn_continuity(gaussian_array(6, 200, 1), 100 * ones, ones).factor.abs().maxCoeff(),
            0);
}

TEST(AutomaticParts, a_projection_returns_the_forces_of_an_exact_response) {
  const ComplexArray forces = gaussian_array(7, 20, 2);
  const std::vector<ComplexArray> columns{gaussian_array(8, 20, 5), gaussian_array(9, 20, 5)};
  Projection projection(columns[0].colwise() * forces.col(0) +
                        columns[1].colwise() * forces.col(1));
  for (const ComplexArray& column : columns) projection.add(column);
  EXPECT_LT((projection.forces() - forces).abs().maxCoeff(), 1e-12);
  EXPECT_LT(projection.residual.abs().maxCoeff(), 1e-12);
}

TEST(AutomaticParts, a_drift_moves_a_resonance_that_is_narrower_than_the_lines) {
  const auto resonance = [](double hertz) {
    return 1.0 / Complex(140.3 * 140.3 - hertz * hertz, 70);
  };
  std::vector<double> hertz(80);
  StoredTransfer measured(80, 1, 1);
  for (Index line = 0; line < 80; ++line)
    measured.values(line, 0) = resonance(hertz[line] = 100.0 + static_cast<double>(line));
  const auto drift = drift_correction(measured, hertz);
  drift->set(std::log(0.99) *
             Eigen::VectorXd::Unit(static_cast<Index>(drift->deviations.size()), 0));
  const auto drifted = drift->transfer(RealVector::Ones(1));
  for (Index line = 0; line < 75; ++line)
    EXPECT_LT(std::abs(*drifted->stored_line(line) / resonance(hertz[line] / 0.99) - 1.0), 1e-4);
}

TEST(AutomaticParts, the_derivatives_of_a_changed_model_are_its_differences) {
  PlateOptions plate;
  plate.length = 0.4;
  plate.width = 0.27;
  plate.thickness = 0.004;
  plate.elements = {5, 4};
  plate.material = {2.1e11, 7850, 0.3, 0.02};
  const auto transfer = Model(plate).transfer({90, 210, 330, 520}, {});
  Context context{Settings()};
  const auto correction = modal_correction(*transfer, context);
  const auto count = static_cast<Index>(correction->deviations.size());
  const Eigen::VectorXd start = 0.01 * gaussian_array(10, count, 1).real();
  const Selection selection{{0, 1, 2, 3}, {0, 7, 13, 22}};
  const Spots spots{{8}};
  const auto column = [&](const Eigen::VectorXd& parameters) {
    correction->set(parameters);
    return correction->columns(selection, spots)[0];
  };
  for (Index k = 0; k < count; ++k) {
    const Eigen::VectorXd step = 1e-6 * Eigen::VectorXd::Unit(count, k);
    const ComplexArray difference = (column(start + step) - column(start - step)) / 2e-6;
    const ComplexArray here = column(start);
    const ComplexArray derivative =
        correction->derivatives(selection, spots, ComplexArray::Ones(4, 1), {k})[0];
    EXPECT_LT((derivative - difference).matrix().norm(),
              1e-3 * difference.matrix().norm() + 1e-6 * here.matrix().norm())
        << k;
  }

  // The whole transfer has the same columns, by every route.
  const auto changed = correction->transfer(RealVector::Ones(transfer->sensors()));
  const StoredTransfer stored(*changed);
  EXPECT_LT(std::abs(stored.values(2, 13 * changed->points() + 8) / column(start)(2, 2) - 1.0),
            1e-9);
  const Table<Complex> forces = to_table(gaussian_array(11, 4, changed->points()));
  const Table<Complex> expected = stored.predict(forces);
  const Table<Complex> found = changed->predict(forces);
  EXPECT_LT((as_array(found) - as_array(expected)).abs().maxCoeff(),
            1e-9 * as_array(expected).abs().maxCoeff());
}
