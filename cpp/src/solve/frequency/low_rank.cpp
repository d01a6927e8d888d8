#include "solve/frequency/low_rank.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "transfer/frequency/lines.hpp"

namespace vibforce::detail {
namespace {

using Values = Eigen::Map<Eigen::ArrayXcd>;

// Lines that share each pass over a factored transfer. Fixed, so that no answer depends on the
// number of threads.
constexpr Index kFactoredBatch = 8;
// Sizes of a line's subspace: the least worth trying, the usual, and the most.
constexpr Index kLeastSize = 48;
constexpr Index kUsualSize = 128;
constexpr Index kMostSize = 768;
// Keeping more than this between solves saves too little time to be worth the memory.
constexpr double kMostKeptBytes = 4e9;
constexpr int kRestAfterFailure = 3;

Index batch_lines(const FrequencyTransfer& transfer) {
  return transfer.factored() ? std::min(kFactoredBatch, transfer.lines()) : 1;
}

/// How a budget of bytes is spent.
struct Plan {
  Plan(const FrequencyTransfer& transfer, double budget, int threads) {
    const Index m = transfer.sensors();
    const Index n = transfer.points();
    const double row = sizeof(Complex) * static_cast<double>(m + n);
    const auto lines = static_cast<double>(transfer.lines());
    const double busy = std::min(lines, static_cast<double>(threads * batch_lines(transfer)));
    const bool copied = !transfer.factored() && transfer.stored_line(0) == nullptr;
    const double fixed = row * (3 * lines + busy * (kSubspaceBlock + 4)) +
                         (copied ? busy * sizeof(Complex) * static_cast<double>(m * n) : 0);
    const double rows = std::max(0.0, budget - fixed) / row;

    // Past a third of the order, the dense Cholesky is the faster.
    const Index useful = std::min(std::max(std::min(m, n) / 3, kLeastSize), kMostSize);
    limits.size = std::clamp(static_cast<Index>(rows / 2 / busy), kLeastSize, useful);
    const double spare = std::max(0.0, rows - busy * static_cast<double>(limits.size));
    const auto affordable = static_cast<Index>(std::min(spare, kMostKeptBytes / row) / lines);
    limits.kept = std::clamp<Index>(affordable - kSubspaceBlock, 0, limits.size);
    const auto usual = [](Index size) { return static_cast<double>(std::min(size, kUsualSize)); };
    bytes = fixed + row * (busy * usual(limits.size) + (lines - busy) * usual(limits.kept));
  }

  LineIteration::Limits limits{};
  double bytes;
};

}  // namespace

struct LowRankSolver::Worker {
  std::vector<Complex> scratch;
  std::vector<LineIteration> iterations;
  Buffer<Complex> line;
  Buffer<Complex> forces;
  Buffer<Complex> responses;
  std::vector<Index> owners;  // the line of each vector in those two
  std::vector<Index> zeros;
  std::vector<Index> counts;  // of vectors, per iteration
};

/// One solve of a few lines, in step, so that they share the passes over H.
class LowRankSolver::Batch {
 public:
  Batch(LowRankSolver& solver, Worker& worker, const Index* lines, Index count)
      : solver_(solver),
        worker_(worker),
        transfer_(solver.transfer_),
        sensors_(transfer_.sensors()),
        points_(transfer_.points()),
        lines_(lines),
        count_(count),
        forces_(worker.forces.reserve(count * kSubspaceBlock * points_)),
        responses_(worker.responses.reserve(count * kSubspaceBlock * sensors_)) {
    while (static_cast<Index>(worker.iterations.size()) < count) {
      worker.iterations.emplace_back(solver.context_.kernels, solver.limits_, worker.scratch);
    }
    worker.counts.resize(count);
    worker.zeros.resize(kSubspaceBlock);
    if (!transfer_.factored()) {
      held_.emplace(line_of(transfer_, lines[0], worker.line), 1, sensors_, points_);
    }
  }

  void solve(const Weights& weights, Solution& solution, Extras extras) {
    for (Index k = 0; k < count_; ++k) weigh(lines_[k], weights.sensor);
    warm_up();
    for (Index k = 0; k < count_; ++k) {
      worker_.iterations[k].begin(lines_[k], solver_.states_[lines_[k]], solver_.response_,
                                  weights.variance, extras);
    }
    while (round()) solver_.context_.monitor.poll();
    for (Index k = 0; k < count_; ++k) {
      LineIteration& iteration = worker_.iterations[k];
      if (iteration.converged()) {
        iteration.write(extras, solution);
      } else {
        solver_.failed_.lines[lines_[k]] = 1;
        solver_.states_[lines_[k]].resting = kRestAfterFailure;
        solver_.states_[lines_[k]].warm = false;
      }
      iteration.finish();
    }
    if (extras.fitted) write_fitted(solution);
  }

 private:
  /// Forgets what the line knew if its sensor weights changed, and finds its column norms.
  void weigh(Index line, const RealArray& sensor) {
    LineState& state = solver_.states_[line];
    const bool weighted = sensor.size() > 0;
    const bool same = weighted ? state.factors.size() > 0 &&
                                     (state.factors == sensor.row(line).transpose().sqrt()).all()
                               : state.factors.size() == 0;
    if (same && state.norms.size() > 0) return;
    state.warm = false;
    state.subspace.resize(0);
    state.norms.setZero(points_);
    if (!weighted) {
      state.factors.resize(0);
      source().column_norms(held_ ? 0 : line, state.norms.data());
      return;
    }
    state.factors = sensor.row(line).transpose().sqrt();
    const Complex* row = line_of(source(), held_ ? 0 : line, worker_.line);
    for (Index s = 0; s < sensors_; ++s, row += points_) {
      state.norms += sensor(line, s) * Eigen::Map<const Eigen::ArrayXcd>(row, points_).abs2();
    }
  }

  /// A line without a previous solution starts from r = X, which is right outside the subspace.
  void warm_up() {
    worker_.owners.clear();
    for (Index k = 0; k < count_; ++k) {
      LineState& state = solver_.states_[lines_[k]];
      if (state.warm) continue;
      state.misfit = solver_.response_.row(lines_[k]).transpose();
      if (state.factors.size() > 0) state.misfit *= state.factors;
      response(vectors()) = state.misfit;
      worker_.owners.push_back(lines_[k]);
    }
    apply_adjoint();
    for (Index k = 0; k < vectors(); ++k) {
      LineState& state = solver_.states_[worker_.owners[k]];
      state.correlation = force(k);
      state.warm = true;
    }
  }

  /// One pass over H and one over H^H. Returns whether any line was still running.
  bool round() {
    std::vector<Index>& counts = worker_.counts;
    worker_.owners.clear();
    for (Index k = 0; k < count_; ++k) {
      LineIteration& iteration = worker_.iterations[k];
      counts[k] = iteration.running() ? iteration.emit_forces(force(vectors()).data()) : 0;
      worker_.owners.insert(worker_.owners.end(), counts[k], lines_[k]);
    }
    if (vectors() == 0) return false;
    apply();
    weigh_responses();

    worker_.owners.clear();
    for (Index k = 0, first = 0; k < count_; ++k) {
      if (counts[k] == 0) continue;
      Complex* const products = response(first).data();
      const Index kept = worker_.iterations[k].take_responses(products);
      if (vectors() < first) std::copy_n(products, kept * sensors_, response(vectors()).data());
      worker_.owners.insert(worker_.owners.end(), kept, lines_[k]);
      first += std::exchange(counts[k], kept);
    }
    apply_adjoint();
    for (Index k = 0, first = 0; k < count_; first += counts[k++]) {
      LineIteration& iteration = worker_.iterations[k];
      if (iteration.running()) iteration.take_adjoints(force(first).data());
    }
    return true;
  }

  void write_fitted(Solution& solution) {
    worker_.owners.assign(lines_, lines_ + count_);
    for (Index k = 0; k < count_; ++k) force(k) = solution.forces.row(lines_[k]).transpose();
    apply();
    for (Index k = 0; k < count_; ++k) solution.fitted.row(lines_[k]) = response(k).transpose();
  }

  void weigh_responses() {
    for (Index k = 0; k < vectors(); ++k) {
      const RealVector& factors = solver_.states_[worker_.owners[k]].factors;
      if (factors.size() > 0) response(k) *= factors;
    }
  }
  void apply() { source().apply(vectors(), source_lines(), forces_, responses_); }
  void apply_adjoint() {
    weigh_responses();
    if (vectors() > 0) source().apply_adjoint(vectors(), source_lines(), responses_, forces_);
  }

  const FrequencyTransfer& source() const { return held_ ? *held_ : transfer_; }
  const Index* source_lines() const { return (held_ ? worker_.zeros : worker_.owners).data(); }
  Index vectors() const { return static_cast<Index>(worker_.owners.size()); }
  Values force(Index k) const { return {forces_ + k * points_, points_}; }
  Values response(Index k) const { return {responses_ + k * sensors_, sensors_}; }

  LowRankSolver& solver_;
  Worker& worker_;
  const FrequencyTransfer& transfer_;
  Index sensors_;
  Index points_;
  const Index* lines_;
  Index count_;
  Complex* forces_;
  Complex* responses_;
  std::optional<DenseTransfer> held_;  // the batch's one line, read once, unless H is factored
};

LowRankSolver::LowRankSolver(const FrequencyTransfer& transfer, double budget,
                             MakeFallback make_fallback, Context& context)
    : transfer_(transfer),
      make_fallback_(std::move(make_fallback)),
      context_(context),
      limits_(Plan(transfer, budget, context.pool.size()).limits),
      workers_(context.pool.size()) {
  states_.reserve(transfer.lines());
  for (Index line = 0; line < transfer.lines(); ++line) {
    states_.emplace_back(transfer.sensors(), transfer.points());
  }
}

LowRankSolver::~LowRankSolver() = default;

double LowRankSolver::memory(const FrequencyTransfer& transfer, double budget, int threads) {
  return Plan(transfer, budget, threads).bytes;
}

std::string LowRankSolver::name() const {
  return fallback_ ? "low-rank, dense where that did not converge" : "low-rank";
}

void LowRankSolver::set_response(const ComplexArray& response) {
  const bool known = response_.size() > 0;
  for (Index line = 0; line < transfer_.lines() && known; ++line) {
    if ((response.row(line) != response_.row(line)).any()) states_[line].warm = false;
  }
  response_ = response;
  if (fallback_) fallback_->set_response(response);
}

void LowRankSolver::solve(const Weights& weights, Solution& solution, Extras extras) {
  check_weights(transfer_, {}, weights, extras);
  shape_solution(transfer_, extras, solution);
  pending_.clear();
  failed_.lines.assign(transfer_.lines(), 0);
  for (Index line = 0; line < transfer_.lines(); ++line) {
    if (!weights.lines.empty() && weights.lines[line] == 0) continue;
    if (states_[line].resting > 0) {
      --states_[line].resting;
      failed_.lines[line] = 1;
    } else {
      pending_.push_back(line);
    }
  }
  const auto count = static_cast<Index>(pending_.size());
  const Index size = batch_lines(transfer_);
  context_.pool.for_each((count + size - 1) / size, [&](Index task, int worker) {
    Batch(*this, workers_[worker], &pending_[task * size], std::min(size, count - task * size))
        .solve(weights, solution, extras);
  });
  if (std::count(failed_.lines.begin(), failed_.lines.end(), 1) > 0) {
    solve_densely(weights, solution, extras);
  }
}

void LowRankSolver::solve_densely(const Weights& weights, Solution& solution, Extras extras) {
  if (!fallback_) {
    fallback_ = make_fallback_();
    fallback_->set_response(response_);
  }
  failed_.variance = weights.variance;
  failed_.sensor = weights.sensor;
  fallback_->solve(failed_, solution, extras);
}

}  // namespace vibforce::detail
