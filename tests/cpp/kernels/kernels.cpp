#include <numeric>
#include <random>
#include <vector>

#include "check.hpp"
#include "core/arrays.hpp"
#include "kernels/power_job.hpp"
#include "linalg/products.hpp"
#include "vibforce/settings.hpp"

namespace {

using namespace vibforce;
using namespace vibforce::detail;

template <class T>
void check_product(const Kernels& kernels, Index rows, Index cols, Index depth, bool flip) {
  using Array = Eigen::Array<T, Eigen::Dynamic, Eigen::Dynamic>;
  const Array a = Array::Random(rows, depth);
  const Array b = Array::Random(cols, depth);
  RowMajorArray<T> c = Array::Random(rows, cols + 1);
  RowMajorArray<T> expected = c;
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < cols; ++j) {
      const T dot = (a.row(i) * b.row(j).conjugate()).sum();
      expected(i, j) = flip ? c(i, j) - 2.0 * Eigen::numext::conj(dot) : dot;
    }
  }
  multiply(kernels, as_view(a), transposed(as_view(b)), c.data(), cols + 1,
           {flip ? -2.0 : 1.0, flip, flip, !flip});
  EXPECT_LT((c - expected).abs().maxCoeff(), 1e-11);
}

}  // namespace

TEST(Kernels, matrix_products_match_plain_sums) {
  for (const std::string& name : instruction_sets()) {
    const Kernels& kernels = select_kernels(name.c_str());
    for (const Index size : {1, 5, 16, 71}) {
      for (const Index depth : {1, 7, 401}) {
        for (const bool flip : {false, true}) {
          check_product<double>(kernels, size + 2, size, depth, flip);
          check_product<Complex>(kernels, size, size + 3, depth, flip);
        }
        const RowMajorArray<Complex> a = ComplexArray::Random(size, depth);
        const Eigen::ArrayXcd x = Eigen::ArrayXcd::Random(depth);
        Eigen::ArrayXcd y(size);
        Eigen::ArrayXcd z(depth);
        multiply_vector(kernels, a.data(), size, depth, x.data(), y.data());
        multiply_adjoint_vector(kernels, a.data(), size, depth, y.data(), z.data());
        for (Index i = 0; i < size; ++i) {
          EXPECT_LT(std::abs(y(i) - (a.row(i).transpose() * x).sum()), 1e-11);
        }
        for (Index j = 0; j < depth; ++j) {
          EXPECT_LT(std::abs(z(j) - (a.col(j).conjugate() * y).sum()), 1e-11);
        }
      }
    }
  }
}

TEST(Kernels, damped_powers_match_the_formula_alone_and_side_by_side) {
  std::mt19937 random(4);
  std::uniform_real_distribution<double> exponent(-12, 6);
  for (const std::string& instruction_set : instruction_sets()) {
    const Kernels& kernels = select_kernels(instruction_set.c_str());
    for (const double power : {0.3, 0.5, 1.0, 2.0, 3.0}) {
      for (Index count = 1; count < 20; ++count) {
        for (const Index width : {1, kernels.lanes.lines}) {
          const RealArray squares = RealArray::NullaryExpr(
              width, count, [&] { return std::pow(10.0, exponent(random)); });
          RealArray spreads = RealArray::Constant(width, count, -1);
          std::vector<Index> columns(count);
          std::iota(columns.rbegin(), columns.rend(), 0);
          PowerJob job{squares.data(), spreads.data(), count,
                       power,          count % 2 == 0, width > 1 ? columns.data() : nullptr,
                       width};
          for (Index k = 0; k < width; ++k) job.damping[k] = k == 1 ? 0 : 0.01 * (1.0 + k);
          kernels.damped_power(job);
          for (Index k = 0; k < width; ++k) {
            if (k == 1) {
              EXPECT_TRUE((spreads.row(k) == -1).all());
              continue;
            }
            const RealVector damped = squares.row(k).max(job.damping[k] * job.damping[k]);
            const RealVector values = squares.row(k) / damped.maxCoeff();
            const RealVector expected = (damped / damped.maxCoeff()).pow(1 - power / 2);
            const double sum =
                job.exact_sum ? values.pow(power / 2).sum() : (values / expected).sum();
            EXPECT_EQ(job.top[k], damped.maxCoeff());
            EXPECT_NEAR(job.sum[k] / sum, 1, 1e-13);
            EXPECT_LT((spreads.row(k).transpose() / expected - 1).abs().maxCoeff(), 1e-13);
          }
        }
      }
    }
  }
}
