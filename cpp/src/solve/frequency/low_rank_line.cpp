#include "solve/frequency/low_rank_line.hpp"

#include <algorithm>
#include <limits>

#include "linalg/products.hpp"

namespace vibforce::detail {
namespace {

using Values = Eigen::Map<Eigen::ArrayXcd>;

// The true residual, relative to the norm of (r, G^(-1/2) F), and relative to X for what rounding
// in the products leaves.
constexpr double kTolerance = 1e-6;
constexpr double kInterimTolerance = 1e-4;
constexpr double kRounding = 1e-11;
// Of the trace of H G H^H, this much may lie outside the subspace after probing: for the forces,
// whose steps find the rest, and for the estimates. This much more may go when it is compressed.
constexpr double kOutside = 8;
constexpr double kOutsideEstimates = 1;
constexpr double kDropped = 0.05;
// The column norms may be off by this much, as a model's are sums of parts that cancel.
constexpr double kNormError = 1e-9;
// Up to this many active points are solved exactly.
constexpr Index kSparsePoints = 48;
constexpr double kNegligible = 1e-9;
// A step that leaves more of the residual than this shows that the subspace lacks much.
constexpr double kSlowStep = 0.3;
constexpr Index kFewProbes = 2;
constexpr int kMostIdleChecks = 4;

/// Steele, Lea and Flood's SplitMix64: the same probes on every platform.
std::uint64_t scramble(std::uint64_t value) {
  value = (value ^ (value >> 30U)) * 0xbf58476d1ce4e5b9ULL;
  value = (value ^ (value >> 27U)) * 0x94d049bb133111ebULL;
  return value ^ (value >> 31U);
}

/// Uniform on a square, with zero mean and unit variance.
Complex random_entry(std::uint64_t index) {
  const std::uint64_t bits = scramble((index + 1) * 0x9e3779b97f4a7c15ULL);
  const auto centred = [](std::uint64_t half) { return static_cast<double>(half) * 0x1p-31 - 1; };
  return Complex(centred(bits >> 32U), centred(bits & 0xffffffffULL)) * std::sqrt(1.5);
}

bool needs_estimates(Extras extras) {
  return extras.posterior || extras.scores || extras.log_determinant;
}

}  // namespace

void LineIteration::begin(Index line, LineState& state, const ComplexArray& response,
                          const RealArray& variance, Extras extras) {
  const bool estimates = needs_estimates(extras);
  tolerance_ = extras.interim && !estimates ? kInterimTolerance : kTolerance;
  line_ = line;
  state_ = &state;
  response_ = response.row(line).transpose();
  if (state.factors.size() > 0) response_ *= state.factors;
  // The direct solvers' cap, so that both solve the same system.
  const double floor =
      std::numeric_limits<double>::epsilon() * static_cast<double>(variance.cols() + 8);
  variance_ = variance.row(line).transpose().min(1 / (floor * state.norms));
  trace_ = (variance_ * state.norms).sum();
  const Index active = (variance_ > 0).count();
  sparse_ = active <= std::min(kSparsePoints, limits_.size / 2);
  enough_ = estimates ? kOutsideEstimates : kOutside;
  if (sparse_) enough_ = kNegligible;
  per_sensor_.resize(response_.size());
  per_point_.resize(variance_.size());
  coefficients_.resize(2 * limits_.size + 2);

  Subspace& subspace = state.subspace;
  system_.clear();
  system_.update(*kernels_, subspace, variance_.data(), *scratch_);
  system_.compress(*kernels_, subspace, sparse_ ? kNegligible : kDropped, limits_.size,
                   subspace.size() * 3 / 4 - 3, *scratch_);
  system_.update(*kernels_, subspace, variance_.data(), *scratch_);

  checks_ = idle_ = 0;
  probed_ = subspace.size() == 0 || (estimates && trace_outside() > enough_);
  step_ = probed_ ? Step::probe : Step::check;
  probes_ = subspace.size() > 0 ? kFewProbes : std::min(kSubspaceBlock, active + 1);
  if (step_ == Step::check) correct();
}

/// An upper bound, which is loose where the trace is large.
double LineIteration::trace_outside() const {
  return std::max(trace_ - system_.trace(), 0.0) + kNormError * trace_;
}

/// Makes the residual orthogonal to the subspace, which needs no product with H. Returns a bound on
/// what that adds to the residual outside the subspace.
double LineIteration::correct() {
  const Subspace& subspace = state_->subspace;
  const Index size = subspace.size();
  Values step(coefficients_.data(), size);
  Values explained(coefficients_.data() + size, size);
  per_sensor_ = response_ - state_->misfit;
  per_point_ = state_->correlation * variance_;
  multiply_vector(*kernels_, subspace.basis(), size, subspace.sensors(), per_sensor_.data(),
                  step.data());
  multiply_vector(*kernels_, subspace.image(), size, subspace.points(), per_point_.data(),
                  explained.data());
  step -= explained;
  system_.solve(*kernels_, step.data());
  multiply_adjoint_vector(*kernels_, subspace.basis(), size, subspace.sensors(), step.data(),
                          per_sensor_.data());
  multiply_adjoint_vector(*kernels_, subspace.image(), size, subspace.points(), step.data(),
                          per_point_.data());
  state_->misfit += per_sensor_;
  state_->correlation += per_point_;
  return std::sqrt(trace_outside() * (variance_ * per_point_.abs2()).sum());
}

Index LineIteration::emit_forces(Complex* forces) {
  const Index points = variance_.size();
  if (step_ == Step::check) {
    Values(forces, points) = state_->correlation * variance_;
    return 1;
  }
  forms_ = variance_.sqrt();
  for (Index k = 0; k < probes_; ++k) {
    const std::uint64_t first = state_->probes++ * points;
    for (Index i = 0; i < points; ++i) *forces++ = forms_(i) * random_entry(first + i);
  }
  return probes_;
}

Index LineIteration::take_responses(Complex* responses) {
  const Index before = state_->subspace.size();
  if (step_ == Step::probe) {
    take_probes(responses);
  } else {
    take_fitted(responses);
  }
  added_ = state_->subspace.size() - before;
  return added_;
}

/// What the subspace leaves of a probe's squared norm estimates the trace outside it.
void LineIteration::take_probes(Complex* responses) {
  Subspace& subspace = state_->subspace;
  const Index before = subspace.size();
  const double outside =
      extend(*kernels_, subspace, responses, probes_, enough_ / 2, limits_.size, *scratch_);
  const bool done = outside <= enough_ || subspace.size() == before;
  after_ = done ? Step::check : Step::probe;
  if (subspace.size() >= limits_.size) after_ = Step::failed;
  probes_ = std::min(4 * probes_, kSubspaceBlock);
}

void LineIteration::take_fitted(Complex* fitted) {
  Values residual(fitted, response_.size());
  residual = response_ - state_->misfit - residual;
  const double previous = error_;
  error_ = std::sqrt(residual.abs2().sum());
  const double scale =
      std::sqrt(state_->misfit.abs2().sum() + (variance_ * state_->correlation.abs2()).sum());
  const double rounding = kRounding * std::sqrt(response_.abs2().sum());
  goal_ = tolerance_ * scale + rounding;
  const bool close = error_ <= goal_;
  const bool slow = checks_ > 0 && error_ > kSlowStep * previous;
  after_ = close ? Step::converged : Step::check;
  // A start that is already close still takes one step. The error then falls with the changes of
  // the weights, and never hides the convergence of the method above.
  if (close && (checks_ > 0 || error_ <= rounding)) return;
  ++checks_;

  Subspace& subspace = state_->subspace;
  const Index before = subspace.size();
  extend(*kernels_, subspace, fitted, 1, 1e-6 * error_ * error_, limits_.size, *scratch_);
  if (close) return;
  if (slow && !probed_) {
    probed_ = true;
    after_ = Step::probe;
  }
  idle_ += subspace.size() == before ? 1 : 0;
  if (idle_ > kMostIdleChecks || !std::isfinite(error_)) after_ = Step::failed;
}

void LineIteration::take_adjoints(const Complex* adjoints) {
  Subspace& subspace = state_->subspace;
  const Index points = subspace.points();
  Values(subspace.image() + (subspace.size() - added_) * points, added_ * points) =
      Eigen::Map<const Eigen::ArrayXcd>(adjoints, added_ * points).conjugate();
  system_.update(*kernels_, subspace, variance_.data(), *scratch_);
  const bool holds_residual = step_ == Step::check && added_ > 0;
  step_ = after_;
  if (step_ == Step::probe && trace_outside() <= enough_) step_ = Step::check;
  if (step_ != Step::check && !(step_ == Step::converged && added_ > 0)) return;
  if (correct() <= goal_ && holds_residual) step_ = Step::converged;
}

void LineIteration::write(Extras extras, Solution& solution) {
  solution.forces.row(line_) = (state_->correlation * variance_).transpose();
  solution.residual(line_) = state_->misfit.abs2().sum();
  if (extras.scores) solution.correlation.row(line_) = state_->correlation.transpose();
  if (needs_estimates(extras)) write_estimates(extras, solution);
}

/// Exact for the data within the subspace. What a column has outside it is taken to inform that
/// point alone, which is right to first order in the small trace left there.
void LineIteration::write_estimates(Extras extras, Solution& solution) {
  const Subspace& subspace = state_->subspace;
  const Index points = subspace.points();
  forms_.resize(points);
  system_.quadratic_forms(*kernels_, subspace, forms_.data(), *scratch_);
  per_point_ = state_->norms;
  for (Index row = 0; row < subspace.size(); ++row) {
    per_point_.real() -= Values(subspace.image() + row * points, points).abs2();
  }
  double freedom = 0;
  double log_determinant = system_.log_determinant();
  for (Index i = 0; i < points; ++i) {
    const double g = variance_(i);
    const double outside = sparse_ && g > 0 ? 0 : std::max(0.0, per_point_(i).real());
    const double unresolved = std::max(1 - g * forms_(i), 1 / (1 + g * state_->norms(i)));
    const double gain = g * unresolved * outside;
    const double sensitivity = (forms_(i) + unresolved * outside) / (1 + gain);
    if (extras.posterior) solution.variance(line_, i) = g * unresolved / (1 + gain);
    if (extras.scores) solution.sensitivity(line_, i) = sensitivity;
    if (extras.log_determinant) log_determinant += std::log1p(gain);
    freedom += std::min(1.0, g * sensitivity);
  }
  if (extras.posterior) solution.freedom(line_) = freedom;
  if (extras.log_determinant) solution.log_determinant(line_) = log_determinant;
}

void LineIteration::finish() {
  Subspace& subspace = state_->subspace;
  if (subspace.size() <= limits_.kept) return;
  system_.compress(*kernels_, subspace, kNegligible, limits_.kept * 7 / 8, limits_.kept, *scratch_);
  subspace.shrink(limits_.kept + kSubspaceBlock);
}

}  // namespace vibforce::detail
