#include "methods/automatic/greedy_start.hpp"

#include <algorithm>
#include <cmath>

#include "methods/automatic/levels.hpp"
#include "methods/automatic/sensor_noise.hpp"

namespace vibforce::detail {
namespace {

class Selection {
 public:
  Selection(Evidence& evidence, const RealArray& weight) : evidence_(evidence), weight_(weight) {}

  /// Makes one change. Returns false when none is called for.
  bool step(const std::vector<Index>& candidates) {
    const Problem& problem = evidence_.problem;
    RealArray variance = RealArray::Zero(problem.lines(), problem.points());
    for (const Index atom : atoms_) variance.col(atom) = evidence_.unit_variance(atom) * kBroad;
    const Solution& solution =
        evidence_.solve_all(std::move(variance), weight_, {false, true, true, false});

    const RealVector least = 1e-8 * static_cast<double>(problem.sensors()) * evidence_.power();
    inverse_ = (least > 0).select(solution.residual.max(least).inverse(), 0);
    // A bad sensor is the search's to deal with, before false sources gather round it.
    if (!atoms_.empty() && stands_out(solution)) return false;
    const bool removed = remove_needless(solution);
    return add_best(solution, candidates, removed);
  }

  std::vector<Index> atoms() const { return atoms_; }

 private:
  /// What the residual's logarithm must fall by: what chance gives, and a clear margin per line.
  double threshold(Index atom) const {
    const auto freedom =
        static_cast<double>(evidence_.live_sensors()) - static_cast<double>(atoms_.size());
    const double margin = 2.2 * evidence_.live().sum() + evidence_.entry_price(atom, 0) + 3;
    return evidence_.strictness * margin / std::max(freedom - 1, 1.0);
  }

  /// Judged on a few lines, which is cheaper than fitting them all.
  bool stands_out(const Solution& solution) const {
    const Problem& problem = evidence_.problem;
    const auto lines = Eigen::seq(0, problem.lines() - 1, 1 + problem.lines() / 24);
    const auto count = static_cast<Index>(atoms_.size());
    ComplexArray misfit = problem.response()(lines, Eigen::all);
    ComplexArray columns(problem.sensors(), count);
    for (Index row = 0; row < misfit.rows(); ++row) {
      problem.frequency_transfer()->read_columns(lines[row], count, atoms_.data(), columns.data());
      for (Index k = 0; k < count; ++k) {
        misfit.row(row) -= solution.forces(lines[row], atoms_[k]) * columns.col(k).transpose();
      }
    }
    const RealArray weight = weight_.size() > 0 ? RealArray(weight_(lines, Eigen::all)) : weight_;
    return one_sensor_stands_out(evidence_, misfit, weight, inverse_(lines));
  }

  bool remove_needless(const Solution& solution) {
    auto weakest = atoms_.end();
    double least = 1;
    for (auto atom = atoms_.begin(); atom != atoms_.end(); ++atom) {
      const RealVector rise =
          solution.forces.col(*atom).abs2() * inverse_ / solution.variance.col(*atom).max(1e-300);
      const double ratio = sum_of_logs(1 + rise.min(1e12)) / (0.9 * threshold(*atom));
      if (ratio >= least) continue;
      least = ratio;
      weakest = atom;
    }
    if (weakest == atoms_.end()) return false;
    atoms_.erase(weakest);
    return true;
  }

  bool add_best(const Solution& solution, const std::vector<Index>& candidates, bool removed) {
    // Beyond this, least squares says little.
    const Index most = std::min<Index>(evidence_.live_sensors() / 2, 8);
    if (static_cast<Index>(atoms_.size()) >= most) return false;
    Index best = -1;
    double greatest = 1;
    RealVector left(inverse_.size());
    for (const Index atom : candidates) {
      if (std::find(atoms_.begin(), atoms_.end(), atom) != atoms_.end()) continue;
      const auto sensitivity = solution.sensitivity.col(atom);
      const auto least = 1e-13 * evidence_.problem.column_norms().col(atom) + 1e-300;
      left = 1 - solution.correlation.col(atom).abs2() * inverse_ / sensitivity.max(least);
      const double ratio = -sum_of_logs(left.max(1e-12)) / threshold(atom);
      if (ratio <= greatest) continue;
      greatest = ratio;
      best = atom;
    }
    if (best >= 0 && !removed) atoms_.push_back(best);
    return best >= 0;
  }

  Evidence& evidence_;
  const RealArray& weight_;
  std::vector<Index> atoms_;
  RealVector inverse_;  // of each line's squared residual
};

}  // namespace

std::vector<Index> obvious_atoms(Evidence& evidence, const std::vector<Index>& candidates,
                                 const RealArray& weight) {
  Selection selection(evidence, weight);
  for (int step = 0; step < 16 && selection.step(candidates); ++step) continue;
  return selection.atoms();
}

}  // namespace vibforce::detail
