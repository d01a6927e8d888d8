#include "structure/condensation/strip.hpp"

#include <algorithm>
#include <iterator>

namespace vibforce::detail::structure {
namespace {

/// The rows that join `start` in a band, going by `step`, and all their columns.
Index gather_band(const Pattern& pattern, Index start, Index step, std::vector<int>& columns) {
  const auto begin = [&](Index row) { return pattern.columns.begin() + pattern.starts[row]; };
  columns.assign(begin(start), begin(start + 1));
  std::vector<int> joined;
  Index rows = 1;
  for (Index row = start + step; rows < kBandRows && row >= 0 && row < pattern.rows();
       row += step, ++rows) {
    joined.clear();
    std::set_union(columns.begin(), columns.end(), begin(row), begin(row + 1),
                   std::back_inserter(joined));
    // A row of another node would put this node's successors out of step with the bands.
    const auto shorter = std::min<std::size_t>(columns.size(), begin(row + 1) - begin(row));
    if (joined.size() > shorter + shorter / 16 + 2) break;
    columns.swap(joined);
  }
  return rows;
}

std::vector<double> scaled_columns(const Pattern& columns, const SparseFactor<double>& factor) {
  std::vector<double> values = factor.lower;
  for (Index col = 0; col < columns.rows(); ++col) {
    const double root = std::sqrt(factor.pivots[col]);
    for (Index at = columns.starts[col]; at < columns.starts[col + 1]; ++at) values[at] *= root;
  }
  return values;
}

BandedRows triangle_inverse(const System& system, const SparseFactor<double>& factor, bool upper) {
  const auto& [rows, columns] = system.factor_pattern;
  const RealVector roots = Eigen::Map<const RealVector>(factor.pivots.data(), system.dofs()).sqrt();
  const std::vector<double> by_column = scaled_columns(columns, factor);
  if (upper) return BandedRows::inverse(columns, by_column, roots, true);
  std::vector<Index> next = columns.starts;
  std::vector<double> by_row;
  by_row.reserve(by_column.size());
  for (const int col : rows.columns) by_row.push_back(by_column[next[col]++]);
  return BandedRows::inverse(rows, by_row, roots, false);
}

}  // namespace

BandedRows::BandedRows(const Pattern& pattern, const std::vector<double>& values, double scale) {
  build(pattern, values, RealVector(), false);
  for (double& value : values_) value *= scale;
}

BandedRows BandedRows::inverse(const Pattern& pattern, const std::vector<double>& values,
                               const RealVector& diagonal, bool upper) {
  BandedRows result;
  result.build(pattern, values, diagonal, upper);
  return result;
}

/// For an inverse, substitution inside a band is done here, so the kernel sees a plain product.
void BandedRows::build(const Pattern& pattern, const std::vector<double>& values,
                       const RealVector& diagonal, bool upper) {
  const bool inverse = diagonal.size() > 0;
  const Index step = upper ? -1 : 1;
  std::vector<int> columns;
  Block weights;
  for (Index start = upper ? pattern.rows() - 1 : 0; start >= 0 && start < pattern.rows();) {
    const Index rows = gather_band(pattern, start, step, columns);
    const Index first = upper ? start - rows + 1 : start;
    const auto find = [&](Index col) {
      return std::lower_bound(columns.begin(), columns.end(), col);
    };
    for (Index row = first; inverse && row < first + rows; ++row) {
      if (find(row) == columns.end() || *find(row) != row)
        columns.insert(find(row), static_cast<int>(row));
    }
    weights.setZero(static_cast<Index>(columns.size()), rows);
    for (Index done = 0; done < rows; ++done, start += step) {
      auto own = weights.col(start - first);
      for (Index at = pattern.starts[start], place = 0; at < pattern.starts[start + 1]; ++at) {
        const Index col = pattern.columns[at];
        while (columns[place] < col) ++place;
        if (inverse && col >= first && col < first + rows) {
          own += values[at] * weights.col(col - first);
        } else {
          own[place] += values[at];
        }
      }
      if (!inverse) continue;
      own[find(start) - columns.begin()] = -1;
      own /= -diagonal[start];
    }
    bands_.push_back(
        {static_cast<int>(first), static_cast<int>(rows), static_cast<int>(columns.size())});
    columns_.insert(columns_.end(), columns.begin(), columns.end());
    values_.insert(values_.end(), weights.data(), weights.data() + weights.size());
  }
  values_.shrink_to_fit();
}

void BandedRows::apply(const Kernels& kernels, const Strip& in, Strip& out) const {
  kernels.sparse_product(static_cast<Index>(bands_.size()), bands_.data(), columns_.data(),
                         values_.data(), in.data(), out.data());
}

ShiftedFactor::ShiftedFactor(const System& system, double shift, const SparseFactor<double>& factor)
    : shift(shift),
      forward(triangle_inverse(system, factor, false)),
      backward(triangle_inverse(system, factor, true)),
      mass(system.pattern, system.mass, shift) {}

}  // namespace vibforce::detail::structure
