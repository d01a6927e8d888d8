#include "methods/published/multiplicative/iteration.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "methods/published/multiplicative/conditioning.hpp"
#include "methods/published/multiplicative/start.hpp"
#include "methods/published/multiplicative/verdict.hpp"

namespace vibforce::detail {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Forces that explain less than this part of the response are on their way to zero for good.
constexpr double kVanished = 1e-9;
// Solves may be inexact where the iteration goes on until it has forgotten their errors: to this
// tolerance, or for this many more steps.
constexpr double kFineTolerance = 1e-6;
constexpr int kForgetting = 30;
constexpr Index kReservedRows = 256;

Weighting weighting_of(const Multiplicative& options) {
  Weighting weighting;
  if (options.algorithm == Multiplicative::Algorithm::irls) weighting.kind = Weighting::irls;
  if (options.algorithm == Multiplicative::Algorithm::irlp) weighting.kind = Weighting::irlp;
  weighting.p = options.p;
  weighting.fraction = options.damping_fraction;
  weighting.published_floor = weighting.kind == Weighting::irls && !starts_automatically(options);
  return weighting;
}

bool any(const Reweighting::Mask& mask) {
  return std::any_of(mask.begin(), mask.end(), [](char on) { return on != 0; });
}

}  // namespace

ProductIteration::ProductIteration(const Multiplicative& options, Problem& problem,
                                   const ResolvedPrior& prior)
    : options_(options),
      problem_(problem),
      prior_(prior),
      solver_(problem.solver(prior.smoothing())),
      tolerance_(options.tolerance.value_or(
          options.algorithm == Multiplicative::Algorithm::irlp ? 1e-4 : 1e-8)),
      reweighting_(prior, problem.context.kernels, weighting_of(options)),
      misfit_(problem, prior, options.data_norm, weighting_of(options)),
      log_alpha_(prior.problems(), options.per_region ? prior.region_count() : 1),
      condition_(RealVector::Ones(prior.problems())),
      alpha_history_(log_alpha_.size(), kReservedRows),
      condition_history_(prior.problems(), 0) {}

void ProductIteration::list_running() {
  const auto stopped = [&](Index k) { return active_[k] == 0; };
  running_.erase(std::remove_if(running_.begin(), running_.end(), stopped), running_.end());
}

Outcome ProductIteration::run(const RealArray& start, const Mask& mask) {
  Outcome outcome;
  outcome.status.assign(prior_.problems(), Status::converged);
  outcome.iterations.assign(prior_.problems(), 0);
  begin(start, mask);
  outcome.start_magnitudes = reweighting_.squares().sqrt();
  outcome.damping = reweighting_.damping();
  const Mask begun = active_;
  record();
  for (int iteration = 1; !running_.empty(); ++iteration) {
    problem_.monitor.step("reweighting", iteration);
    weigh();
    renew_alpha();
    set_variances(active_);
    if (options_.nested) {
      solve_nested();
    } else {
      solve(active_,
            tolerance_ <= kFineTolerance && iteration + kForgetting <= options_.max_iterations);
    }
    measure();
    record();
    stop_finished(iteration, outcome);
  }
  if (prior_.by_line()) weights_.lines = begun;
  Extras extras;
  extras.posterior = true;
  extras.interim = true;
  solver_.solve(weights_, solution_, extras);
  outcome.solution = solution_;
  judge({problem_, prior_, reweighting_, misfit_}, begun, outcome.solution, outcome.status);
  outcome.alpha = alpha_history_.rows();
  outcome.condition = condition_history_.rows();
  return outcome;
}

RealVector ProductIteration::log_indicator(const RealArray& start, const RealVector& log_alpha) {
  begin(start, Mask(prior_.problems(), 1));
  log_alpha_.col(0) = log_alpha;
  RealVector log_phi = RealVector::Constant(prior_.problems(), -kInfinity);
  for (int iteration = 0; iteration <= options_.max_iterations; ++iteration) {
    problem_.monitor.step("indicator", iteration);
    weigh();
    for (const Index k : running_) {
      const double now = log_alpha(k) + reweighting_.log_total_penalty(k) - misfit_.log_value(k);
      const bool settled = std::abs(now - log_phi(k)) <= std::max(tolerance_, 1e-6);
      if (now == -kInfinity || (iteration > 1 && settled)) active_[k] = 0;
      log_phi(k) = now;
    }
    list_running();
    if (running_.empty()) break;
    set_variances(active_);
    solve(active_);
    measure();
  }
  return log_phi;
}

void ProductIteration::begin(const RealArray& start, const Mask& mask) {
  active_ = mask;
  const RealVector log_variance = start.rowwise().mean().max(1e-300).log();
  const RealVector set = (start.rowwise().maxCoeff() > 0).cast<double>();
  for (Index k = 0; k < prior_.problems(); ++k) {
    if (misfit_.silent(k)) active_[k] = 0;
    log_alpha_.row(k) = prior_.by_line() ? -log_variance(k)
                                         : -(set * log_variance).sum() / std::max(set.sum(), 1.0);
  }
  running_.resize(prior_.problems());
  std::iota(running_.begin(), running_.end(), 0);
  list_running();
  last_log_alpha_ = scaled_log_alpha_ = log_alpha_;
  exact_iterations_.assign(prior_.problems(), 0);
  alpha_history_.clear();
  condition_history_.clear();
  weights_.variance = start;
  weights_.sensor.resize(0, 0);
  solve(active_);
  misfit_.start(solution_, options_.damping_fraction, active_);
  reweighting_.measure(solution_.forces, active_);
  if (options_.damping) {
    reweighting_.damping().setConstant(*options_.damping);
  } else {
    reweighting_.read_damping(options_.damping_fraction, active_);
  }
}

void ProductIteration::weigh() {
  if (options_.algorithm == Multiplicative::Algorithm::irlp && !options_.damping) {
    reweighting_.read_damping(options_.damping_fraction, active_);
  }
  reweighting_.weigh(active_);
  misfit_.weigh(weights_.sensor, active_);
}

// Aucejo and De Smet 2020, Eq. 6
void ProductIteration::renew_alpha() {
  for (const Index k : running_) {
    last_log_alpha_.row(k) = log_alpha_.row(k);
    if (options_.per_region) {
      log_alpha_.row(k) = misfit_.log_value(k) - reweighting_.log_penalty().row(k);
    } else {
      log_alpha_(k, 0) = misfit_.log_value(k) - reweighting_.log_total_penalty(k);
    }
  }
}

void ProductIteration::set_variances(const Mask& mask) {
  for (const Index k : running_)
    scaled_log_alpha_.row(k) = log_alpha_.row(k) - misfit_.log_unit()(k);
  reweighting_.variances(scaled_log_alpha_, weights_.variance, mask);
}

void ProductIteration::solve(const Mask& mask, bool interim) {
  if (prior_.by_line()) weights_.lines = mask;
  Extras extras = misfit_.needs();
  extras.interim = interim;
  solver_.solve(weights_, solution_, extras);
}

void ProductIteration::measure() {
  reweighting_.follow(solution_.forces, active_);
  misfit_.measure(solution_, weights_.sensor, active_);
}

// Aucejo and De Smet, full versus simplified algorithm, Eqs. 6-8. At fixed weights alpha is
// proportional to the weighted misfit over the weighted penalty, and for IRLS equal to it.
void ProductIteration::solve_nested() {
  inner_ = active_;
  log_balance(first_balance_);
  solve(inner_);
  for (int iteration = 1; iteration < options_.max_iterations; ++iteration) {
    problem_.monitor.poll();
    log_balance(balance_);
    misfit_.measure(solution_, weights_.sensor, inner_);
    for (Index k = 0; k < prior_.problems(); ++k) {
      if (inner_[k] == 0) continue;
      auto step = balance_.row(k);
      step -= first_balance_.row(k);
      step = step.isFinite().select(step, 0);
      const bool ended = misfit_.exact(k) || misfit_.unexplained(k) > 1 - kVanished;
      if (ended || step.abs().maxCoeff() <= tolerance_) {
        inner_[k] = 0;
      } else {
        log_alpha_.row(k) += step;
      }
    }
    if (!any(inner_)) return;
    set_variances(inner_);
    solve(inner_);
  }
}

void ProductIteration::log_balance(RealArray& balance) {
  prior_.smoothing().apply(solution_.forces, smoothed_);
  balance.setZero(log_alpha_.rows(), log_alpha_.cols());
  for (Index k = 0; k < prior_.problems(); ++k) {
    if (inner_[k] == 0) continue;
    for (Index number = 0; number < prior_.region_count(); ++number) {
      const ResolvedRegion& region = prior_.regions()[number];
      const LineRange lines = prior_.lines_of(k, region);
      for (const Index term : region.terms) {
        const auto variance = weights_.variance.col(term).segment(lines.first, lines.count);
        const auto squares = smoothed_.col(term).segment(lines.first, lines.count).abs2();
        balance(k, options_.per_region ? number : 0) +=
            (variance > 0).select(squares / variance, 0).sum();
      }
    }
    balance.row(k) = (misfit_.floored(k, prior_.sum(solution_.residual, k)) / balance.row(k)).log();
  }
}

void ProductIteration::record() {
  for (const Index k : running_) {
    for (Index a = 0; a < log_alpha_.cols(); ++a) {
      alpha_history_.set(a * log_alpha_.rows() + k,
                         std::exp(std::clamp(log_alpha_(k, a), -700.0, 700.0)));
    }
  }
  alpha_history_.end_row();
  if (!options_.condition) return;
  condition_numbers(problem_, prior_, weights_, condition_);
  for (Index k = 0; k < condition_.size(); ++k) condition_history_.set(k, condition_(k));
  condition_history_.end_row();
}

void ProductIteration::stop_finished(int iteration, Outcome& outcome) {
  for (const Index k : running_) {
    outcome.iterations[k] = iteration;
    // The first alpha is in other units than the rest, so the first change means nothing.
    const double change = iteration > 1 ? alpha_change(k, outcome.start_magnitudes) : kInfinity;
    const bool settled = misfit_.exact(k) ? settles_on_exact_fit(k, change) : change <= tolerance_;
    if (settled || misfit_.unexplained(k) > 1 - kVanished) {
      active_[k] = 0;
    } else if (iteration == options_.max_iterations) {
      active_[k] = 0;
      outcome.status[k] = Status::max_iterations;
    }
  }
  list_running();
}

// Aucejo and De Smet 2018, Eq. 28. The alpha of a penalty that has vanished grows for ever, while
// the forces stand still: at zero in an empty region, or where the smoothing does not see them.
double ProductIteration::alpha_change(Index problem, const RealArray& start_magnitudes) const {
  const bool may_vanish = options_.per_region || prior_.smoothed();
  double change = 0;
  for (Index number = 0; number < prior_.region_count(); ++number) {
    const ResolvedRegion& region = prior_.regions()[number];
    const LineRange lines = prior_.lines_of(problem, region);
    if (may_vanish && std::sqrt(largest(reweighting_.squares(), lines, region)) <=
                          1e-7 * largest(start_magnitudes, lines, region)) {
      continue;
    }
    const Index a = options_.per_region ? number : 0;
    const double step = log_alpha_(problem, a) - last_log_alpha_(problem, a);
    constexpr double kSmallStep = 1e-4;  // two terms of the series then give nine digits
    const double relative = std::abs(step) < kSmallStep ? step + step * step / 2 : std::expm1(step);
    change = std::max(change, std::abs(relative));
  }
  return change;
}

// Without noise nothing is left for the damping to guard against, and it would keep a little force
// at every point. Lowering it step by step leaves the sparse forces alone, if there are any.
bool ProductIteration::settles_on_exact_fit(Index problem, double change) {
  constexpr int kDecades = 8;
  const int count = ++exact_iterations_[problem];
  if (count <= kDecades) {
    if (!options_.damping) reweighting_.damping().row(problem) *= 0.1;
    return false;
  }
  const bool unique = problem_.sensors() >= problem_.points();
  if (change <= std::max(tolerance_, 1e-6)) return true;
  if (count <= 2 * kDecades) return false;
  // An exact fit of a long record takes seconds a solve, and one that is still dense stays so.
  const bool costly = problem_.time_domain() && solution_.forces.size() > 4000;
  return unique ||
         (costly && overfitted({problem_, prior_, reweighting_, misfit_}, problem, solution_));
}

}  // namespace vibforce::detail
