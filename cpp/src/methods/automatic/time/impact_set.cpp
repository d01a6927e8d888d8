#include "methods/automatic/time/impact_set.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/real_cholesky.hpp"
#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail {

using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

double distance(const Impact& a, const Impact& b) {
  return std::abs(a.shape.centre() - b.shape.centre());
}

// Left to itself a pulse grows long faint tails, which mend the error of h or take in a second
// pulse. Cuts the shape to a few times the pulse's own width, and returns that limit.
double confine(Impact& impact, double widest) {
  PulseShape& shape = impact.shape;
  const bool fitted = impact.values.size() > 0 && impact.peak() > 0;
  const double own = fitted ? impact.energy() / (impact.peak() * impact.peak()) : shape.width();
  const double longest = std::min(tuning::kBlowWidths * own, widest) + tuning::kPulseMargin;
  if (!fitted || shape.width() <= longest) return longest;
  Index knot = 0;
  impact.values.cwiseAbs().maxCoeff(&knot);
  const auto centre = static_cast<double>(impact.window.first + knot * impact.window.stride);
  const double width = longest - 1;
  shape.start = std::clamp(centre - width / 2, shape.start, shape.end - width);
  shape.end = shape.start + width;
  return longest;
}

// R for which R^T R is the knots' posterior covariance.
MatrixXd posterior_root(const MatrixXd& gram, const MatrixXd& basis) {
  MatrixXd factor = inner_product(basis, product(gram, basis));
  factor.diagonal().array() += 1;
  factor_lower(factor);
  MatrixXd root = basis.transpose();
  solve_lower(factor, root);
  return root;
}

}  // namespace

struct WhiteRecord::Neighbourhood {
  std::vector<std::size_t> members;
  std::vector<Index> offsets;  ///< of each member's coefficients
  std::vector<char> points;
  RealArray correlation;  ///< H^T times what the impacts further off leave
  MatrixXd factor;        ///< of the members' posterior precision
  VectorXd white;         ///< its inverse times their projection of the data
};

struct WhiteRecord::Trial {
  Impact impact;
  VectorXd others;  ///< the neighbours' coefficients that go with it
};

RealArray forces_of(const std::vector<Impact>& impacts, Index samples, Index points) {
  RealArray forces = RealArray::Zero(samples, points);
  for (const Impact& impact : impacts) impact.window.add_to(forces, impact.values);
  return forces;
}

WhiteRecord::WhiteRecord(const Convolution& matrix, const RealArray& response,
                         const NoiseFilter& filter, Index from, Context& context)
    : context_(context),
      from_(from),
      matrix_(filter.whiten(matrix.taps(), &context.pool), matrix.sensors(), &context.pool),
      convolver_(matrix_, &context.pool),
      scan_(convolver_, from),
      response_(filter.whiten(response, &context.pool)) {
  response_.topRows(from).setZero();
  convolver_.apply_adjoint(response_, projected_);
}

RealArray WhiteRecord::correlation_without(const RealArray& forces) {
  if (all_zero(forces)) return projected_;
  RealArray fitted;
  RealArray correlation;
  convolver_.apply(forces, fitted);
  convolver_.apply_adjoint(response_ - fitted, correlation);
  return correlation;
}

RealArray WhiteRecord::correlation(const std::vector<Impact>& impacts,
                                   std::optional<std::size_t> without) {
  RealArray forces = RealArray::Zero(matrix_.samples(), matrix_.points());
  for (std::size_t k = 0; k < impacts.size(); ++k) {
    if (k != without) impacts[k].window.add_to(forces, impacts[k].values);
  }
  return correlation_without(forces);
}

WhiteRecord::Neighbourhood WhiteRecord::neighbourhood(const std::vector<Impact>& impacts,
                                                      std::size_t index) {
  Neighbourhood near;
  near.members.resize(impacts.size());
  std::iota(near.members.begin(), near.members.end(), 0);
  near.members.erase(near.members.begin() + static_cast<Index>(index));
  std::stable_sort(near.members.begin(), near.members.end(), [&](std::size_t a, std::size_t b) {
    return distance(impacts[a], impacts[index]) < distance(impacts[b], impacts[index]);
  });
  RealArray far = RealArray::Zero(matrix_.samples(), matrix_.points());
  for (; near.members.size() > tuning::kFewSources; near.members.pop_back()) {
    impacts[near.members.back()].window.add_to(far, impacts[near.members.back()].values);
  }
  near.correlation = correlation_without(far);

  near.points.assign(matrix_.points(), 0);
  near.offsets = {0};
  for (const std::size_t member : near.members) {
    near.offsets.push_back(near.offsets.back() + impacts[member].basis.cols());
  }
  near.factor.setIdentity(near.offsets.back(), near.offsets.back());
  near.white.resize(near.offsets.back());
  for (std::size_t col = near.members.size(); col-- > 0;) {
    const Impact& own = impacts[near.members[col]];
    near.points[own.window.point] = 1;
    const WindowProducts products(convolver_, own.window, near.points);
    for (std::size_t row = col; row < near.members.size(); ++row) {
      const Impact& other = impacts[near.members[row]];
      near.factor.block(near.offsets[row], near.offsets[col], other.basis.cols(),
                        own.basis.cols()) +=
          inner_product(other.basis, product(products.with(other.window), own.basis));
    }
    near.white.segment(near.offsets[col], own.basis.cols()) =
        inner_product(own.basis, own.window.gather(near.correlation));
  }
  factor_lower(near.factor);
  solve_lower(near.factor, near.white);
  return near;
}

WhiteRecord::Trial WhiteRecord::attempt(const std::vector<Impact>& impacts,
                                        const Neighbourhood& near, Impact impact) {
  context_.monitor.poll();
  const double longest = confine(impact, scan_.widest());
  impact.window = window_around(impact.shape, impact.probe.point, from_, matrix_.samples());
  std::vector<char> points = near.points;
  points[impact.window.point] = 1;
  const WindowProducts products(convolver_, impact.window, points);
  MatrixXd shared(near.white.size(), impact.window.knots);
  for (std::size_t k = 0; k < near.members.size(); ++k) {
    const Impact& other = impacts[near.members[k]];
    shared.middleRows(near.offsets[k], other.basis.cols()) =
        inner_product(other.basis, products.with(other.window));
  }
  solve_lower(near.factor, shared);
  MatrixXd gram = products.with(impact.window) - inner_product(shared, shared);
  VectorXd projected = impact.window.gather(near.correlation) - inner_product(shared, near.white);
  impact.gain = fit_shape(gram, projected, impact.window, longest, impact.shape);
  if (!std::isfinite(impact.gain)) {
    gram.setZero();
    projected.setZero();
  }

  impact.basis = impact.shape.basis(impact.window);
  const MatrixXd root = posterior_root(gram, impact.basis);
  impact.values = inner_product(root, product(root, projected));
  impact.cost =
      impact.values.dot(projected - product(gram, impact.values).col(0) / 2) - impact.gain;
  // The shape was fitted to these very data, so its own posterior would be too sure of itself.
  const MatrixXd loose = posterior_root(gram, impact.shape.loosened().basis(impact.window));
  impact.variances = loose.colwise().squaredNorm().transpose() +
                     (inner_product(loose, product(loose, projected)) - impact.values).cwiseAbs2();
  VectorXd others = near.white - product(shared, impact.values);
  solve_lower_transposed(near.factor, others);
  return {std::move(impact), std::move(others)};
}

void WhiteRecord::accept(std::vector<Impact>& impacts, std::size_t index, const Neighbourhood& near,
                         Trial trial) {
  impacts[index] = std::move(trial.impact);
  for (std::size_t k = 0; k < near.members.size(); ++k) {
    Impact& other = impacts[near.members[k]];
    other.values = product(other.basis, trial.others.segment(near.offsets[k], other.basis.cols()));
  }
}

bool WhiteRecord::promising(const Impact& impact) const {
  return impact.gain > tuning::kPromising * scan_.price() &&
         (from_ == 0 || impact.shape.start >= static_cast<double>(from_));
}

bool WhiteRecord::add(std::vector<Impact>& impacts, const Probe& probe) {
  Impact& impact = impacts.emplace_back();
  impact.probe = probe;
  impact.shape = scan_.shape_of(probe);
  const Neighbourhood near = neighbourhood(impacts, impacts.size() - 1);
  Trial trial = attempt(impacts, near, impact);
  if (!promising(trial.impact)) {
    impacts.pop_back();
    return false;
  }
  accept(impacts, impacts.size() - 1, near, std::move(trial));
  return true;
}

std::vector<Probe> WhiteRecord::rivals(const std::vector<Impact>& impacts, std::size_t index) {
  const RealArray left = correlation(impacts, index);
  std::vector<Probe> probes;
  probes.reserve(matrix_.points());
  for (Index point = 0; point < matrix_.points(); ++point) {
    probes.push_back(scan_.best_within(left, point, impacts[index].shape));
  }
  std::swap(probes.front(), probes[impacts[index].window.point]);
  std::stable_sort(probes.begin() + 1, probes.end(),
                   [](const Probe& a, const Probe& b) { return a.score > b.score; });
  probes.resize(std::min(probes.size(), 1 + tuning::kTrials));
  while (probes.size() > 1 && !(probes.back().score > tuning::kPromising * probes.front().score))
    probes.pop_back();
  return probes;
}

void WhiteRecord::refit(std::vector<Impact>& impacts, std::size_t index, bool relocate) {
  const Neighbourhood near = neighbourhood(impacts, index);
  Trial best = attempt(impacts, near, impacts[index]);
  if (relocate) {
    const std::vector<Probe> probes = rivals(impacts, index);
    best.impact.twin = -1;
    if (probes.front().score > 0) best.impact.probe = probes.front();
    for (std::size_t k = 1; k < probes.size(); ++k) {
      Impact rival = impacts[index];
      rival.probe = probes[k];
      rival.twin = -1;
      Trial trial = attempt(impacts, near, std::move(rival));
      const bool tie =
          std::abs(trial.impact.gain - best.impact.gain) < -std::log(tuning::kDoubtfulPlace);
      if (trial.impact.gain > best.impact.gain + tuning::kSettled) std::swap(best, trial);
      if (tie) best.impact.twin = trial.impact.window.point;
    }
  }
  accept(impacts, index, near, std::move(best));
}

}  // namespace vibforce::detail
