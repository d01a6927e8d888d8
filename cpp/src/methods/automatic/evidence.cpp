#include "methods/automatic/evidence.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/automatic/levels.hpp"
#include "methods/automatic/pools.hpp"
#include "methods/automatic/transfer_noise.hpp"

namespace vibforce::detail {
namespace {

/// Nats for a source beyond the logarithm of the number of candidates: about one record of pure
/// noise in a thousand then yields one.
constexpr double kSourcePrice = 3.5;
/// Patterns pay more, so that a point is preferred where the data cannot tell.
constexpr double kPatternPrice = 1;
/// The signal-to-noise ratio given to a silent line, so that the solve still reports on it.
constexpr double kProbe = 1e-5;

/// A line whose noise level has absorbed a force hides it: z cannot exceed the line's degrees of
/// freedom. This is the factor by which the noise's own fall raises the gain.
double absorbed_factor(double power, double freedom) {
  const double share = std::min(power / freedom, 1 - 1e-6);
  return share > 0.6 ? -std::log1p(-share) / share : 1;
}

}  // namespace

Evidence::Evidence(Problem& problem, Index points)
    : problem(problem), columns(problem), points_(points), solver_(problem.solver()) {
  const ComplexArray& response = problem.response();
  const RealArray squares = response.abs2();
  heard_ = (squares.colwise().maxCoeff() > 0).cast<double>().transpose();
  live_sensors_ = static_cast<Index>(heard_.sum());
  power_ = squares.rowwise().mean();
  live_ = (power_ > 0).cast<double>();
  least_noise_ = (1e-12 * power_).max(1e-40 * power_.maxCoeff());
  if (problem.known_noise) least_noise_ = least_noise_.max(1.0);
  mean_norm_ = problem.column_norms().rowwise().mean();
  if (points == problem.points()) transfer_noise = measure_transfer_noise(problem);
  // Real data hold half the values that the complex likelihood counts.
  if ((response.imag() == 0).all()) strictness = 2;
}

Hypothesis Evidence::silence() const {
  Hypothesis hypothesis;
  hypothesis.noise.level.variance = least_noise_.max(power_.mean());
  hypothesis.noise.covariates = RealArray::Zero(problem.lines(), 2);
  if (live_sensors_ < problem.sensors()) {
    set_weights(hypothesis.noise, RealArray::Ones(problem.lines(), problem.sensors()));
  }
  return hypothesis;
}

void Evidence::set_weights(NoiseModel& noise, RealArray weight) const {
  noise.log_weights = live_.matrix().dot(weight.log().matrix() * heard_.matrix());
  noise.weight = std::move(weight);
  noise.weight.rowwise() *= heard_.transpose();
}

void Evidence::use_block(const std::vector<Index>& atoms) {
  if (atoms == block_atoms_) return;
  block_solver_.reset();
  block_atoms_ = atoms;
  block_ = columns.gather(atoms);
  const View<Complex> first(block_.values.data(), block_.sensors, block_.count, 1, block_.sensors);
  block_transfer_ =
      std::make_unique<DenseTransfer>(first, problem.lines(), block_.sensors * block_.count);
  block_solver_ = make_solver(*block_transfer_, {}, problem.context);
  block_solver_->set_response(problem.response());
}

const Solution& Evidence::solve_all(RealArray variance, const RealArray& weight, Extras extras) {
  problem.monitor.step("finding sources", ++solves_);
  solver_.solve({std::move(variance), weight, {}}, solution_, extras);
  return solution_;
}

void Evidence::solve(const std::vector<Index>& atoms, const RealArray& variance,
                     Hypothesis& hypothesis, RealVector& log_determinant) {
  Posterior& posterior = hypothesis.posterior;
  const auto count = static_cast<Index>(atoms.size());
  const Extras extras{true, true, false, true};
  const bool apart =
      problem.points() > 32 && 2 * count < problem.points() && columns.can_hold(count);
  weights_.sensor = hypothesis.noise.weight;
  if (apart) {
    use_block(atoms);
    weights_.variance = variance;
    block_solver_->solve(weights_, block_solution_, extras);
    posterior.mean = block_solution_.forces;
    posterior.variance = block_solution_.variance;
  } else {
    weights_.variance.setZero(problem.lines(), problem.points());
    weights_.variance(Eigen::all, atoms) = variance;
    solver_.solve(weights_, solution_, extras);
    posterior.mean = solution_.forces(Eigen::all, atoms);
    posterior.variance = solution_.variance(Eigen::all, atoms);
  }
  const Solution& solution = apart ? block_solution_ : solution_;
  posterior.misfit = problem.response() - solution.fitted;
  log_determinant = solution.log_determinant;
}

RealVector Evidence::unit_variance(Index atom) const {
  const auto norms = problem.column_norms().col(atom);
  const double largest = norms.maxCoeff();
  return norms.max(largest > 0 ? 1e-30 * largest : 1).inverse();
}

RealArray Evidence::entry_noise(const std::vector<Index>& atoms) const {
  const auto sensors = static_cast<double>(problem.sensors());
  const RealArray own =
      transfer_noise.of_column / sensors * problem.column_norms()(Eigen::all, atoms);
  return own.colwise() + (transfer_noise.floor + transfer_noise.of_line / sensors * mean_norm_);
}

RealArray Evidence::probed_variance(const Hypothesis& hypothesis) const {
  const RealVector probe = kProbe * hypothesis.noise.level.variance;
  RealArray prior = hypothesis.prior_variance();
  Index k = 0;
  for (const Component& component : hypothesis.components) {
    prior.col(k) = prior.col(k).max(probe * unit_variance(component.atom));
    ++k;
  }
  // A pool is raised as a whole, or a shape that no sensor feels would get an enormous force.
  for (const Pool& pool : hypothesis.pools) {
    RealVector least = RealVector::Constant(probe.size(), HUGE_VAL);
    for (Index member = 0; member < pool.weight.size(); ++member) {
      least = least.min(unit_variance(pool.atoms[member]) / pool.weight(member));
    }
    least *= probe;
    for (const double weight : pool.weight) {
      prior.col(k) = prior.col(k).max(weight * least);
      ++k;
    }
  }
  return prior;
}

void Evidence::evaluate(Hypothesis& hypothesis) {
  problem.monitor.step("finding sources", ++solves_);
  const std::vector<Index> atoms = hypothesis.atoms();
  const NoiseModel& noise = hypothesis.noise;
  const RealVector& level = noise.level.variance;
  Posterior& posterior = hypothesis.posterior;
  const RealArray prior = probed_variance(hypothesis).colwise() / level;
  RealVector log_determinant = RealVector::Zero(problem.lines());
  if (atoms.empty()) {
    posterior = {ComplexArray(problem.lines(), 0), prior, prior, {}, problem.response()};
  } else {
    solve(atoms, prior, hypothesis, log_determinant);
  }
  posterior.variance = posterior.variance.max(1e-20 * prior);
  posterior.leverage = (1 - posterior.variance / prior).max(1e-15);
  posterior.variance.colwise() *= level;
  const auto sensors = static_cast<double>(live_sensors_);
  posterior.residual.count = live_ * (sensors - posterior.leverage.rowwise().sum()).max(1e-9);
  RealVector& energy = posterior.residual.energy;
  energy.setZero(problem.lines());
  for (Index sensor = 0; sensor < problem.sensors(); ++sensor) {
    const auto squares = posterior.misfit.col(sensor).abs2();
    energy += noise.weight.size() > 0 ? (squares * noise.weight.col(sensor)).eval() : squares;
  }
  const RealVector quadratic = (energy + (posterior.mean.abs2() / prior).rowwise().sum()) / level;
  hypothesis.refund = transfer_noise_refund(*this, hypothesis);
  hypothesis.score = hypothesis.refund + noise.log_weights - prices(hypothesis) -
                     (live_ * (sensors * level.log() + log_determinant + quadratic)).sum();
}

double Evidence::entry_price(Index atom, Index others) const {
  const bool point = atom < points_;
  const auto choices = static_cast<double>(point ? points_ : problem.points() - points_);
  // Summed over the sources, this is the logarithm of the binomial coefficient while they are few.
  const double naming = std::log(std::max(choices / static_cast<double>(others + 1), 1.0));
  return naming + kSourcePrice + (point ? 0 : kPatternPrice);
}

double Evidence::prices(const Hypothesis& hypothesis) const {
  double price = hypothesis.noise.sensor_price;
  Index others = 0;
  for (const Component& component : hypothesis.components) {
    price += entry_price(component.atom, others++) + component.spectrum.price;
  }
  price *= strictness;
  for (const Pool& pool : hypothesis.pools) price += pool.spectrum.price;
  return price + hypothesis.noise.level.price;
}

bool Evidence::scarce(const Hypothesis& hypothesis) const {
  const double freedom = hypothesis.posterior.residual.count.sum();
  return freedom < 100 || freedom < 2.5 * live_.sum();
}

bool Evidence::compact(const Hypothesis& hypothesis) const {
  const Index count = hypothesis.posterior.mean.cols();
  const auto work = static_cast<double>(problem.lines() * count * count) *
                    static_cast<double>(problem.sensors() + 4 * count);
  return count > 0 && work < 1e9 && columns.can_hold(count);
}

Sighting Evidence::sighting(const Hypothesis& hypothesis, Index column) const {
  const Posterior& posterior = hypothesis.posterior;
  const auto leverage = posterior.leverage.col(column);
  const auto variance = posterior.variance.col(column);
  // Below this the leverage is rounding: the other sources leave nothing to see.
  const RealVector seen = (leverage > 1e-13).select(live_, 0);
  return {seen * leverage / variance,
          seen * posterior.mean.col(column).abs2() / (variance * leverage)};
}

void Evidence::survey(const Hypothesis& hypothesis, Index without) {
  if (without < 0 && surveyed(hypothesis)) return;
  surveyed_score_ = without < 0 ? hypothesis.score : HUGE_VAL;
  problem.monitor.step("finding sources", ++solves_);
  const std::vector<Index> atoms = hypothesis.atoms();
  weights_.sensor = hypothesis.noise.weight;
  weights_.variance.setZero(problem.lines(), problem.points());
  weights_.variance(Eigen::all, atoms) =
      hypothesis.prior_variance().colwise() / hypothesis.noise.level.variance;
  if (without >= 0) weights_.variance.col(atoms[without]) = 0;
  solver_.solve(weights_, survey_, {false, false, true, false});
}

void Evidence::candidate(const Hypothesis& hypothesis, Index atom, Sighting& sighting) const {
  const RealVector& level = hypothesis.noise.level.variance;
  const double* norms = problem.column_norms().col(atom).data();
  sighting.precision.setZero(problem.lines());
  sighting.power.setZero(problem.lines());
  for (Index line = 0; line < problem.lines(); ++line) {
    const double sensitivity = survey_.sensitivity(line, atom);
    if (live_(line) == 0 || !(sensitivity > 1e-14 * norms[line])) continue;
    const Complex correlation = survey_.correlation(line, atom);
    const double inverse = 1 / (sensitivity * level(line));
    sighting.precision(line) = sensitivity * (sensitivity * inverse);
    sighting.power(line) = Eigen::numext::abs2(correlation) * inverse;
  }
}

void Evidence::promising_candidate(const Hypothesis& hypothesis, Index atom,
                                   Sighting& sighting) const {
  candidate(hypothesis, atom, sighting);
  const double tail = hypothesis.noise.level.tail;
  if (!std::isfinite(tail)) return;
  for (Index line = 0; line < problem.lines(); ++line) {
    if (sighting.power(line) < 2) continue;
    const double factor =
        absorbed_factor(sighting.power(line), tail + hypothesis.posterior.residual.count(line));
    sighting.power(line) *= factor;
    sighting.precision(line) *= factor;
  }
}

double Evidence::least_loss(const Hypothesis& hypothesis, Index column,
                            const std::vector<Index>& candidates) const {
  // What is left of a candidate's column beside all sources is at most what is left beside this
  // one.
  const RealVector power =
      sighting(hypothesis, column).power * hypothesis.posterior.leverage.col(column);
  const RealArray& weight = hypothesis.noise.weight;
  const RealVector scaled =
      weight.size() > 0 ? (power / weight.rowwise().maxCoeff()).eval() : power;
  const std::vector<Index> atoms = hypothesis.atoms();
  double least = HUGE_VAL;
  for (const Index atom : candidates) {
    if (std::find(atoms.begin(), atoms.end(), atom) != atoms.end()) continue;
    const auto norms = problem.column_norms().col(atom);
    if (norms.maxCoeff() == 0) continue;
    least = std::min(least, (scaled * survey_.sensitivity.col(atom) / norms.max(1e-300)).sum());
  }
  return least;
}

void Evidence::update_component(Hypothesis& hypothesis, Index column) const {
  hypothesis.components[column].spectrum = spectrum(sighting(hypothesis, column));
}

void Evidence::update_pools(Hypothesis& hypothesis) const {
  Index first = hypothesis.size();
  for (Pool& pool : hypothesis.pools) {
    update_pool(*this, hypothesis, first, pool);
    first += static_cast<Index>(pool.atoms.size());
  }
}

void Evidence::update_noise(Hypothesis& hypothesis) const {
  Energies data = hypothesis.posterior.residual;
  data.energy = data.energy.max(data.count * 1e-12 * power_);
  Scale& level = hypothesis.noise.level;
  // One sensor cannot tell a change in the noise from one in the force.
  level =
      live_sensors_ > 1 ? fit_scale(data, hypothesis.noise.covariates) : fit_constant_scale(data);
  if (live_sensors_ == 1 && !problem.known_noise) {
    // Nor can it tell their levels apart, so the noise is taken to lie below the quiet lines.
    const RealVector heard = (power_ > 0).select(power_, power_.maxCoeff());
    const double quiet = order_statistic({heard.begin(), heard.end()}, 0.1);
    level.variance = level.variance.min((heard.size() > 8 ? 0.03 : 1e-3) * quiet);
  }
  level.variance = level.variance.max(least_noise_);
  if (!problem.known_noise) return;
  // The stated noise stands unless the residual clearly exceeds it.
  level.price += 10 + 4 * static_cast<double>(std::min(problem.sensors(), points_));
  const RealVector ratio = level.variance / least_noise_;
  const double gain =
      (data.energy / least_noise_ * (1 - ratio.inverse()) - data.count * ratio.log()).sum();
  if (gain < level.price) level = {least_noise_};
}

void Evidence::follow_response(Hypothesis& hypothesis) {
  hypothesis.noise.origin = noise_origin(*this, hypothesis);
  hypothesis.score -= std::exchange(hypothesis.refund, 0);
  RealArray& covariates = hypothesis.noise.covariates;
  covariates.setZero();
  if (hypothesis.posterior.mean.cols() == 0) return;
  const RealArray fitted = (problem.response() - hypothesis.posterior.misfit).abs2();
  const RealArray& weight = hypothesis.noise.weight;
  covariates.col(0) = (weight.size() > 0 ? (fitted * weight).eval() : fitted).rowwise().mean();
  covariates.col(1) = hypothesis.posterior.mean.abs2().rowwise().sum();
}

void Evidence::sweep_in_turns(Hypothesis& hypothesis, bool always) {
  const Index turns = std::min<Index>(hypothesis.size(), 6);
  for (Index turn = 0; turn <= turns; ++turn) {
    Hypothesis next = hypothesis;
    if (turn == turns) {
      update_pools(next);
      update_noise(next);
    } else {
      for (Index k = turn; k < next.size(); k += turns) update_component(next, k);
    }
    evaluate(next);
    if (always || next.score > hypothesis.score) hypothesis = std::move(next);
  }
}

void Evidence::relearn(Hypothesis& hypothesis) { sweep_in_turns(hypothesis, true); }

void Evidence::restart(Hypothesis& hypothesis) {
  const RealVector before = hypothesis.noise.level.variance;
  for (Component& component : hypothesis.components) {
    component.spectrum = {kBroad * before * unit_variance(component.atom)};
  }
  evaluate(hypothesis);
  follow_response(hypothesis);
  update_noise(hypothesis);
  // Least squares does not depend on the noise level, and its variances are proportional to it.
  hypothesis.posterior.variance.colwise() *= hypothesis.noise.level.variance / before;
  for (Index k = 0; k < hypothesis.size(); ++k) update_component(hypothesis, k);
  evaluate(hypothesis);
  follow_response(hypothesis);
}

void Evidence::settle(Hypothesis& hypothesis, int sweeps) {
  evaluate(hypothesis);
  const double tolerance = 0.05 + 0.01 * live_.sum();
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const double before = hypothesis.score;
    Hypothesis next = hypothesis;
    for (Index k = 0; k < next.size(); ++k) update_component(next, k);
    update_pools(next);
    update_noise(next);
    evaluate(next);
    if (next.score > before) {
      hypothesis = std::move(next);
    } else if (!(next.score > before - tolerance)) {
      // Sources that look alike overshoot when they all move at once.
      sweep_in_turns(hypothesis, false);
    }
    if (hypothesis.score - before < tolerance) return;
  }
}

}  // namespace vibforce::detail
