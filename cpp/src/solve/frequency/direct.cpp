#include "solve/frequency/direct.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "kernels/direct_job.hpp"
#include "transfer/frequency/lines.hpp"

namespace vibforce::detail {
namespace {

constexpr int kMostLanes = 8;
// Arithmetic, in complex multiply-adds, that is worth a task of its own, and worth splitting one
// line among threads.
constexpr double kTaskWork = 2e4;
constexpr double kThreadedLineWork = 1e6;
// Lines of about a second each go one at a time, so that they can be cancelled midway.
constexpr double kLongLineWork = 4e9;

/// See DirectJob, and Extras::interim.
struct Accuracy {
  double fit;
  double residual;
  double product_life;
};
constexpr Accuracy kExact{1e-8, 1e-10, 1};
constexpr Accuracy kInterim{1e-4, 1e-7, 4};

/// Spreads one line's work over the threads.
Parallel on_all_threads(Context& context) {
  return {&context, [](void* erased, Index count, const void* data, Parallel::Task task) {
            Context& shared = *static_cast<Context*>(erased);
            shared.pool.for_each(count, [&](Index index, int /*worker*/) {
              shared.monitor.poll();
              task(data, index);
            });
          }};
}

Index aligned(Index count) { return (count + 7) / 8 * 8; }

}  // namespace

/// In doubles.
struct DirectSolver::Sizes {
  Sizes(const FrequencyTransfer& h, Index prior_rows, bool smoothing, const DirectKernels& kernels,
        bool cache)
      : batches((h.lines() + kernels.lines - 1) / kernels.lines),
        transfer(aligned(kernels.transfer_size(h.sensors(), h.points()))),
        // With fewer sensors than points most solves are in the sensors' space and need no H^H H.
        gram(cache && (smoothing || h.points() <= h.sensors())
                 ? aligned(kernels.gram_size(h.points()))
                 : 0),
        per_sensor(aligned(h.sensors() * kernels.lines)),
        per_point(aligned(h.points() * kernels.lines)),
        per_row(aligned(prior_rows * kernels.lines)),
        history(cache ? kHistoryOfPoint * per_point + kHistoryHead * kMostLanes : 0),
        batch(gram + history + 2 * per_sensor + 3 * per_point),
        workspace(kernels.workspace_size(h.sensors(), h.points(), smoothing)),
        vectors(per_row + 3 * per_sensor + 6 * per_point + 3 * Index{kMostLanes}),
        packs_anew(!cache || (gram > 0 && h.stored_line(0) != nullptr)) {}

  Index batches, transfer, gram, per_sensor, per_point, per_row, history, batch, workspace, vectors;
  /// Whether a packed H is first thrown away. With H^H H at hand it is seldom needed again.
  bool packs_anew;
};

/// What the solves of one batch share, beside H.
struct DirectSolver::Batch {
  Batch(double* data, const Sizes& sizes)
      : norms(data),
        response(norms + sizes.per_point),
        projected(response + 2 * sizes.per_sensor),
        history(sizes.history > 0 ? projected + 2 * sizes.per_point : nullptr),
        gram(sizes.gram > 0 ? history + sizes.history : nullptr) {}

  double* norms;
  double* response;
  double* projected;
  double* history;
  double* gram;
};

struct DirectSolver::Worker {
  std::array<Buffer<Complex>, kMostLanes> lines;
  Buffer<double> batch;         // without the cache
  Buffer<double> transfer;      // a packed H that is not kept
  bool holds_transfer = false;  // of the batch that is being solved
  Buffer<double> weighted;      // with sensor weights
  Buffer<double> workspace;
  Buffer<double> vectors;
  Buffer<Index> active;
};

DirectSolver::DirectSolver(const FrequencyTransfer& transfer, Smoothing smoothing,
                           const DirectKernels& kernels, bool cache, Context& context)
    : transfer_(transfer),
      smoothing_(std::move(smoothing)),
      kernels_(kernels),
      cache_(cache),
      context_(context),
      sizes_(std::make_unique<Sizes>(transfer, smoothing_.rows(transfer.points()),
                                     smoothing_.in_space(), kernels, cache)),
      order_(transfer.lines(), kernels.lines),
      store_(cache ? sizes_->batches * (sizes_->batch + sizes_->transfer) : 0),
      formed_(sizes_->batches),
      packed_(sizes_->batches),
      projected_(sizes_->batches),
      workers_(context.pool.size()) {
  pending_.reserve(sizes_->batches);
}

DirectSolver::~DirectSolver() = default;

double DirectSolver::memory(const FrequencyTransfer& transfer, bool smoothing,
                            const DirectKernels& kernels, bool cache, int threads) {
  const Sizes sizes(transfer, transfer.points(), smoothing, kernels, cache);
  const auto batch = static_cast<double>(sizes.batch + sizes.transfer);
  const bool stored = transfer.stored_line(0) != nullptr;
  const double worker =
      static_cast<double>(sizes.workspace + sizes.vectors) +
      static_cast<double>(stored && !(cache && sizes.packs_anew) ? 0 : sizes.transfer) +
      (cache ? 0 : batch);
  return sizeof(double) * (worker * static_cast<double>(std::min<Index>(threads, sizes.batches)) +
                           (cache ? batch * static_cast<double>(sizes.batches) : 0));
}

std::string DirectSolver::name() const {
  return &kernels_ == &context_.kernels.lanes ? "lanes" : "dense";
}

void DirectSolver::set_response(const ComplexArray& response) {
  response_ = response;
  order_.restore([this](Index a, Index b) { exchange(a, b); });
  std::fill(projected_.begin(), projected_.end(), 0);
}

double* DirectSolver::kept_transfer(Index index) const {
  return store_.data() + sizes_->batches * sizes_->batch + index * sizes_->transfer;
}

void DirectSolver::exchange(Index a, Index b) {
  const Index width = kernels_.lines;
  const auto swap_lanes = [&](double* batches, Index size) {
    double* const first = batches + a / width * size + a % width;
    double* const second = batches + b / width * size + b % width;
    for (Index at = 0; at < size; at += width) std::swap(first[at], second[at]);
  };
  swap_lanes(store_.data(), sizes_->batch);
  if (sizes_->packs_anew) {
    packed_[a / width] = packed_[b / width] = 0;
  } else {
    swap_lanes(kept_transfer(0), sizes_->transfer);
  }
}

const double* DirectSolver::packed_transfer(Index index, Worker& worker) {
  if (packed_[index] != 0) return kept_transfer(index);
  if (worker.holds_transfer) return worker.transfer.data();
  const BatchLines range = order_.batch(index);
  std::array<const double*, kMostLanes> lines{};
  for (Index lane = 0; lane < range.width; ++lane) {
    lines[lane] = lane >= range.count ? lines[lane - 1]
                                      : reinterpret_cast<const double*>(line_of(
                                            transfer_, range.line(lane), worker.lines[lane]));
  }
  const bool keep = formed_[index] != 0 || !sizes_->packs_anew;
  double* const packed = keep ? kept_transfer(index) : worker.transfer.reserve(sizes_->transfer);
  kernels_.pack(lines.data(), transfer_.sensors(), transfer_.points(), packed);
  packed_[index] = static_cast<char>(keep);
  worker.holds_transfer = !keep;
  return packed;
}

DirectSolver::Batch DirectSolver::load(Index index, Worker& worker, const Parallel& parallel) {
  const Index sensors = transfer_.sensors();
  const Index points = transfer_.points();
  const Batch batch(
      cache_ ? store_.data() + index * sizes_->batch : worker.batch.reserve(sizes_->batch),
      *sizes_);
  worker.holds_transfer = false;
  if (formed_[index] == 0) {
    const double* const packed = packed_transfer(index, worker);
    kernels_.norms(packed, sensors, points, batch.norms);
    if (batch.gram != nullptr) kernels_.gram(packed, sensors, points, batch.gram, parallel);
    formed_[index] = static_cast<char>(cache_);
  }
  if (!cache_ || projected_[index] == 0) {
    order_.batch(index).gather(response_, batch.response);
    kernels_.adjoint(packed_transfer(index, worker), sensors, points, batch.response,
                     batch.projected);
    std::fill_n(batch.history, sizes_->history, HUGE_VAL);
    projected_[index] = 1;
  }
  return batch;
}

void DirectSolver::solve_batch(Index turn, Worker& worker, const Parallel& parallel,
                               const Weights& weights, Solution& solution, Extras extras) {
  const Index index = pending_[turn];
  const Sizes& sizes = *sizes_;
  const Index sensors = transfer_.sensors();
  const Index points = transfer_.points();
  const Index width = kernels_.lines;
  const BatchLines range = order_.batch(index, weights.lines);
  double* next = worker.vectors.reserve(sizes.vectors);
  const auto take = [&next](Index count, bool wanted = true) {
    return wanted ? std::exchange(next, next + count) : nullptr;
  };

  const Batch plain = load(index, worker, parallel);
  Batch batch = plain;
  double* weighted = nullptr;
  if (weights.sensor.size() > 0) {
    weighted = worker.weighted.reserve(sizes.transfer + sizes.batch);
    batch = Batch(weighted + sizes.transfer, sizes);
    batch.history = batch.gram = nullptr;
    double* const factors = take(sizes.per_sensor);
    range.gather(weights.sensor, factors);
    for (Index k = 0; k < sensors * width; ++k) factors[k] = std::sqrt(factors[k]);
    for (Index k = 0; k < 2 * sensors * width; ++k) {
      batch.response[k] = plain.response[k] * factors[k / (2 * width) * width + k % width];
    }
    kernels_.weigh(packed_transfer(index, worker), sensors, points, factors, weighted);
    kernels_.norms(weighted, sensors, points, batch.norms);
    kernels_.adjoint(weighted, sensors, points, batch.response, batch.projected);
  }
  double* const variance = take(sizes.per_row);
  range.gather(weights.variance, variance);

  const auto packed = [&] {
    return weighted != nullptr ? weighted : packed_transfer(index, worker);
  };
  const Accuracy& accuracy = extras.interim ? kInterim : kExact;
  const bool fetches = batch.gram != nullptr && width > 1 && parallel.pool == nullptr &&
                       turn + 1 < static_cast<Index>(pending_.size());
  const bool posterior = extras.posterior || extras.scores;
  const DirectJob job{
      sensors,
      points,
      {&packed, [](const void* owner) { return (*static_cast<decltype(&packed)>(owner))(); }},
      batch.gram,
      batch.norms,
      batch.response,
      batch.projected,
      variance,
      smoothing_.in_space() ? smoothing_.rows(points) : 0,
      smoothing_.starts.data(),
      smoothing_.columns.data(),
      smoothing_.values.data(),
      batch.history,
      accuracy.fit,
      accuracy.residual,
      accuracy.product_life,
      fetches ? store_.data() + pending_[turn + 1] * sizes.batch : nullptr,
      fetches ? sizes.batch : 0,
      take(2 * sizes.per_point),
      take(kMostLanes),
      take(sizes.per_point, posterior),
      take(kMostLanes, posterior),
      take(sizes.per_point, extras.scores),
      take(2 * sizes.per_point, extras.scores),
      take(kMostLanes, extras.log_determinant),
      worker.workspace.reserve(sizes.workspace),
      worker.active.reserve(points),
      parallel};
  kernels_.solve(job);

  range.scatter(job.forces, solution.forces);
  range.scatter(job.residual, solution.residual);
  if (extras.posterior) {
    range.scatter(job.posterior, solution.variance);
    range.scatter(job.freedom, solution.freedom);
  }
  if (extras.scores) {
    range.scatter(job.sensitivity, solution.sensitivity);
    range.scatter(job.correlation, solution.correlation);
  }
  if (extras.log_determinant) range.scatter(job.log_determinant, solution.log_determinant);
  if (extras.fitted) {
    double* const fitted = take(2 * sizes.per_sensor);
    kernels_.apply(packed_transfer(index, worker), sensors, points, job.forces, fitted,
                   job.workspace);
    range.scatter(fitted, solution.fitted);
  }
}

void DirectSolver::solve(const Weights& weights, Solution& solution, Extras extras) {
  check_weights(transfer_, smoothing_, weights, extras);
  shape_solution(transfer_, extras, solution);
  const bool stored = cache_ && std::memchr(projected_.data(), 0, projected_.size()) == nullptr;
  Index batches = sizes_->batches;
  if (stored && kernels_.lines > 1 && !weights.lines.empty()) {
    batches = order_.compact(weights.lines, [this](Index a, Index b) { exchange(a, b); });
  }
  pending_.clear();
  for (Index index = 0; index < batches; ++index) {
    if (order_.batch(index, weights.lines).any_wanted()) pending_.push_back(index);
  }
  // Back and forth, so that a solve begins with the batches that the last one left in the cache.
  if (backwards_) std::reverse(pending_.begin(), pending_.end());
  backwards_ = stored && !backwards_;

  const auto count = static_cast<Index>(pending_.size());
  const auto order = static_cast<double>(std::min(transfer_.sensors(), transfer_.points()));
  const double work =
      order * order * order / 6 + static_cast<double>(transfer_.sensors() * transfer_.points());
  ThreadPool& pool = context_.pool;
  if (work > (count == 1 ? kThreadedLineWork : kLongLineWork)) {
    for (Index turn = 0; turn < count; ++turn) {
      solve_batch(turn, workers_[0], on_all_threads(context_), weights, solution, extras);
    }
    return;
  }
  const Index share = std::max<Index>(1, static_cast<Index>(kTaskWork / work));
  pool.for_each((count + share - 1) / share, [&](Index task, int worker) {
    if (share == 1) context_.monitor.poll();
    for (Index k = task * share; k < std::min(count, (task + 1) * share); ++k) {
      solve_batch(k, workers_[worker], {}, weights, solution, extras);
    }
  });
}

}  // namespace vibforce::detail
