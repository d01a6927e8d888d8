#include "methods/automatic/search/shaped_load.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "geometry/neighbours.hpp"
#include "linalg/real_cholesky.hpp"
#include "methods/automatic/model/learning.hpp"
#include "methods/automatic/model/persistence.hpp"
#include "methods/automatic/model/projection.hpp"
#include "methods/automatic/search/shape_prior.hpp"

namespace vibforce::detail::automatic {
namespace {

/// The sources whose forces are a real multiple of one source's, with those multiples. Of all such
/// sets, the one that causes most response.
Pattern sources_in_step(const Evidence& evidence, const Hypothesis& hypothesis) {
  const Observations& seen = evidence.seen;
  const Index columns = hypothesis.columns();
  Eigen::MatrixXd forces(2 * seen.snapshots * seen.lines, columns);
  for (Index row = 0; 2 * row < forces.rows(); ++row) {
    const Index line = row % seen.lines;
    const double scale = seen.counts(line) > 0 ? 1 / std::sqrt(seen.line_power(line)) : 0;
    for (Index k = 0; k < columns; ++k) {
      const Complex force = scale * hypothesis.fit->mean.get(line, row / seen.lines * columns + k);
      forces(2 * row, k) = force.real();
      forces(2 * row + 1, k) = force.imag();
    }
  }
  const Eigen::MatrixXd products = inner_product(forces, forces);
  const std::vector<double> strength = strengths(evidence, hypothesis);
  const Columns all = hypothesis.force_columns();
  std::pair<double, Pattern> best{0, {}};
  for (Index leader = 0; leader < columns; ++leader) {
    std::pair<double, Pattern> set{0, {}};
    for (Index k = 0, index = 0; k < columns; k += hypothesis.components[index++].size()) {
      const double shared = products(k, leader) * products(k, leader);
      if (hypothesis.components[index].kind != Component::Kind::source ||
          !(shared > tuning::kInStep * products(k, k) * products(leader, leader)))
        continue;
      set.first += strength[index] * shared / (products(k, k) * products(leader, leader));
      set.second.emplace_back(all[k]->pattern[0].first,
                              products(k, leader) / products(leader, leader));
    }
    if (std::pair(set.second.size() > 1, set.first) > std::pair(best.second.size() > 1, best.first))
      best = std::move(set);
  }
  return best.second;
}

/// A column at some lines, as (lines, sensors).
ComplexArray at_lines(const LineValues& values, Index first, const std::vector<Index>& lines,
                      const RealArray& scales) {
  ComplexArray taken(scales.rows(), scales.cols());
  for (Index m = 0; m < taken.cols(); ++m) {
    for (Index row = 0; row < taken.rows(); ++row)
      taken(row, m) = scales(row, m) * values.get(lines[row], first + m);
  }
  return taken;
}

auto as_reals(const ComplexArray& values) {
  return Eigen::Map<const Eigen::VectorXd>(reinterpret_cast<const double*>(values.data()),
                                           2 * values.size());
}

/// The points over which a shape is learned, and the steps of learning it.
class ShapeLearner {
 public:
  ShapeLearner(Evidence& evidence, const Table<double>& positions, const Pattern& start)
      : evidence_(evidence),
        points_(points_around(evidence, positions, start)),
        columns_(evidence.store().at(points_)) {
    const auto count = static_cast<Index>(points_.size());
    const double each = static_cast<double>(evidence.seen.sensors * count * count);
    const double least = std::min<double>(tuning::kFewLines, tuning::kMostWork / each);
    lines_ = spread_indices(evidence.seen.lines,
                            1 + static_cast<Index>(std::max(tuning::kShapeWork / each, least)));
    distances_ = positions.empty() ? distances_of_columns() : distances_of(positions);
    shape_ = Eigen::VectorXd::Zero(count);
    for (const auto& [point, weight] : start) {
      const auto at = std::lower_bound(points_.begin(), points_.end(), point);
      if (at == points_.end() || *at != point) continue;
      shape_(at - points_.begin()) = weight;
    }
  }

  std::shared_ptr<const Column> column() const {
    Pattern pattern;
    for (Index k = 0; k < shape_.size(); ++k) {
      if (shape_(k) != 0) pattern.emplace_back(points_[k], shape_(k));
    }
    return evidence_.store().of({std::move(pattern)})[0];
  }

  /// One step of Gauss and Newton for the hypothesis' first component. False if it is one point.
  bool step(Hypothesis& hypothesis) {
    const ShapeFit fit = fit_shape(linearized(hypothesis), distances_);
    if ((fit.mean.array() != 0).count() < 2) return false;
    shape_ = fit.mean;

    Component& load = hypothesis.components[0];
    load.columns = {column()};
    load.entry = fit.price;
    load.doubt.clear();
    for (Index k = 0; k < shape_.size(); ++k) load.doubt.emplace_back(points_[k], fit.variance(k));
    return true;
  }

 private:
  /// All points, or those nearest to the start. Ascending.
  static std::vector<Index> points_around(const Evidence& evidence, const Table<double>& positions,
                                          const Pattern& start) {
    const Index all = evidence.store().transfer.points();
    if (all <= tuning::kFieldNodes) return spread_indices(all, all);
    Position middle{};
    for (const auto& entry : start) {
      for (Index axis = 0; axis < 3; ++axis)
        middle[axis] += positions(entry.first, axis) / static_cast<double>(start.size());
    }
    std::vector<Index> points = Neighbours(positions).nearest(middle, tuning::kFieldNodes);
    std::sort(points.begin(), points.end());
    return points;
  }

  Eigen::MatrixXd distances_of(const Table<double>& positions) const {
    const Eigen::MatrixXd places = as_array(positions)(points_, Eigen::all);
    Eigen::MatrixXd distances(places.rows(), places.rows());
    for (Index k = 0; k < places.rows(); ++k)
      distances.col(k) = (places.rowwise() - places.row(k)).rowwise().norm();
    return distances;
  }

  /// Points are close where their columns are alike.
  Eigen::MatrixXd distances_of_columns() const {
    RealArray scales = RealArray::Zero(static_cast<Index>(lines_.size()), evidence_.seen.sensors);
    for (const auto& column : columns_) scales.colwise() += column->norms(lines_);
    scales = (scales > 0).select(scales.rsqrt(), 0);
    Eigen::MatrixXd stacked(2 * scales.size(), columns_.size());
    for (Index k = 0; k < stacked.cols(); ++k)
      stacked.col(k) = as_reals(at_lines(columns_[k]->values, 0, lines_, scales)).normalized();
    RealArray distances = (2 - 2 * inner_product(stacked, stacked).array()).max(0.0).sqrt();
    distances.matrix().diagonal().setZero();
    return distances;
  }

  /// All forces are projected out (Kaufman, 1975), and only the size of what the shape adds to the
  /// others is held.
  ShapeData linearized(const Hypothesis& hypothesis) const {
    const Observations& seen = evidence_.seen;
    const auto rows = static_cast<Index>(lines_.size());
    RealArray scales(rows, seen.sensors);
    for (Index at = 0; at < scales.size(); ++at)
      scales(at) = std::sqrt(2 * (*hypothesis.noise.weight)(lines_[at % rows], at / rows));
    // The snapshots act as one, with the root of their summed power.
    ComplexArray residual = ComplexArray::Zero(rows, seen.sensors);
    RealVector force = RealVector::Zero(rows);
    for (Index s = 0; s < seen.snapshots; ++s) {
      const Eigen::ArrayXcd own = at_lines(hypothesis.fit->mean, s * hypothesis.columns(), lines_,
                                           RealArray::Ones(rows, 1));
      residual += at_lines(hypothesis.fit->residual, s * seen.sensors, lines_, scales).colwise() *
                  own.conjugate();
      force += own.abs2();
    }
    force = force.sqrt();
    residual.colwise() *= (force > 0).select(force.inverse(), 0).cast<Complex>().eval();
    Projection projection(std::move(residual));
    const Columns all = hypothesis.force_columns();
    for (std::size_t k = 1; k < all.size(); ++k)
      projection.add(at_lines(all[k]->values, 0, lines_, scales));
    ComplexArray own = at_lines(all[0]->values, 0, lines_, scales);
    projection.remove(own);
    projection.add(own);
    own.colwise() *= force.cast<Complex>().eval();
    scales.colwise() *= force;
    const Eigen::VectorXd along = as_reals(own).normalized();
    Eigen::MatrixXd slopes(along.size() + 1, columns_.size());
    RealVector norms(slopes.cols());
    for (Index k = 0; k < slopes.cols(); ++k) {
      ComplexArray slope = at_lines(columns_[k]->values, 0, lines_, scales);
      slopes(along.size(), k) = along.dot(as_reals(slope));
      norms(k) = as_reals(slope).squaredNorm();
      projection.remove(slope);
      slopes.col(k).head(along.size()) = as_reals(slope);
      // Of another source's point, only rounding is left.
      if (slopes.col(k).squaredNorm() < tuning::kLeastNoise * norms(k)) slopes.col(k).setZero();
    }
    Eigen::VectorXd target(slopes.rows());
    target << as_reals(projection.residual), as_reals(own).norm();
    return {inner_product(slopes, slopes), inner_product(slopes, target),
            (norms > 0).select(norms.inverse(), 0), as_reals(own).norm()};
  }

  Evidence& evidence_;
  std::vector<Index> points_;
  Columns columns_;
  std::vector<Index> lines_;
  Eigen::MatrixXd distances_;

  Eigen::VectorXd shape_;
};

/// A first shape in place of all sources but `kept`. Without a fit if there is none.
Hypothesis first_shape(Search& search, ShapeLearner& learner, Hypothesis trial,
                       const std::vector<Index>& kept) {
  trial.components.insert(trial.components.begin(),
                          make_component(Component::Kind::load, {learner.column()}));
  broaden(search.evidence, trial, trial.components[0]);
  trial = search.with_sources(std::move(trial), kept);
  return learner.step(trial) ? search.with_sources(trial, chosen_candidates(trial)) : Hypothesis();
}

/// Learns the shape and up to `most` sources in turn, while it may still reach the score `bar`.
Hypothesis refined(Search& search, ShapeLearner& learner, Hypothesis trial, Index most,
                   double bar) {
  Evidence& evidence = search.evidence;
  if (!trial.fit) return trial;
  // Sources that came before the shape has settled would only mend it.
  search.improve(trial, [](const Hypothesis&) { return false; });
  Hypothesis best = trial;
  for (int round = 1;
       round < tuning::kMostSweeps && !evidence.budget.spent() && learner.step(trial); ++round) {
    trial = search.with_sources(trial, chosen_candidates(trial));
    search.improve(trial, [most](const Hypothesis& now) { return now.sources() < most; });
    const double gain = trial.score - best.score;
    if (gain > 0) best = trial;
    if (gain < tuning::kClearLead || trial.score + gain < bar) break;
  }
  return best;
}

}  // namespace

std::optional<Hypothesis> shaped_load(const Search& search, const Table<double>& positions,
                                      const Hypothesis& hypothesis, bool leftover, double bar) {
  Evidence& evidence = search.evidence;
  const Index points = evidence.store().transfer.points();
  const std::size_t least = leftover ? 1 : 2;
  const std::vector<Index> chosen = chosen_candidates(hypothesis);
  if (chosen.size() < least || 2 * hypothesis.sources() > points || evidence.candidates < points ||
      !evidence.store().holds_all() || (positions.empty() && points > tuning::kFieldNodes))
    return {};
  const Pattern start = sources_in_step(evidence, hypothesis);
  if (start.size() < least) return {};
  std::vector<Index> others;
  std::copy_if(chosen.begin(), chosen.end(), std::back_inserter(others), [&](Index candidate) {
    return std::none_of(start.begin(), start.end(), [&](const auto& entry) {
      return entry.first == search.candidates[candidate].points[0];
    });
  });
  const Index most =
      std::min(static_cast<Index>(others.size()) + (leftover || start.size() > 2 ? 1 : 0),
               tuning::kFewSources / 2);
  Search own(evidence, search.candidates);
  const ShapeLearner fresh(evidence, positions, start);
  // The other sources may be real, or stand for parts of the load.
  Hypothesis best;
  if (start.size() > 1 && static_cast<Index>(others.size()) <= most) {
    ShapeLearner learner = fresh;
    best = first_shape(own, learner, hypothesis, others);
    if (!leftover && best.fit &&
        misfit(evidence, best) > tuning::kOutOfStep * misfit(evidence, hypothesis))
      return {};
    best = refined(own, learner, std::move(best), most, bar);
    if (!leftover && best.score < bar - tuning::kClearLead) return {};
  }
  if (start.size() == 1 || (!others.empty() && (!best.fit || best.sources() > 0))) {
    ShapeLearner learner = fresh;
    Hypothesis alone = refined(own, learner, first_shape(own, learner, hypothesis, {}), most, bar);
    if (alone.score > best.score) best = std::move(alone);
  }
  if (best.score < bar - tuning::kClearLead ||
      (!leftover && best.components.size() >= hypothesis.components.size()))
    return {};
  return best;
}

}  // namespace vibforce::detail::automatic
