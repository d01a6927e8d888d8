#include "transfer/products.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "core/check.hpp"
#include "transfer/lines.hpp"

namespace vibforce::detail {
namespace {

/// Calls `action(first, count)` on runs of lines, each long enough to be worth a thread.
template <class Action>
void for_each_run(const FrequencyTransfer& transfer, Context& context, const Action& action) {
  constexpr Index kEntries = 200'000;
  constexpr Index kFactoredLines = 16;
  const Index length = std::max<Index>(transfer.factored() ? kFactoredLines : 1,
                                       kEntries / (transfer.sensors() * transfer.points()));
  context.pool.for_each((transfer.lines() + length - 1) / length, [&](Index run, int /*worker*/) {
    context.monitor.poll();
    action(run * length, std::min(length, transfer.lines() - run * length));
  });
}

void refuse_entry(const FrequencyTransfer& transfer, Index line, Index point) {
  std::vector<Complex> column(transfer.sensors());
  transfer.read_columns(line, 1, &point, column.data());
  for (Index sensor = 0; sensor < transfer.sensors(); ++sensor) {
    const Complex value = column[sensor];
    require(is_finite(value), "transfer has ", describe_not_finite(value), " at line ", line,
            ", sensor ", sensor, ", point ", point, "; expected finite values");
  }
}

}  // namespace

void apply_lines(const FrequencyTransfer& transfer, Context& context, bool adjoint,
                 const ComplexArray& in, ComplexArray& out) {
  out.resize(transfer.lines(), adjoint ? transfer.points() : transfer.sensors());
  for_each_run(transfer, context, [&](Index first, Index count) {
    std::vector<Index> lines(count);
    std::iota(lines.begin(), lines.end(), first);
    const RowMajorArray<Complex> rows = in.middleRows(first, count);
    RowMajorArray<Complex> products(count, out.cols());
    if (adjoint) {
      transfer.apply_adjoint(count, lines.data(), rows.data(), products.data());
    } else {
      transfer.apply(count, lines.data(), rows.data(), products.data());
    }
    out.middleRows(first, count) = products;
  });
}

RealArray checked_column_norms(const FrequencyTransfer& transfer, Context& context) {
  RowMajorArray<double> norms(transfer.lines(), transfer.points());
  for_each_run(transfer, context, [&](Index first, Index count) {
    for (Index line = first; line < first + count; ++line) {
      transfer.column_norms(line, &norms(line, 0));
    }
  });
  for (Index line = 0; line < norms.rows(); ++line) {
    for (Index point = 0; point < norms.cols(); ++point) {
      if (!is_finite(norms(line, point))) refuse_entry(transfer, line, point);
    }
  }
  return norms;
}

}  // namespace vibforce::detail
