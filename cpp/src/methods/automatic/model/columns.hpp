#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "core/context.hpp"
#include "solve/frequency/few_columns.hpp"

namespace vibforce::detail::automatic {

/// Points with a weight each: the shape of a force.
using Pattern = std::vector<std::pair<Index, double>>;

/// The response to one shape of force.
struct Column {
  Pattern pattern;
  LineValues values;  ///< complex (sensors)
  RealVector norms;   ///< per line, squared
  /// Per line, the variance of its entries, once TransferNoise has been asked for it.
  mutable RealVector noise;
};
using Columns = std::vector<std::shared_ptr<const Column>>;

/// The columns of H in the kernels' layout: all of them if they fit in memory, or else those that
/// were asked for.
class ColumnStore {
 public:
  /// `norms` are those of the columns, squared: (lines, points), or empty if they are not known
  /// yet. The transfer and the context must outlive it.
  ColumnStore(const FrequencyTransfer& transfer, RealArray norms, Context& context);

  bool holds_all() const { return holds_all_; }
  Columns at(const std::vector<Index>& points);
  Columns of(std::vector<Pattern> patterns);
  /// A column whose values do not come from the transfer.
  std::shared_ptr<const Column> adopt(Pattern pattern, LineValues values) const;

  const FrequencyTransfer& transfer;
  RealArray norms;

 private:
  std::shared_ptr<Column> blank(Index point, bool zeroed) const;
  void read_all();
  LineValues combine(const Pattern& pattern) const;

  Context& context_;
  Columns points_;
  bool holds_all_;
};

/// The bytes that a store takes if it is to hold all columns, and 0 if it is not.
double store_memory(const FrequencyTransfer& transfer, const Context& context);

/// Up to `most` of `count` indices, evenly spread.
std::vector<Index> spread_indices(Index count, Index most);
/// The same by steps of the golden ratio, which follow no row of a grid. Ascending.
std::vector<Index> scattered_indices(Index count, Index most);

}  // namespace vibforce::detail::automatic
