#include "methods/automatic/search/shape_prior.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <numeric>
#include <utility>

#include "linalg/real_cholesky.hpp"
#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail::automatic {
namespace {

/// The posterior for a prior that has this `covariance` on `points`, up to a level that it learns.
ShapeFit solve_shape(const ShapeData& all, const std::vector<Index>& points,
                     const Eigen::MatrixXd& covariance) {
  const Index count = all.rows.cols();
  ShapeFit fit{Eigen::VectorXd::Zero(count), RealVector::Zero(count)};
  ShapeData data = all;
  data.rows = all.rows(Eigen::all, points);
  if (2 * data.rows.cols() < data.rows.rows())  // quicker, and the same
    data = {inner_product(data.rows, data.rows), inner_product(data.rows, all.values),
            all.units(points), HUGE_VAL};
  const Eigen::MatrixXd& rows = data.rows;
  const Eigen::MatrixXd passed = product(rows, covariance);
  const Eigen::MatrixXd seen = product(passed, rows.transpose());
  if (!(seen.trace() > 0)) return fit;
  double level = data.values.squaredNorm() / seen.trace();
  for (int step = 0;; ++step) {
    Eigen::MatrixXd factor = level * seen;
    factor.diagonal().array() += 1;
    factor_lower(factor);
    const Eigen::MatrixXd inverse = invert_lower(factor);
    const Eigen::VectorXd whitened = inverse.lazyProduct(data.values);
    const Eigen::VectorXd left = inverse.transpose().lazyProduct(whitened);
    const double energy = whitened.squaredNorm() - left.squaredNorm();
    const double resolved = static_cast<double>(left.size()) - inverse.squaredNorm();
    if (step < tuning::kLevelSteps && energy > 0 && resolved > 0) {
      level *= energy / resolved;  // MacKay's fixed point
      continue;
    }
    fit.mean(points) = level * passed.transpose().lazyProduct(left);
    fit.variance(points) =
        (level * covariance.diagonal().array() -
         level * level * product(inverse, passed).colwise().squaredNorm().transpose().array())
            .max(0.0);
    // The shape's size is no unknown, since the spectrum takes it.
    fit.price = (log_determinant_of(factor) + energy - std::log1p(all.values.squaredNorm())) / 2;
    fit.evidence = -(all.values - all.rows.lazyProduct(fit.mean)).squaredNorm() / 2 - fit.price;
    return fit;
  }
}

/// The points, and the one that least squares would add to them.
std::vector<Index> with_best_point(const ShapeData& data, std::vector<Index> points) {
  Eigen::MatrixXd rest = data.rows;
  for (const Index point : points) {
    const Eigen::VectorXd unit = rest.col(point).normalized();
    rest -= unit.lazyProduct(unit.transpose().lazyProduct(rest).eval());
  }
  RealVector gains =
      rest.transpose().lazyProduct(data.values).array().square() /
      (rest.colwise().squaredNorm() + tuning::kLeastNoise * data.rows.colwise().squaredNorm())
          .transpose()
          .array();
  gains = gains.isFinite().select(gains, 0);
  gains(points) = 0;
  Index best = 0;
  if (gains.maxCoeff(&best) > 0) points.push_back(best);
  return points;
}

std::vector<Index> ascending(const RealVector& values) {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return values(a) < values(b); });
  return order;
}

/// The points that are left if each has a variance of its own, and the needless ones fade (MacKay,
/// 1992). Among similar points this errs less often than adding one at a time.
std::vector<Index> relevant_points(const ShapeData& data) {
  std::vector<Index> points(data.rows.cols());
  std::iota(points.begin(), points.end(), 0);
  Eigen::MatrixXd rows =
      data.rows.array().rowwise() * data.units.sqrt().transpose();  // times deviations
  rows *= data.values.norm() / rows.norm();
  for (int sweep = 0; sweep < tuning::kCrowdSweeps && !points.empty(); ++sweep) {
    Eigen::MatrixXd factor = product(rows, rows.transpose());
    factor.diagonal().array() += 1;
    factor_lower(factor);
    Eigen::MatrixXd whitened(rows.rows(), rows.cols() + 1);
    whitened << rows, data.values;
    solve_lower(factor, whitened);
    Index kept = 0;
    for (Index k = 0; k < rows.cols(); ++k) {
      const double leverage = whitened.col(k).squaredNorm();
      const double change =
          std::abs(whitened.col(k).dot(whitened.col(rows.cols()))) / std::sqrt(leverage);
      if (!(leverage * change > tuning::kCrowdLeverage / static_cast<double>(rows.cols())))
        continue;
      rows.col(kept) = change * rows.col(k);
      points[kept++] = points[k];
    }
    points.resize(kept);
    rows.conservativeResize(Eigen::NoChange, kept);
  }
  std::vector<Index> strongest = ascending(-rows.colwise().norm().transpose().array());
  for (Index& k : strongest) k = points[k];
  return strongest;
}

class ShapeSearch {
 public:
  ShapeSearch(const ShapeData& data, const Eigen::MatrixXd& distances)
      : data_(data), distances_(distances), neighbours_(distances.rows()) {
    for (Index point = 0; point < distances.rows(); ++point) {
      const std::vector<Index> order = ascending(distances.col(point));
      // Itself, and four others as on a grid.
      neighbours_[point].assign(order.begin(),
                                order.begin() + std::min<Index>(distances.rows(), 5));
    }
  }

  void try_windows() {
    const std::vector<Window> uniform = uniform_windows();
    if (uniform.empty()) return;
    for (const Window& window : uniform) evidence(window, true);
    Window best = uniform[0];
    const auto better = [&](const Window& trial) {
      if (!(evidence(trial, false) > evidence(best, false) + tuning::kSettled)) return false;
      best = trial;
      return true;
    };
    for (Window trial = best; trial.radius < 2 * distances_.maxCoeff();) {
      trial.radius *= tuning::kWindowGrowth;
      better(trial);
    }
    for (bool moved = true; moved;) {
      const auto [first, second, radius] = best;
      std::vector<Window> trials{{first, second, radius / tuning::kWindowGrowth},
                                 {first, second, radius * tuning::kWindowGrowth}};
      for (const Index near : neighbours_[first]) trials.push_back({near, second, radius});
      for (const Index near : neighbours_[second]) trials.push_back({first, near, radius});
      moved = better(
          *std::max_element(trials.begin(), trials.end(), [&](const Window& a, const Window& b) {
            return evidence(a, false) < evidence(b, false);
          }));
    }
  }

  /// Adds, moves and removes points while that pays.
  void try_points(std::vector<Index> points) {
    const auto better = [&](std::vector<Index> trial) {
      if (!(evidence(trial) > evidence(points) + tuning::kSettled)) return false;
      points = std::move(trial);
      return true;
    };
    points.resize(std::min<std::size_t>(points.size(), 2 * tuning::kFewSources));
    for (bool changed = true; changed;) {
      changed = points.size() < 2 * tuning::kFewSources && better(with_best_point(data_, points));
      for (std::size_t k = points.size(); k-- > 0;) {
        std::vector<Index> others = points;
        others.erase(others.begin() + static_cast<Index>(k));
        changed = better(others) || better(with_best_point(data_, others)) || changed;
      }
    }
  }

  ShapeFit outcome() const {
    ShapeFit best;
    for (const auto& [key, fit] : fits_) {
      if (fit.evidence > best.evidence) best = fit;
    }
    if (!std::isfinite(best.evidence)) return best;
    double total = 0;
    best.variance.setZero();
    for (const auto& [key, fit] : fits_) {
      // No evidence is exact, so a lead counts for half.
      const double odds = std::exp((fit.evidence - best.evidence) / 2);
      best.variance += odds * (fit.variance + (fit.mean - best.mean).array().square());
      total += odds;
    }
    best.variance /= total;
    return best;
  }

 private:
  /// Kinds of prior. That of a tapered window is positive.
  static constexpr float kPoints = -2;
  static constexpr float kAbrupt = -1;

  /// The points whose mean distance from the two foci is below the radius.
  struct Window {
    Index first;
    Index second;
    double radius;
  };

  /// Of all windows around a point or a pair of neighbours, those that fit best with a uniform
  /// load.
  std::vector<Window> uniform_windows() const {
    constexpr double kRounding = 1 + 1e-6;
    const double total = data_.values.squaredNorm();
    // In single precision, windows of the same points have one key. The tightest is kept.
    std::map<float, Window, std::greater<>> best;
    for (Index first = 0; first < distances_.rows(); ++first) {
      for (const Index second : neighbours_[first]) {
        const std::vector<Index>& back = neighbours_[second];
        if (second < first && std::count(back.begin(), back.end(), first) > 0) continue;
        const RealVector far = (distances_.col(first) + distances_.col(second)) / 2;
        const std::vector<Index> order = ascending(far);
        Eigen::VectorXd sum = Eigen::VectorXd::Zero(data_.rows.rows());
        for (std::size_t k = 0; k < order.size(); ++k) {
          sum += data_.rows.col(order[k]);
          const double radius = kRounding * far(order[k]);
          if (k == 0 || (k + 1 < order.size() && far(order[k + 1]) <= radius)) continue;
          const double gain = std::pow(sum.dot(data_.values), 2) / sum.squaredNorm();
          if (!(gain > 0 && radius > 0)) continue;
          const Window window{first, second, radius};
          Window& kept = best.try_emplace(static_cast<float>(gain / total), window).first->second;
          if (radius < kept.radius) kept = window;
          if (best.size() > 2 * tuning::kTrials) best.erase(std::prev(best.end()));
        }
      }
    }
    std::vector<Window> windows;
    windows.reserve(best.size());
    for (const auto& [gain, window] : best) windows.push_back(window);
    return windows;
  }

  /// An `abrupt` load is nearly uniform up to the window's edge, and any other fades towards it.
  double evidence(const Window& window, bool abrupt) {
    const RealVector far =
        (distances_.col(window.first) + distances_.col(window.second)) / (2 * window.radius);
    std::vector<Index> points;
    for (Index k = 0; k < far.size(); ++k) {
      if (far(k) < 1) points.push_back(k);
    }
    if (points.size() < 2) return -HUGE_VAL;
    const double price =
        std::log(static_cast<double>(far.size())) + tuning::kSourcePrice + tuning::kShapePrice;
    return evidence(abrupt ? kAbrupt : static_cast<float>(far(points).sum()), points, price,
                    [&]() -> RealArray {
                      const RealArray apart = distances_(points, points) / window.radius;
                      if (abrupt)
                        return 1 + tuning::kUnevenness * tuning::kUnevenness * (-apart).exp();
                      const RealVector taper = 1 - far(points).square();
                      return (((1 + apart) * (-apart).exp()).colwise() * taper).rowwise() *
                             taper.transpose();
                    });
  }

  double evidence(std::vector<Index> points) {
    const auto count = static_cast<Index>(points.size());
    if (count == 0) return -HUGE_VAL;
    std::sort(points.begin(), points.end());
    double price = tuning::kShapePrice;
    for (Index k = 1; k <= count; ++k)
      price += std::log(static_cast<double>(distances_.rows()) / static_cast<double>(k)) +
               tuning::kSourcePrice;
    return evidence(kPoints, points, price, [&]() -> RealArray {
      return Eigen::MatrixXd(data_.units(points).matrix().asDiagonal());
    });
  }

  /// `kind` tells priors on the same points apart.
  template <class Covariance>
  double evidence(float kind, const std::vector<Index>& points, double price,
                  const Covariance& covariance) {
    const auto [at, added] = fits_.try_emplace({kind, points});
    if (added) {
      at->second = solve_shape(data_, points, covariance().matrix());

      at->second.evidence -= price;
      at->second.price += price;
    }
    return at->second.evidence;
  }

  const ShapeData& data_;
  const Eigen::MatrixXd& distances_;
  std::vector<std::vector<Index>> neighbours_;
  std::map<std::pair<float, std::vector<Index>>, ShapeFit> fits_;
};

}  // namespace

ShapeData::ShapeData(Eigen::MatrixXd normal, Eigen::VectorXd gradient, RealVector units,
                     double size)
    : units(std::move(units)),
      rows(std::min(normal.rows(), tuning::kShapeRank), normal.cols()),
      values(rows.rows()) {
  // Cholesky's factor with pivots, cut short.
  const double least = std::max(tuning::kUnseen / (size * size), tuning::kLeastNoise);
  Index rank = 0;
  for (Index pivot = 0;
       rank < rows.rows() && (normal.diagonal().array() * this->units).maxCoeff(&pivot) > least;
       ++rank) {
    const double root = std::sqrt(normal(pivot, pivot));
    const Eigen::VectorXd row = normal.col(pivot) / root;
    rows.row(rank) = row;
    values(rank) = gradient(pivot) / root;
    gradient -= values(rank) * row;
    normal -= row.lazyProduct(row.transpose());
  }
  rows.conservativeResize(rank, Eigen::NoChange);
  values.conservativeResize(rank);
}

ShapeFit fit_shape(const ShapeData& data, const Eigen::MatrixXd& distances) {
  ShapeSearch search(data, distances);
  search.try_windows();

  search.try_points(relevant_points(data));
  return search.outcome();
}

}  // namespace vibforce::detail::automatic
