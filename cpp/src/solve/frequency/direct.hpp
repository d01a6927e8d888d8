#pragma once

#include "core/buffer.hpp"
#include "solve/frequency/lane_order.hpp"
#include "solve/weighted/weighted_solve.hpp"

namespace vibforce::detail {

/// Solves each line by Cholesky, in batches of as many lines as `kernels` takes at once.
class DirectSolver : public WeightedSolve {
 public:
  /// With `cache`, every line's packed H and H^H H are kept; without, they are formed per solve.
  DirectSolver(const FrequencyTransfer& transfer, Smoothing smoothing, const DirectKernels& kernels,
               bool cache, Context& context);
  ~DirectSolver() override;

  /// The bytes that such a solver allocates.
  static double memory(const FrequencyTransfer& transfer, bool smoothing,
                       const DirectKernels& kernels, bool cache, int threads);

  void set_response(const ComplexArray& response) override;
  void solve(const Weights& weights, Solution& solution, Extras extras) override;
  std::string name() const override;

 private:
  struct Sizes;
  struct Batch;
  struct Worker;

  void exchange(Index a, Index b);
  double* kept_transfer(Index index) const;
  const double* packed_transfer(Index index, Worker& worker);
  Batch load(Index index, Worker& worker, const Parallel& parallel);
  void solve_batch(Index turn, Worker& worker, const Parallel& parallel, const Weights& weights,
                   Solution& solution, Extras extras);

  const FrequencyTransfer& transfer_;
  Smoothing smoothing_;
  const DirectKernels& kernels_;
  bool cache_;
  Context& context_;
  std::unique_ptr<const Sizes> sizes_;
  ComplexArray response_;
  LaneOrder order_;
  Buffer<double> store_;         // every `Batch`, and then every batch's packed H
  std::vector<char> formed_;     // per batch: whether the store holds what follows from H,
  std::vector<char> packed_;     // H itself,
  std::vector<char> projected_;  // and the present response
  std::vector<Index> pending_;
  bool backwards_ = false;
  std::vector<Worker> workers_;
};

}  // namespace vibforce::detail
