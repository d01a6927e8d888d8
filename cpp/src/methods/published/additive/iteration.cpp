#include "methods/published/additive/iteration.hpp"

#include <algorithm>
#include <cmath>

namespace vibforce::detail {
namespace {

constexpr double kDampingFraction = 0.05;
// A rule's choice is kept once it moves by less than this, or after so many, since it may cycle.
constexpr double kSettled = 1e-2;
constexpr int kMostChoices = 40;

bool any(const Reweighting::Mask& mask) { return std::count(mask.begin(), mask.end(), 1) > 0; }

bool quadratic(const ResolvedRegion& region) { return region.p == 2 && region.q == 2; }

/// Convex, and not so steep that Reweighting::follow holds the steps back.
bool mildly_convex(const ResolvedRegion& region) {
  return std::min(region.p, region.q) >= 1 && std::max(region.p, region.q) <= 2;
}

bool everywhere(const ResolvedPrior& prior, bool (*holds)(const ResolvedRegion&)) {
  return std::all_of(prior.regions().begin(), prior.regions().end(), holds);
}

/// The damping, over the largest |L F|, at which the weights span all that the solve can bear. With
/// smoothing, large weights drown H^H H in the rounding of L^H D L.
double least_damping(const ResolvedRegion& region, bool smoothed) {
  const double span = smoothed ? 1e-7 : 1e-9;
  return std::pow(span, 1 / std::max(2 - std::min(region.p, region.q), 1.0));
}

// std::abs guards against an overflow that the range of a Problem rules out, at ten times the cost.
double modulus(const Complex& value) { return std::sqrt(std::norm(value)); }

}  // namespace

void relative_change(const ResolvedPrior& prior, const ComplexArray& forces,
                     const ComplexArray& previous, const Reweighting::Mask& mask, RealVector& out) {
  out.setZero(prior.problems());
  const Index count = prior.lines() / prior.problems();
  for (Index k = 0; k < prior.problems(); ++k) {
    if (mask[k] == 0) continue;
    double step = 0;
    double size = 0;
    for (Index point = 0; point < forces.cols(); ++point) {
      for (Index line = k; line < k + count; ++line) {
        step += modulus(forces(line, point) - previous(line, point));
        size += modulus(previous(line, point));
      }
    }
    out(k) = step > 0 ? step / size : 0;
  }
}

RealArray regional_peaks(const ResolvedPrior& prior, const RealArray& squares) {
  RealArray peaks = RealArray::Zero(prior.problems(), prior.region_count());
  for (Index r = 0; r < prior.region_count(); ++r) {
    for (const Index term : prior.regions()[r].terms) {
      if (prior.by_line()) {
        peaks.col(r) = peaks.col(r).max(squares.col(term));
      } else {
        peaks(0, r) = std::max(peaks(0, r), squares.col(term).maxCoeff());
      }
    }
  }
  return peaks.sqrt();
}

void solve_for_posterior(WeightedSolve& solver, Weights& weights, Solution& solution) {
  Extras extras;
  extras.posterior = true;
  weights.lines.clear();
  solver.solve(weights, solution, extras);
}

AdditiveIteration::AdditiveIteration(Problem& problem, const ResolvedPrior& prior,
                                     const Options& options)
    : solver(problem.solver(prior.smoothing())),
      reweighting(prior, problem.context.kernels),
      energy(prior.problems()),
      parameter(RealVector::Constant(prior.problems(), options.fixed.value_or(1))),
      outcome(prior.problems(), ParameterSearch::Outcome::found),
      iterations(prior.problems(), 0),
      unfinished(prior.problems(), 1),
      problem_(problem),
      prior_(prior),
      options_(options),
      variance_(RealArray::Ones(prior.lines(), prior.terms())),
      choosing_(unfinished) {
  const RealVector line_energy = problem.response().abs2().rowwise().sum();
  for (Index k = 0; k < prior.problems(); ++k) energy(k) = prior.sum(line_energy, k);
  // A lambda for another power than 2 has another unit, and says nothing of Tikhonov's.
  if (!options.fixed || !everywhere(prior, quadratic)) {
    ParameterRule rule(options.rule, problem, prior, solver);
    choose(rule);
  }
  solve();
  reweighting.measure(solution.forces);
  reweighting.read_damping(kDampingFraction);
  first_peaks_ = regional_peaks(prior, reweighting.squares());
}

void AdditiveIteration::choose(ParameterRule& rule) {
  rule.choose(variance_, choosing_);
  for (Index k = 0; k < prior_.problems(); ++k) {
    if (choosing_[k] == 0) continue;
    parameter(k) = rule.parameter()(k);
    outcome[k] = rule.outcome(k);
  }
}

void AdditiveIteration::solve() {
  constexpr double kLargest = 1e300;
  if (weights.variance.size() == 0) weights.variance = variance_;
  for (Index line = 0; line < prior_.lines(); ++line) {
    const Index k = prior_.problem_of(line);
    if (unfinished[k] == 0) continue;
    weights.variance.row(line) = (variance_.row(line) / parameter(k)).min(kLargest);
  }
  if (prior_.by_line()) weights.lines = unfinished;
  solver.solve(weights, solution);
}

// Nesterov's extrapolation, begun anew whenever the step turns against it.
void AdditiveIteration::look_ahead(Index problem, bool restart) {
  const Index count = prior_.lines() / prior_.problems();
  const auto forces = solution.forces.middleRows(problem, count);
  const auto step = forces - previous_.middleRows(problem, count);
  auto ahead = ahead_.middleRows(problem, count);
  double& steps = momentum_steps_(problem);
  steps = restart || ((forces - ahead).conjugate() * step).real().sum() < 0 ? 0 : steps + 1;
  ahead = forces + steps / (steps + 3) * step;
}

/// Takes the damping down a step if the forces have settled to well within it.
/// Returns whether it was at its least already.
bool AdditiveIteration::lower_damping(Index problem, double change) {
  bool least = true;
  for (Index r = 0; r < prior_.region_count(); ++r) {
    const double peak = first_peaks_(problem, r);
    double& damping = reweighting.damping()(problem, r);
    const double floor = peak * std::max(least_damping(prior_.regions()[r], prior_.smoothed()),
                                         options_.tolerance / 100);
    if (quadratic(prior_.regions()[r]) || peak == 0 || damping <= floor) continue;
    least = false;
    if (change <= std::max(options_.tolerance, 0.1 * damping / peak)) {
      damping = std::max(floor, damping / 10);
    }
  }
  return least;
}

bool AdditiveIteration::settled(Index problem, const ParameterRule& rule) const {
  return choosing_[problem] == 0 || rule.change(problem) < kSettled;
}

/// Returns whether the problem has converged.
bool AdditiveIteration::advance(Index problem, double change, bool settled) {
  ++iterations[problem];
  // The discrepancy is an equation, which is to hold for the last forces too.
  if (options_.rule != Rule::discrepancy) {
    const bool keep = (settled && change < kSettled) || iterations[problem] >= kMostChoices;
    if (keep) choosing_[problem] = 0;
  }
  if (!settled) return false;
  const bool sharp = !options_.sharpen || lower_damping(problem, change);
  return sharp && change <= options_.tolerance;
}

void AdditiveIteration::run(const RealVector& log_unit) {
  const bool solved = everywhere(prior_, quadratic);
  for (Index k = 0; k < prior_.problems(); ++k) {
    unfinished[k] = static_cast<char>(!solved && (first_peaks_.row(k) > 0).any());
    choosing_[k] = static_cast<char>(unfinished[k] != 0 && !options_.fixed);
  }
  if (options_.fixed) parameter.setConstant(*options_.fixed);
  if (!any(unfinished)) return;
  RealArray log_scale(prior_.problems(), prior_.region_count());
  for (Index r = 0; r < prior_.region_count(); ++r) {
    log_scale.col(r) = -prior_.regions()[r].q * log_unit;
  }
  ParameterRule rule(options_.rule, problem_, prior_, solver);
  const bool momentum = options_.sharpen && everywhere(prior_, mildly_convex);
  momentum_steps_.setZero(prior_.problems());
  ahead_ = solution.forces;
  RealVector change;
  for (int step = 0; step < options_.max_iterations && any(unfinished); ++step) {
    reweighting.weigh(unfinished);
    reweighting.variances(log_scale, variance_, unfinished);
    if (any(choosing_)) choose(rule);
    problem_.monitor.step("reweighting", step);
    previous_ = solution.forces;
    solve();
    relative_change(prior_, solution.forces, previous_, unfinished, change);
    for (Index k = 0; momentum && k < prior_.problems(); ++k) {
      if (unfinished[k] != 0) look_ahead(k, !settled(k, rule));
    }
    reweighting.follow(momentum ? ahead_ : solution.forces, unfinished);
    for (Index k = 0; k < prior_.problems(); ++k) {
      if (unfinished[k] != 0 && advance(k, change(k), settled(k, rule))) {
        unfinished[k] = choosing_[k] = 0;
      }
    }
  }
}

}  // namespace vibforce::detail
