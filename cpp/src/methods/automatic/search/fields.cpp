#include "methods/automatic/search/fields.hpp"

#include <algorithm>
#include <utility>

#include "geometry/neighbours.hpp"
#include "linalg/real_cholesky.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "methods/automatic/model/learning.hpp"

namespace vibforce::detail::automatic {
namespace {

/// Columns of `values` over a region's points, the smoothest first.
struct Shapes {
  Eigen::MatrixXd values;
  RealVector roughness;
};

Shapes smoothest(const Eigen::MatrixXd& penalty) {
  const SymmetricEigen all = symmetric_eigen(penalty, true);
  const Index count = std::min(all.values.size(), tuning::kFieldShapes);
  return {all.vectors.leftCols(count), all.values.head(count).max(0.0)};
}

Shapes shapes_of_smoothing(const SparseMatrix& smoothing) {
  Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(smoothing.rows, smoothing.cols);
  for (const auto& entry : smoothing.entries) dense(entry.row, entry.col) += entry.value;
  return smoothest(inner_product(dense, dense));
}

/// Computed on some of the nodes and interpolated. Each direction of a node has shapes of its own.
Shapes shapes_of_geometry(const Neighbours& region, const Table<double>& positions,
                          const std::vector<Index>& points) {
  std::vector<Index> some;
  for (const Index node : scattered_indices(region.nodes(), tuning::kFieldNodes)) {
    some.push_back(points[region.points_at(node)[0]]);
  }
  const Neighbours coarse(positions, some);
  Eigen::MatrixXd laplacian = Eigen::MatrixXd::Zero(coarse.nodes(), coarse.nodes());
  for (const Link& link : coarse.links(tuning::kLinkMargin)) {
    const double weight = 1 / (link.length * link.length);
    laplacian(link.first, link.first) += weight;
    laplacian(link.second, link.second) += weight;
    laplacian(link.second, link.first) -= weight;
  }
  const Shapes nodal = smoothest(laplacian);
  Index directions = 0;
  for (Index node = 0; node < region.nodes(); ++node) {
    directions = std::max(directions, static_cast<Index>(region.points_at(node).size()));
  }
  const Index count = std::min(nodal.roughness.size() * directions, tuning::kFieldShapes);
  Shapes shapes{Eigen::MatrixXd::Zero(static_cast<Index>(points.size()), count), RealVector(count)};
  for (Index k = 0; k < count; ++k) shapes.roughness(k) = nodal.roughness(k / directions);
  for (Index node = 0; node < region.nodes(); ++node) {
    Eigen::RowVectorXd values = Eigen::RowVectorXd::Zero(nodal.values.cols());
    double total = 0;
    for (const Index near : coarse.nearest(region.position(node), 4)) {
      const double distance = distance_between(region.position(node), coarse.position(near));
      const double weight = distance > 0 ? 1 / (distance * distance) : 1;
      values += weight * nodal.values.row(near);
      total += weight;
      if (distance == 0) break;
    }
    const std::vector<Index>& own = region.points_at(node);
    for (Index k = 0; k < count; ++k) {
      if (k % directions < static_cast<Index>(own.size()))
        shapes.values(own[k % directions], k) = values(k / directions) / total;
    }
  }
  return shapes;
}

/// A structure responds most to the smoothest loads.
Shapes shapes_of_transfer(const FrequencyTransfer& transfer, const std::vector<Index>& points) {
  const auto count = static_cast<Index>(points.size());
  const bool small = count <= tuning::kFieldNodes;
  const std::vector<Index> lines =
      spread_indices(transfer.lines(), tuning::kSample / (small ? 2 : 16));
  const auto each = tuning::kFieldNodes / static_cast<Index>(2 * lines.size());
  const std::vector<Index> sensors =
      scattered_indices(transfer.sensors(), small ? transfer.sensors() : each);
  Eigen::MatrixXd rows(2 * lines.size() * sensors.size(), count);
  Eigen::MatrixXcd columns(transfer.sensors(), count);
  Index at = 0;
  for (const Index line : lines) {
    transfer.read_columns(line, count, points.data(), columns.data());
    columns.normalize();
    for (const Index sensor : sensors) {
      rows.row(at++) = columns.row(sensor).real();
      rows.row(at++) = columns.row(sensor).imag();
    }
  }
  const Eigen::MatrixXd turned = rows.transpose();
  const SymmetricEigen all =
      symmetric_eigen(small ? inner_product(rows, rows) : inner_product(turned, turned), true);
  const double top = all.values.maxCoeff();
  const Index kept =
      std::min((all.values > tuning::kLeastNoise * top).count(), tuning::kFieldShapes);
  Shapes shapes{all.vectors.rightCols(kept).rowwise().reverse(),
                (top / all.values.tail(kept)).sqrt().reverse()};
  if (!small) shapes.values = product(turned, shapes.values).colwise().normalized();
  return shapes;
}

}  // namespace

std::vector<Component> smooth_load(Evidence& evidence, const std::vector<Index>& points,
                                   const Table<double>& positions, const SparseMatrix& smoothing,
                                   Index most) {
  const auto count = static_cast<Index>(points.size());
  const Neighbours region =
      Neighbours(positions, positions.empty() ? std::vector<Index>() : points);
  Shapes shapes = smoothing.rows > 0 && count <= 2 * tuning::kFieldNodes
                      ? shapes_of_smoothing(smoothing)
                  : region.nodes() > 1 ? shapes_of_geometry(region, positions, points)
                                       : shapes_of_transfer(*evidence.known->transfer, points);
  if (shapes.roughness.size() == 0) return {};
  most = std::min(most, shapes.roughness.size());
  shapes = {shapes.values.leftCols(most), shapes.roughness.head(most)};
  std::vector<Pattern> patterns(shapes.roughness.size());
  for (Index k = 0; k < shapes.values.size(); ++k)
    patterns[k / count].emplace_back(points[k % count], shapes.values(k));
  std::vector<Component> components{
      make_component(Component::Kind::load, evidence.store().of(std::move(patterns)))};
  if (const double highest = shapes.roughness.maxCoeff(); highest > 0) {
    components[0].roughness = shapes.roughness;
    components[0].weights =
        1 / (1 + shapes.roughness * (static_cast<double>(shapes.roughness.size()) / highest));
  }
  // A load is not smooth where its region ends or turns: a plate's corners carry point reactions.
  std::vector<Index> ends;
  if (region.nodes() > 2) {
    for (const Index node : region.extremities(region.links(tuning::kLinkMargin))) {
      for (const Index member : region.points_at(node)) ends.push_back(points[member]);
    }
  }
  if (!ends.empty() && static_cast<Index>(ends.size()) <= tuning::kFieldShapes) {
    components.push_back(make_component(Component::Kind::load, evidence.store().at(ends)));
  }
  return components;
}

}  // namespace vibforce::detail::automatic
