#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "methods/automatic/model/persistence.hpp"
#include "methods/automatic/search/tones.hpp"
#include "solve/problem.hpp"
#include "vibforce/automatic.hpp"

namespace vibforce::detail::automatic {

class Calibration;

/// One account of the response: a transfer, and the forces that go with it.
struct Explanation {
  std::shared_ptr<Evidence> evidence;
  std::shared_ptr<Search> search;
  Hypothesis silence;
  Hypothesis best;
  Persistence error{};  ///< of what the forces leave

  /// Point forces or a load that may be true in place of `best`, and by how much that leads.
  std::optional<Hypothesis> runner_up{};
  double lead = 0;
  std::vector<ToneRival> tones{};  ///< of `best`, once the search has ended

  /// If H was calibrated: how; the new H, or null if only the places moved; each spot's candidate.
  std::shared_ptr<Calibration> calibration{};
  std::shared_ptr<FrequencyTransfer> transfer{};
  std::vector<Index> spot_candidates{};
};

/// What the default method was asked, in the frequency domain.
class Task {
 public:
  /// Checks the options against the problem.
  Task(const Automatic& options, Problem& problem);

  /// Silence on the given H, with the search ready. Null takes the given one.
  Explanation begin(const std::shared_ptr<FrequencyTransfer>& calibrated, Candidates own);
  /// `transfer` divided by the noise, if that is stated.
  std::shared_ptr<const FrequencyTransfer> whitened(
      std::shared_ptr<const FrequencyTransfer> transfer) const;
  /// Per sensor, the factor of that division on a usual line.
  RealVector sensor_factors() const;

  const Automatic& options;
  Problem& problem;
  /// H and the response as the caller gave them, with the snapshots apart.
  const FrequencyTransfer* given;
  Snapshots response;
  Candidates candidates;
  /// The regions that carry a distributed load: their points and their smoothing.
  std::vector<std::pair<std::vector<Index>, const SparseMatrix*>> loads;
  bool from_model = false;
  Budget budget;

 private:
  void find_candidates();
  StatedError stated_error() const;

  std::shared_ptr<KnownTransfer> known_;
};

}  // namespace vibforce::detail::automatic
