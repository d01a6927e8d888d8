#pragma once

#include <memory>
#include <vector>

#include "methods/automatic/model/noise.hpp"
#include "methods/automatic/model/sharing.hpp"
#include "methods/automatic/model/spectrum.hpp"
#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail::automatic {

/// The weighted solves of one reconstruction, and how many it may take.
struct Budget {
  int most = 0;
  int used = 0;

  bool spent() const { return used >= most; }
};

/// H and what is known of it, for any response.
struct KnownTransfer {
  KnownTransfer(std::shared_ptr<const FrequencyTransfer> given, RealArray column_norms,
                StatedError error, Context& context)
      : transfer(std::move(given)),
        store(*transfer, std::move(column_norms), context),
        noise(store, std::move(error), context) {}

  std::shared_ptr<const FrequencyTransfer> transfer;
  ColumnStore store;
  TransferNoise noise;
};

/// Scores hypotheses on one response: the logarithm of their evidence, less their prices.
class Evidence {
 public:
  /// With `stated` the noise is at least 1.
  Evidence(std::shared_ptr<KnownTransfer> transfer, Snapshots response, bool stated, Budget& budget,
           Context& context);
  Evidence(const Evidence&) = delete;
  Evidence& operator=(const Evidence&) = delete;

  /// No force.
  Hypothesis silence();
  /// Solves, and sets the fit and the score.
  void evaluate(Hypothesis& hypothesis, FitExtras extras = {});
  /// Of an evaluated hypothesis, with this factor on the prices.
  double score(const Hypothesis& hypothesis, double strictness) const;
  /// What each group of `others` would add.
  ColumnScan scan(const Hypothesis& hypothesis, const Columns& others,
                  const std::vector<Index>& starts);
  /// The same for points that the store does not hold.
  ColumnScan scan(const Hypothesis& hypothesis, const std::vector<Index>& points,
                  const std::vector<Index>& starts);

  /// The price of one more source beside `others`.
  double entry_price(Index others) const;
  /// The complex multiply-adds of one solve.
  double work(Index columns) const;
  ColumnStore& store() const { return known->store; }

  const std::shared_ptr<KnownTransfer> known;
  const Observations seen;
  const NoiseLearner noise;
  const bool stated;
  Budget& budget;
  Context& context;

  Index candidates = 1;
  /// The strictness is the number of neighbouring lines that repeat one error.
  SpectrumPrices prices{1, tuning::kPresencePrice};

 private:
  ColumnSystem system(const Hypothesis& hypothesis) const;
  LineValues variances(const Hypothesis& hypothesis) const;
};

}  // namespace vibforce::detail::automatic
