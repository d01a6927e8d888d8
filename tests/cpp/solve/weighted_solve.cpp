#include "solve/weighted/weighted_solve.hpp"

#include <Eigen/LU>
#include <random>

#include "check.hpp"

namespace {

using namespace vibforce;
using namespace vibforce::detail;
using Matrix = Eigen::MatrixXcd;

struct System {
  System(Index lines, Index sensors, Index points, unsigned seed)
      : random(seed),
        values(draw(lines * sensors, points)),
        transfer(values.data(), lines, sensors, points),
        response(draw(lines, sensors)) {
    weights.variance = draw(lines, points).abs2().square();
  }

  ComplexArray draw(Index rows, Index cols) {
    std::normal_distribution<double> normal;
    return ComplexArray::NullaryExpr(rows, cols,
                                     [&] { return Complex{normal(random), normal(random)}; });
  }

  Solution solve(Solver solver, const std::string& instruction_set, int threads = 1) const {
    Settings settings;
    settings.solver = solver;
    settings.instruction_set = instruction_set;
    settings.threads = threads;
    Context context(settings);
    const auto system = make_solver(transfer, smoothing, context);
    system->set_response(response);
    Solution solution;
    system->solve(weights, solution, {true, true, smoothing.identity(), true});
    return solution;
  }

  Matrix line(Index index) const {
    return values.middleRows(index * transfer.sensors(), transfer.sensors());
  }

  std::mt19937 random;
  RowMajorArray<Complex> values;
  DenseTransfer transfer;
  ComplexArray response;
  Weights weights;
  Smoothing smoothing;
};

Matrix times(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }
Matrix diagonal(const RealVector& values) { return values.cast<Complex>().matrix().asDiagonal(); }
bool near(const Matrix& a, const Matrix& b) { return (a - b).norm() <= 1e-8 * b.norm() + 1e-12; }
bool near(double a, double b) { return std::abs(a - b) <= 1e-8 * std::abs(b) + 1e-12; }

template <class Array>
Matrix column(const Array& array, Index line) {
  return array.row(line).transpose().template cast<Complex>().matrix();
}

/// Compares with the textbook formulas, through explicit inverses.
void check_against_inverse(const System& system, const std::vector<Solution>& solutions) {
  const Index sensors = system.transfer.sensors();
  for (Index j = 0; j < system.transfer.lines(); ++j) {
    const Matrix s = diagonal(system.weights.sensor.size() == 0
                                  ? RealVector(RealVector::Ones(sensors))
                                  : RealVector(system.weights.sensor.row(j).sqrt()));
    const Matrix h = times(s, system.line(j));
    const Matrix x = times(s, column(system.response, j));
    const Matrix g = diagonal(system.weights.variance.row(j));
    const Matrix c = Matrix::Identity(sensors, sensors) + times(times(h, g), h.adjoint());
    const Matrix back = times(h.adjoint(), c.inverse());
    const Matrix forces = times(g, times(back, x));
    const Matrix resolution = times(g, times(back, h));
    const Matrix fitted = times(system.line(j), forces);
    const double residual = Matrix(x - times(h, forces)).squaredNorm();
    const Matrix variance = Matrix(g - times(resolution, g)).diagonal();
    const Matrix sensitivity = times(back, h).diagonal();
    const Matrix correlation = times(back, x);
    const double log_determinant = std::log(std::abs(c.determinant()));
    for (const Solution& solution : solutions) {
      EXPECT_TRUE(near(column(solution.forces, j), forces));
      EXPECT_TRUE(near(column(solution.fitted, j), fitted));
      EXPECT_TRUE(near(solution.residual(j), residual));
      EXPECT_TRUE(near(column(solution.variance, j), variance));
      EXPECT_TRUE(near(solution.freedom(j), resolution.trace().real()));
      EXPECT_TRUE(near(column(solution.sensitivity, j), sensitivity));
      EXPECT_TRUE(near(column(solution.correlation, j), correlation));
      EXPECT_TRUE(near(solution.log_determinant(j), log_determinant));
    }
  }
}

template <class Action>
void for_each_direct_solver(const Action& action) {
  for (const std::string& instruction_set : instruction_sets()) {
    for (const Solver solver : {Solver::lanes, Solver::dense}) action(solver, instruction_set);
  }
}

}  // namespace

TEST(WeightedSolve, direct_solvers_match_explicit_inverses) {
  unsigned seed = 0;
  for (const Index sensors : {1, 2, 7, 16, 37}) {
    for (const Index points : {1, 3, 8, 21, 40}) {
      ++seed;
      System system(seed % 9 + 1, sensors, points, seed);
      for (int variant = 0; variant < 4; ++variant) {
        RealArray& variance = system.weights.variance;
        if (variant == 1) variance = (variance < 1).select(0, variance);
        if (variant == 2) variance.leftCols(points * 2 / 3) = 0;
        if (variant == 3) {
          system.weights.sensor = system.draw(variance.rows(), sensors).real().max(0.0);
        }
        std::vector<Solution> solutions;
        for_each_direct_solver([&](Solver solver, const std::string& instruction_set) {
          solutions.push_back(system.solve(solver, instruction_set));
        });
        check_against_inverse(system, solutions);
      }
    }
  }
}

TEST(WeightedSolve, scores_keep_their_digits_at_weak_points) {
  for (const double weakest : {1e-30, 1e-130, 1e-250}) {
    System system(9, 24, 21, 5);
    for (Index point = 0; point < 21; ++point) {
      system.weights.variance.col(point * 8 % 21) *=
          std::pow(weakest, static_cast<double>(point) / 20);
    }
    std::vector<Solution> solutions;
    for_each_direct_solver([&](Solver solver, const std::string& instruction_set) {
      solutions.push_back(system.solve(solver, instruction_set));
    });
    check_against_inverse(system, solutions);
  }
}

/// A reweighting that leaves most points faint. Alike columns make their sweeps slow, so that the
/// solver gives them up.
TEST(WeightedSolve, faint_points_get_their_forces_from_solve_to_solve) {
  for (const Index points : {12, 21, 34}) {
    for (const Index strong : {0, 3}) {
      for (const bool alike : {false, true}) {
        System system(9, points + 3, points, 7);
        if (alike) system.values.colwise() += 5 * system.draw(system.values.rows(), 1).col(0);
        system.response.row(4) = 0;
        RealArray variance = system.weights.variance.min(1.0) * (alike ? 1e-4 : 2e-3) /
                             static_cast<double>(points * points);
        for (Index k = 0; k < strong; ++k) variance.col(4 * k + 1) = 10;
        variance(2, 0) = 0;
        std::vector<std::pair<RealArray, ComplexArray>> steps;
        for (const double scale : {1.0, 1e-2, 1e-4, 1.1e-4, 1.1001e-4, 1e-9, 1.0}) {
          system.weights.variance = (variance > 1).select(variance, scale * variance);
          const Solution factored = system.solve(Solver::dense, "baseline");
          if (steps.empty()) check_against_inverse(system, {factored});
          steps.emplace_back(system.weights.variance, factored.forces);
        }
        for_each_direct_solver([&](Solver kind, const std::string& instruction_set) {
          Settings settings;
          settings.solver = kind;
          settings.instruction_set = instruction_set;
          Context context(settings);
          const auto solver = make_solver(system.transfer, {}, context);
          solver->set_response(system.response);
          Solution solution;
          for (const auto& [given, forces] : steps) {
            solver->solve({given, {}, {}}, solution);
            for (Index j = 0; j < 9; ++j) {
              // As exact as for a response that is off by 1e-8 of its misfit.
              const double off = 1e-8 * system.response.row(j).matrix().norm();
              const Matrix error = column(ComplexArray(solution.forces - forces), j);
              EXPECT_LE(times(system.line(j), error).norm(), off);
              for (Index i = 0; i < points; ++i) {
                EXPECT_LE(std::abs(error(i)), given(j, i) * system.line(j).col(i).norm() * off);
              }
              const Matrix misfit =
                  column(system.response, j) - times(system.line(j), column(forces, j));
              EXPECT_TRUE(near(solution.residual(j), misfit.squaredNorm()));
            }
          }
        });
      }
    }
  }
}

TEST(WeightedSolve, direct_solvers_take_a_smoothing_operator) {
  for (const Index sensors : {4, 13, 41}) {
    const Index points = 13;
    System system(5, sensors, points, 1);
    Matrix difference = Matrix::Zero(points - 1, points);
    system.smoothing.starts = {0};
    for (Index row = 0; row < points - 1; ++row) {
      difference(row, row) = -1;
      difference(row, row + 1) = 1;
      system.smoothing.columns.insert(system.smoothing.columns.end(), {row + 1, row});
      system.smoothing.values.insert(system.smoothing.values.end(), {1.0, -1.0});
      system.smoothing.starts.push_back(2 * row + 2);
    }
    system.weights.variance = system.draw(5, points - 1).abs2();
    for_each_direct_solver([&](Solver solver, const std::string& instruction_set) {
      const Solution solution = system.solve(solver, instruction_set);
      for (Index j = 0; j < 5; ++j) {
        const Matrix h = system.line(j);
        const RealVector g = system.weights.variance.row(j);
        const Matrix matrix =
            times(h.adjoint(), h) + times(difference.adjoint(), times(diagonal(1 / g), difference));
        const Matrix back = times(matrix.inverse(), h.adjoint());
        EXPECT_TRUE(near(column(solution.forces, j), times(back, column(system.response, j))));
        EXPECT_TRUE(near(column(solution.variance, j), Matrix(matrix.inverse()).diagonal()));
        EXPECT_TRUE(near(solution.freedom(j), times(h, back).trace().real()));
        EXPECT_TRUE(near(solution.log_determinant(j),
                         std::log(std::abs(matrix.determinant())) + g.log().sum()));
      }
    });
  }
}

TEST(WeightedSolve, direct_solvers_survive_duplicate_columns_without_regularization) {
  for (const Index sensors : {3, 12}) {
    System system(6, sensors, 8, 2);
    system.values.rightCols(6) = system.values.leftCols(2).replicate(1, 3);
    system.weights.variance = 1e200;
    for (Index j = 0; j < 6; ++j) system.response.row(j) = system.line(j).col(0).transpose();
    for_each_direct_solver([&](Solver solver, const std::string& instruction_set) {
      const Solution solution = system.solve(solver, instruction_set);
      EXPECT_LT((solution.fitted - system.response).abs().maxCoeff(), 1e-8);
      EXPECT_LT(solution.forces.abs().maxCoeff(), 2);
    });
  }
}

TEST(WeightedSolve, direct_solvers_give_the_same_bits_on_any_number_of_threads) {
  for (const System& system : {System(301, 21, 21, 3), System(1, 200, 190, 4)}) {
    const Solution one = system.solve(Solver::automatic, "", 1);
    const Solution three = system.solve(Solver::automatic, "", 3);
    EXPECT_TRUE((one.forces == three.forces).all());
    EXPECT_TRUE((one.variance == three.variance).all());
  }
}

TEST(WeightedSolve, a_repeated_solve_allocates_nothing_and_keeps_masked_lines) {
  check::expect_allocations_are_counted();
  System system(50, 9, 9, 5);
  Settings settings;
  settings.threads = 1;
  Context context(settings);
  const auto solver = make_solver(system.transfer, {}, context);
  solver->set_response(system.response);
  Solution solution;
  solver->solve(system.weights, solution, {true, true, true, true});
  const ComplexArray first = solution.forces;
  system.weights.variance *= 2;
  system.weights.lines.assign(50, 1);
  system.weights.lines[7] = 0;

  const long before = check::allocations();
  solver->solve(system.weights, solution, {true, true, true, true});
  EXPECT_EQ(check::allocations(), before);
  EXPECT_TRUE((solution.forces.row(7) == first.row(7)).all());
  EXPECT_TRUE((solution.forces.row(6) != first.row(6)).all());
}

namespace {

/// A smoothing kernel like a structure's: its singular values fall with the square of their rank.
System smooth_system(Index lines, Index size) {
  System system(lines, size + 5, size, 6);
  for (Index row = 0; row < system.values.rows(); ++row) {
    const Index line = row / (size + 5);
    const double x = static_cast<double>(row % (size + 5)) / static_cast<double>(size + 5);
    for (Index col = 0; col < size; ++col) {
      const double distance = std::abs(x - static_cast<double>(col) / static_cast<double>(size));
      system.values(row, col) = std::exp(Complex(-2, 3.0 + static_cast<double>(line)) * distance);
    }
  }
  system.response *= 0.03;
  for (Index j = 0; j < lines; ++j)
    system.response.row(j) += system.line(j).col(70).transpose().array();
  system.weights.variance = 0.1;
  return system;
}

double gap(const Matrix& a, const Matrix& b) { return (a - b).norm() / b.norm(); }

}  // namespace

TEST(WeightedSolve, low_rank_solver_follows_the_dense_one_through_reweighting) {
  System system = smooth_system(3, 320);
  Context context({});
  const auto solver = make_solver(system.transfer, {}, context);
  solver->set_response(system.response);
  Solution solution;
  for (int iteration = 0; iteration < 9; ++iteration) {
    if (iteration == 6) system.weights.sensor = system.draw(3, 325).real().max(0.0);
    const bool extras = iteration % 3 == 2;
    solver->solve(system.weights, solution, {extras, extras, extras, extras});
    const Solution dense = system.solve(Solver::dense, "");
    EXPECT_LT(gap(solution.forces, dense.forces), 1e-5);
    EXPECT_LT(gap(solution.residual.cast<Complex>(), dense.residual.cast<Complex>()), 1e-6);
    if (extras) {
      EXPECT_LT(gap(solution.fitted, dense.fitted), 1e-6);
      EXPECT_LT((solution.variance / dense.variance - 1).abs().maxCoeff(), 0.05);
      EXPECT_LT((solution.freedom - dense.freedom).abs().maxCoeff(), 0.2);
      EXPECT_LT((solution.log_determinant - dense.log_determinant).abs().maxCoeff(), 0.2);
    }
    system.weights.variance = 100 * dense.forces.abs().max(1e-6).pow(1.5);
  }
  EXPECT_EQ(solver->name(), "low-rank");
}

/// From mild to so little regularization that the trace outside the subspace drowns in rounding.
TEST(WeightedSolve, low_rank_solver_meets_its_tolerance_without_a_last_check) {
  for (const double variance : {1e-3, 1.0, 1e4, 1e8}) {
    System system = smooth_system(1, 320);
    Context context({});
    const auto solver = make_solver(system.transfer, {}, context);
    solver->set_response(system.response);
    Solution solution;
    system.weights.variance = 1e-4;
    for (const double change : {1.0, 3.0, 1.1, 1.001}) {
      system.weights.variance.middleCols(69, 3) = variance * change;
      system.weights.variance.col(200) *= change;
      solver->solve(system.weights, solution);
      const Solution dense = system.solve(Solver::dense, "");
      const Matrix error = column(ComplexArray(solution.forces - dense.forces), 0);
      const double scale =
          std::sqrt(dense.residual(0) + (dense.forces.abs2() / system.weights.variance).sum());
      EXPECT_LT(times(system.line(0), error).norm(), 2e-6 * scale);
    }
    EXPECT_EQ(solver->name(), "low-rank");
  }
}

/// A sparse reweighting, with columns that are nearly alike, misfits down to 1e-5 of the response,
/// and with so much noise that all forces collapse.
TEST(WeightedSolve, interim_solves_stay_close_and_end_at_the_exact_fixed_point) {
  for (const double likeness : {0.0, 30.0}) {
    for (const double noise : {10.0, 0.1, 1e-5}) {
      System system(9, 24, 21, 9);
      system.values.colwise() += likeness * system.draw(system.values.rows(), 1).col(0);
      for (Index j = 0; j < 9; ++j) {
        system.response.row(j) =
            noise * system.response.row(j) +
            (system.line(j).col(3) - system.line(j).col(11)).array().transpose();
      }
      const auto reweigh = [&](const Solution& last) -> RealArray {
        const RealVector sizes = last.forces.abs2().colwise().mean();
        return (sizes / last.residual.mean() + 1e-7).transpose().replicate(9, 1);
      };
      system.weights.variance = std::min(1e6, 1 / (noise * noise));
      const RealArray start = system.weights.variance;
      Solution exact;
      for (int step = 0; step < 60; ++step) {
        exact = system.solve(Solver::dense, "baseline");
        system.weights.variance = reweigh(exact);
      }
      ASSERT_GT((system.weights.variance.row(0) < 1e-6).count(), 15);
      for_each_direct_solver([&](Solver kind, const std::string& instruction_set) {
        Settings settings;
        settings.solver = kind;
        settings.instruction_set = instruction_set;
        Context context(settings);
        const auto solver = make_solver(system.transfer, {}, context);
        solver->set_response(system.response);
        Extras extras;
        extras.interim = true;
        system.weights.variance = start;
        Solution solution;
        for (int step = 0; step < 60; ++step) {
          solver->solve(system.weights, solution, extras);
          if (step < 20) {
            const Solution fresh = system.solve(kind, instruction_set);
            EXPECT_LT((solution.residual / fresh.residual - 1).abs().maxCoeff(), 1e-5);
          }
          system.weights.variance = reweigh(solution);
        }
        EXPECT_LT(gap(solution.forces, exact.forces), 1e-7);
        EXPECT_LT((solution.residual / exact.residual - 1).abs().maxCoeff(), 1e-6);
      });
    }
  }
}

TEST(WeightedSolve, low_rank_solver_is_exact_for_few_active_points) {
  System system = smooth_system(2, 120);
  system.weights.variance = 0;
  system.weights.variance.middleCols(68, 4) = 30;
  system.weights.variance.col(3) = 1e-3;
  for (const std::string& instruction_set : instruction_sets()) {
    check_against_inverse(system, {system.solve(Solver::low_rank, instruction_set)});
  }
}

TEST(WeightedSolve, low_rank_solver_falls_back_where_no_low_rank_exists) {
  const System system(2, 90, 90, 7);
  Settings settings;
  settings.solver = Solver::low_rank;
  Context context(settings);
  const auto solver = make_solver(system.transfer, {}, context);
  solver->set_response(system.response);
  Solution solution;
  solver->solve(system.weights, solution, {true, true, true, true});
  check_against_inverse(system, {solution});
  EXPECT_NE(solver->name().find("dense"), std::string::npos);
}

TEST(WeightedSolve, lines_that_finish_at_different_times_match_fresh_solves) {
  System system(43, 12, 10, 8);
  const StreamedTransfer streamed(
      [&](Index line, Complex* out) { system.transfer.read_line(line, out); }, 43, 12, 10);
  Context context({});
  const std::unique_ptr<WeightedSolve> solvers[] = {make_solver(system.transfer, {}, context),
                                                    make_solver(streamed, {}, context)};
  for (int response = 0; response < 4; ++response) {
    const auto& solver = solvers[response % 2];
    system.response = system.draw(43, 12);
    solver->set_response(system.response);
    Weights masked{system.weights.variance, {}, std::vector<char>(43, 1)};
    Solution solution;
    for (int iteration = 0; iteration < 30; ++iteration) {
      for (Index j = 0; j < 43; ++j) {
        if (masked.lines[j] != 0) masked.variance.row(j) *= 0.5 + system.draw(1, 10).abs2() / 4;
      }
      if (iteration == 9) masked.variance(40, 2) = masked.lines[40] = 1;
      if (iteration == 12) masked.variance(40, 3) = 0;
      if (iteration == 15) masked.variance(40, 3) = 1;
      const bool fitted = iteration % 4 == 3;
      solver->solve(masked, solution, {fitted});
      system.weights.variance = masked.variance;
      const Solution fresh = system.solve(Solver::dense, "");
      EXPECT_LT(gap(solution.forces, fresh.forces), 1e-12);
      EXPECT_LT((solution.residual / fresh.residual - 1).abs().maxCoeff(), 1e-11);
      if (fitted) {
        EXPECT_LT(gap(solution.fitted.row(42), fresh.fitted.row(42)), 1e-12);
      }
      masked.lines[system.random() % 40] = 0;
    }
  }
}
