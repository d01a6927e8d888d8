#include "methods/automatic/model/columns.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "transfer/frequency/lines.hpp"
#include "transfer/frequency/products.hpp"

namespace vibforce::detail::automatic {

double store_memory(const FrequencyTransfer& transfer, const Context& context) {
  // Past these, products with the transfer itself are quicker than reading it.
  const double most = transfer.factored() ? 1e8 : 1e9;
  const Index width = context.kernels.lanes.lines;
  const Index lines = (transfer.lines() + width - 1) / width * width;
  const double bytes = sizeof(Complex) * static_cast<double>(lines * transfer.sensors()) *
                       static_cast<double>(transfer.points());
  return bytes <= std::min(most, static_cast<double>(context.memory_limit) / 4) ? bytes : 0;
}

std::vector<Index> spread_indices(Index count, Index most) {
  std::vector<Index> indices(std::min(count, most));
  const auto size = static_cast<Index>(indices.size());
  for (Index k = 0; k < size; ++k) indices[k] = (2 * k + 1) * count / (2 * size);
  return indices;
}

std::vector<Index> scattered_indices(Index count, Index most) {
  if (count <= most) return spread_indices(count, most);
  const double step = (std::sqrt(5.0) - 1) / 2;
  std::set<Index> chosen;
  for (double at = step; static_cast<Index>(chosen.size()) < most; at = std::fmod(at + step, 1.0)) {
    chosen.insert(static_cast<Index>(at * static_cast<double>(count)));
  }
  return {chosen.begin(), chosen.end()};
}

ColumnStore::ColumnStore(const FrequencyTransfer& transfer, RealArray known_norms, Context& context)
    : transfer(transfer),
      norms(std::move(known_norms)),
      context_(context),
      points_(transfer.points()),
      holds_all_(store_memory(transfer, context) > 0) {
  if (holds_all_) {
    read_all();
  } else if (norms.size() == 0) {
    norms = checked_column_norms(transfer, context);
  }
}

std::shared_ptr<Column> ColumnStore::blank(Index point, bool zeroed) const {
  return std::make_shared<Column>(
      Column{{{point, 1.0}},
             {transfer.lines(), 2 * transfer.sensors(), context_.kernels, zeroed},
             norms.col(point),
             {}});
}

void ColumnStore::read_all() {
  const Index points = transfer.points();
  const Index width = context_.kernels.lanes.lines;
  norms = RealArray::Zero(transfer.lines(), points);
  std::vector<std::shared_ptr<Column>> columns;
  columns.reserve(points);
  for (Index point = 0; point < points; ++point) columns.push_back(blank(point, false));
  std::vector<Buffer<Complex>> scratch(context_.pool.size() * width);
  context_.pool.for_each((transfer.lines() + width - 1) / width, [&](Index batch, int worker) {
    context_.monitor.poll();
    std::vector<const Complex*> lines(std::min(width, transfer.lines() - batch * width));
    for (std::size_t k = 0; k < lines.size(); ++k) {
      lines[k] =
          line_of(transfer, batch * width + static_cast<Index>(k), scratch[worker * width + k]);
    }
    for (Index point = 0; point < points; ++point) {
      double* to = columns[point]->values.batch(batch);
      if (static_cast<Index>(lines.size()) < width)
        std::fill_n(to, 2 * width * transfer.sensors(), 0.0);
      double* sums = &norms(batch * width, point);
      for (Index at = point; at < transfer.sensors() * points; at += points, to += 2 * width) {
        for (std::size_t k = 0; k < lines.size(); ++k) {
          to[k] = lines[k][at].real();
          to[width + k] = lines[k][at].imag();
          sums[k] += power_of(lines[k][at]);
        }
      }
    }
  });
  for (Index point = 0; point < points; ++point) {
    columns[point]->norms = norms.col(point);
    points_[point] = columns[point];
  }
}

Columns ColumnStore::at(const std::vector<Index>& points) {
  std::vector<Index> missing;
  std::vector<std::shared_ptr<Column>> added;
  Columns columns;
  for (const Index point : points) {
    if (!points_[point]) {
      missing.push_back(point);
      points_[point] = added.emplace_back(blank(point, true));
    }
    columns.push_back(points_[point]);
  }
  visit_columns(transfer, context_, missing,
                [&](Index line, const Eigen::Map<const ComplexArray>& read) {
                  for (Index k = 0; k < read.cols(); ++k) {
                    for (Index m = 0; m < read.rows(); ++m)
                      added[k]->values.set(line, m, read(m, k));
                  }
                });
  return columns;
}

LineValues ColumnStore::combine(const Pattern& pattern) const {
  const Index lines = transfer.lines();
  LineValues values(lines, 2 * transfer.sensors(), context_.kernels);
  if (holds_all_) {
    const Index size =
        (lines + values.stride() - 1) / values.stride() * values.stride() * 2 * transfer.sensors();
    Eigen::Map<RealVector> sum(values.batch(0), size);
    for (const auto& [point, weight] : pattern) {
      sum += weight * Eigen::Map<const RealVector>(points_[point]->values.batch(0), size);
    }
    return values;
  }
  ComplexArray forces = ComplexArray::Zero(lines, transfer.points());
  for (const auto& [point, weight] : pattern) forces.col(point) = weight;
  ComplexArray response;
  apply_lines(transfer, context_, false, forces, response);
  for (Index m = 0; m < transfer.sensors(); ++m) {
    for (Index line = 0; line < lines; ++line) values.set(line, m, response(line, m));
  }
  return values;
}

Columns ColumnStore::of(std::vector<Pattern> patterns) {
  Columns columns;
  for (Pattern& pattern : patterns) {
    context_.monitor.poll();
    LineValues values = combine(pattern);
    columns.push_back(adopt(std::move(pattern), std::move(values)));
  }
  return columns;
}

std::shared_ptr<const Column> ColumnStore::adopt(Pattern pattern, LineValues values) const {
  RealVector sums = RealVector::Zero(transfer.lines());
  for (Index line = 0; line < sums.size(); ++line) {
    for (Index m = 0; m < transfer.sensors(); ++m) sums(line) += power_of(values.get(line, m));
  }
  return std::make_shared<Column>(
      Column{std::move(pattern), std::move(values), std::move(sums), {}});
}

}  // namespace vibforce::detail::automatic
