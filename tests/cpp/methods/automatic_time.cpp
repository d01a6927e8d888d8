#include <cmath>
#include <random>

#include "check.hpp"
#include "linalg/real_cholesky.hpp"
#include "methods/automatic/time/impacts.hpp"
#include "methods/automatic/time/resonances.hpp"
#include "methods/automatic/time/sustained.hpp"

using namespace vibforce;
using namespace vibforce::detail;

namespace {

RealArray white_record(unsigned seed, Index samples, Index channels) {
  std::mt19937 engine(seed);
  std::normal_distribution<double> normal;
  return RealArray::NullaryExpr(samples, channels, [&] { return normal(engine); });
}

/// Four modes with random shapes, at three sensors and five points.
struct RingingStructure {
  explicit RingingStructure(Index samples)
      : poles(Eigen::Array4d(0.11, 0.27, 0.52, 0.9) * Complex(-0.02, 1)),
        matrix(modal_taps(poles, white_record(1, 4, 15).cast<Complex>(), samples) / 10, 3) {}

  RealArray response(const RealArray& forces, double noise) const {
    RealArray values;
    Convolver(matrix).apply(forces, values);
    return values + noise * white_record(2, values.rows(), values.cols());
  }

  Eigen::ArrayXcd poles;
  Convolution matrix;
  Settings settings;
  Context context{settings};
};

double relative_error(const RealArray& found, const RealArray& expected) {
  return (found - expected).matrix().norm() / expected.matrix().norm();
}

}  // namespace

TEST(TimeParts, lagged_products_are_the_plain_sums) {
  const Eigen::MatrixXd signal = white_record(0, 40, 3);
  const Eigen::MatrixXd products = lagged_products(signal, 5);
  for (Index i = 0; i <= 5; ++i) {
    for (Index j = 0; j <= i; ++j) {
      const Eigen::MatrixXd sum =
          inner_product(signal.middleRows(5 - i, 35), signal.middleRows(5 - j, 35));
      EXPECT_LT(relative_error(products.block(3 * i, 3 * j, 3, 3), sum / 35), 1e-12);
    }
  }
}

TEST(TimeParts, the_noise_filter_gives_back_what_drove_an_autoregression) {
  const RealArray drive = white_record(0, 4000, 1);
  RealArray coloured = drive;
  for (Index k = 1; k < 4000; ++k) coloured(k) += 0.8 * coloured(k - 1);
  const NoiseFilter filter(coloured, RealVector::Constant(1, 1e-9));
  ThreadPool pool(1);
  EXPECT_EQ(filter.order(), 1);
  EXPECT_LT(relative_error(filter.whiten(coloured, &pool), drive), 0.05);
  EXPECT_NEAR(filter.lead(), -2000 * std::log(1 - 0.8 * 0.8), 200);
  EXPECT_TRUE(Leftover(coloured).clear());
  EXPECT_FALSE(Leftover(drive).clear());
}

TEST(TimeParts, a_shape_closes_in_on_the_ends_of_a_half_sine) {
  const Window window{0, 0, 1, 50};
  Eigen::VectorXd pulse = Eigen::VectorXd::Zero(50);
  for (Index k = 13; k < 34; ++k)
    pulse(k) = std::sin(half_turn * (static_cast<double>(k) - 12.5) / 21);
  PulseShape shape{16, 31};
  const double gain =
      fit_shape(1e4 * Eigen::MatrixXd::Identity(50, 50), 1e4 * pulse, window, 50, shape);
  EXPECT_NEAR(shape.start, 12.5, 0.5);
  EXPECT_NEAR(shape.end, 33.5, 0.5);
  EXPECT_NEAR(gain, 1e4 * pulse.squaredNorm() / 2, 30);
}

TEST(TimeParts, the_search_finds_an_impact_and_its_bounce) {
  RingingStructure structure(600);
  RealArray forces = RealArray::Zero(600, 5);
  const RealVector pulse = RealVector::LinSpaced(9, 0, half_turn).sin();
  forces.col(3).segment(100, 9) = 5 * pulse;
  forces.col(3).segment(180, 9) = 0.5 * pulse;
  const RealArray response = structure.response(forces, 0.01);
  const ImpactFit fit = find_impacts({response, structure.context}, structure.matrix, {});
  EXPECT_EQ(fit.impacts.size(), 2U);
  EXPECT_LT(relative_error(forces_of(fit.impacts, 600, 5), forces), 0.03);
}

TEST(TimeParts, the_stationary_solve_of_a_white_force_is_tikhonovs) {
  constexpr Index kSamples = 64;
  RingingStructure structure(kSamples);
  RealArray forces = RealArray::Zero(kSamples, 5);
  forces.col(2) = white_record(3, kSamples, 1);
  const RealArray response = structure.response(forces, 0.01);
  Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(3 * kSamples, kSamples);
  for (Index k = 0; k < kSamples; ++k) {
    RealArray delayed = RealArray::Zero(kSamples, 3);
    delayed.bottomRows(kSamples - k) = structure.matrix.taps(2).topRows(kSamples - k);
    dense.col(k) = delayed.reshaped();
  }
  Eigen::MatrixXd normal = inner_product(dense, dense);
  normal.diagonal().array() += 1e-4;
  Eigen::MatrixXd expected = inner_product(dense, response.matrix().reshaped());
  factor_lower(normal);
  solve_lower(normal, expected);
  solve_lower_transposed(normal, expected);

  const StationaryModel model{
      {{{{2, 1.0}}, RealVector::Ones(33), 1}}, kSamples, RealArray::Constant(33, 3, 1e-4)};
  const StationaryForces solved =
      solve_stationary({response, structure.context}, structure.matrix, response, model);
  EXPECT_TRUE(solved.settled);
  EXPECT_LT(relative_error(solved.forces.col(2), expected), 0.01);
  EXPECT_LT(relative_error(response - solved.residual, structure.response(solved.forces, 0)), 1e-9);
}

TEST(TimeParts, ringing_that_the_record_cuts_off_is_no_second_force) {
  RingingStructure structure(500);
  RealArray forces = RealArray::Zero(500, 5);
  forces.col(1) = white_record(3, 500, 1);
  const RealArray response = structure.response(forces, 0.003);
  const SustainedFit fit =
      find_sustained({response, structure.context}, structure.matrix, response);
  ASSERT_EQ(fit.loads.size(), 1U);
  EXPECT_EQ(fit.loads[0].pattern[0].first, 1);
  EXPECT_NEAR(fit.loads[0].prior, 1, 0.2);
}

TEST(TimeParts, the_poles_are_read_from_the_samples) {
  const RingingStructure structure(600);
  const Resonances read(structure.matrix, half_turn);
  ASSERT_EQ(read.poles().size(), 4);
  EXPECT_LT((read.poles() - structure.poles).abs().maxCoeff(), 1e-6);
}
