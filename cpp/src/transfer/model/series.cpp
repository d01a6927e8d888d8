#include "transfer/model/series.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "structure/condensation/block_product.hpp"

namespace vibforce::detail::structure {
namespace {

constexpr Index strip_vectors = strip_width / 2;

BandedRows spreading(const PointMap& map, Index dofs) {
  const auto [pattern, origins] = transposed_pattern(map.pattern, dofs);
  std::vector<double> weights;
  for (const Index origin : origins) weights.push_back(map.weights[origin]);
  return {pattern, weights};
}

Index strips(Index vectors) { return (vectors + strip_width - 1) / strip_width; }

/// Loads a strip with unit forces at the points from `first` on, and returns how many there are.
Index set_unit_forces(Strip& strip, Index first, Index points) {
  const Index count = std::min(strip_width, points - first);
  strip.array().topRows(points).setZero();
  for (Index k = 0; k < count; ++k) strip.array()(first + k, k) = 1;
  return count;
}

}  // namespace

double table_bytes(const ModelLines& lines, int terms) {
  return 8.0 * terms * static_cast<double>(lines.sensors.size() * lines.points.size());
}

const Settings& one_thread() {
  static const Settings settings{1, Solver::automatic, 0, {}, {}};
  return settings;
}

SeriesSide::SeriesSide(const PointMap& map, const Series& series, Index dofs)
    : size(map.size()),
      observe(map.pattern, map.weights),
      spread(spreading(map, dofs)),
      shapes(structure::observe(map, series.shapes)),
      shapes_by_mode(shapes.transpose()) {}

struct SeriesTransfer::Workspace {
  Workspace(Index dofs, Index points, Index modes)
      : forces(points),
        state(dofs),
        spare(dofs),
        term(points),
        motions(points),
        amplitudes(modes),
        mode_weights(modes),
        term_weights(most_terms) {}

  Strip forces;
  Strip state;
  Strip spare;
  Strip term;
  Strip motions;
  Strip amplitudes;
  Strip mode_weights;
  Strip term_weights;
};

/// Borrows a workspace, so that repeated products allocate nothing.
class SeriesTransfer::Lease {
 public:
  explicit Lease(const SeriesTransfer& owner) : owner_(owner) {
    const std::lock_guard<std::mutex> lock(owner.mutex_);
    if (owner.idle_.empty()) {
      owner.idle_.reserve(owner.idle_.capacity() + 1);  // so that giving it back cannot fail
      work_ = std::make_unique<Workspace>(owner.lines_.system->dofs(),
                                          std::max(owner.sensors(), owner.points()),
                                          owner.series_.eigenvalues.size());
      return;
    }
    work_ = std::move(owner.idle_.back());
    owner.idle_.pop_back();
  }
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease() {
    const std::lock_guard<std::mutex> lock(owner_.mutex_);
    owner_.idle_.push_back(std::move(work_));
  }

  Workspace& operator*() const { return *work_; }
  Workspace* operator->() const { return work_.get(); }

 private:
  const SeriesTransfer& owner_;
  std::unique_ptr<Workspace> work_;
};

/// The inner products among the parts of each point's column, which no line changes.
struct SeriesTransfer::Norms {
  Block terms_by_terms;               ///< (terms * terms, points)
  std::vector<Block> modes_by_terms;  ///< (modes, points) for each term, times the shapes there
  Block modes_by_modes;
};

SeriesTransfer::SeriesTransfer(const ModelLines& lines, Series series, const Kernels& kernels)
    : FrequencyTransfer(lines.lines(), lines.sensors.size(), lines.points.size()),
      lines_(lines),
      series_(std::move(series)),
      kernels_(kernels),
      sensor_side_(lines.sensors, series_, lines.system->dofs()),
      point_side_(lines.points, series_, lines.system->dofs()),
      columns_(lines.points.size()) {}

SeriesTransfer::~SeriesTransfer() = default;

void SeriesTransfer::set_terms(int for_vectors, int for_lines) {
  series_.vector_terms = for_vectors;
  series_.line_terms = for_lines;
}

/// Writes what each term and each mode is multiplied by at a line, `stride` apart.
void SeriesTransfer::weigh(Index line, int terms, Complex* term_weights, Complex* mode_weights,
                           Index stride) const {
  const System& system = *lines_.system;
  const LineCoefficients coefficients(system, lines_.omegas[line]);
  const Complex pole = coefficients.mass / coefficients.stiffness;
  const Complex scale = lines_.derivative(line) / coefficients.stiffness;
  const double shift = terms > 0 ? series_.factor->shift : 1;
  const Index modes = series_.eigenvalues.size();
  for (int term = 0; term < terms; ++term) {
    term_weights[term * stride] =
        term == 0 ? scale : term_weights[(term - 1) * stride] * (1.0 + pole / shift);
  }
  if (terms > 1) {
    // The last term also stands in for the next one at the first modes that are left out. That
    // cuts their error about fourfold.
    term_weights[(terms - 1) * stride] *=
        1.0 + 0.75 * series_.ratios[modes - 1] * (1.0 + pole / shift);
  }
  for (Index mode = 0; mode < modes; ++mode) {
    Complex distance = series_.eigenvalues[mode] - pole;
    if (!system.damping.empty()) {
      distance += Complex(0, lines_.omegas[line] * system.damping[mode]) / coefficients.stiffness;
    }
    Complex in_terms = 0;
    for (int term = terms - 1; term >= 0; --term) {
      in_terms = (in_terms + term_weights[term * stride]) * series_.ratios[mode];
    }
    mode_weights[mode * stride] =
        scale * std::conj(distance) / std::norm(distance) - in_terms / shift;
  }
}

/// Calls `use(j)` with term j of the response to `work.forces` in `work.term`.
template <class Use>
void SeriesTransfer::for_terms(int terms, const SeriesSide& from, const SeriesSide& to,
                               Workspace& work, const Use& use) const {
  for (int term = 0; term < terms; ++term) {
    if (term == 0) {
      from.spread.apply(kernels_, work.forces, work.state);
    } else {
      series_.factor->mass.apply(kernels_, work.state, work.spare);
      std::swap(work.state, work.spare);
    }
    series_.factor->solve(kernels_, work.state);
    to.observe.apply(kernels_, work.state, work.term);
    use(term);
  }
}

/// From complex `work.forces`, vector k at `lines[k]`, to `work.motions`.
void SeriesTransfer::sum_series(int terms, const SeriesSide& from, const SeriesSide& to,
                                const Index* lines, Index count, Workspace& work) const {
  for (Index k = 0; k < count; ++k) {
    weigh(lines[k], terms, work.term_weights.complex_row(0) + k,
          work.mode_weights.complex_row(0) + k, strip_vectors);
  }
  multiply(kernels_, view(from.shapes_by_mode), {work.forces.data(), from.size, strip_width},
           work.amplitudes.data(), strip_width);
  for (Index at = 0; at < series_.eigenvalues.size() * strip_vectors; ++at) {
    work.amplitudes.complex_row(0)[at] *= work.mode_weights.complex_row(0)[at];
  }
  multiply(kernels_, view(to.shapes), work.amplitudes.view(), work.motions.data(), strip_width);
  using Row = Eigen::Map<Eigen::Array<Complex, strip_vectors, 1>>;
  for_terms(terms, from, to, work, [&](int term) {
    const Eigen::Array<Complex, strip_vectors, 1> weights =
        Row(work.term_weights.complex_row(term));
    for (Index row = 0; row < to.size; ++row) {
      Row(work.motions.complex_row(row)) += weights * Row(work.term.complex_row(row));
    }
  });
}

/// The dynamic stiffness is symmetric, so the adjoint is a conjugated product the other way.
void SeriesTransfer::apply_terms(int terms, bool adjoint, Index count, const Index* lines,
                                 const Complex* in, Complex* out) const {
  const SeriesSide& from = adjoint ? sensor_side_ : point_side_;
  const SeriesSide& to = adjoint ? point_side_ : sensor_side_;
  const auto turned = [adjoint](Complex value) { return adjoint ? std::conj(value) : value; };
  const Lease work(*this);
  for (Index first = 0; first < count; first += strip_vectors) {
    const Index width = std::min(strip_vectors, count - first);
    for (Index row = 0; row < from.size; ++row) {
      Complex* forces = work->forces.complex_row(row);
      for (Index k = 0; k < width; ++k) forces[k] = turned(in[(first + k) * from.size + row]);
      std::fill(forces + width, forces + strip_vectors, 0);
    }
    sum_series(terms, from, to, lines + first, width, *work);
    for (Index row = 0; row < to.size; ++row) {
      const Complex* motions = work->motions.complex_row(row);
      for (Index k = 0; k < width; ++k) out[(first + k) * to.size + row] = turned(motions[k]);
    }
  }
}

void SeriesTransfer::apply(Index count, const Index* lines, const Complex* forces,
                           Complex* responses) const {
  apply_terms(series_.vector_terms, false, count, lines, forces, responses);
}

void SeriesTransfer::apply_adjoint(Index count, const Index* lines, const Complex* responses,
                                   Complex* forces) const {
  apply_terms(series_.vector_terms, true, count, lines, responses, forces);
}

/// One line from unit forces, for a transfer whose tables would not fit.
void SeriesTransfer::solve_line(Index line, Complex* out) const {
  const Lease work(*this);
  std::array<Index, strip_vectors> lines{};
  lines.fill(line);
  for (Index first = 0; first < points(); first += strip_vectors) {
    const Index width = std::min(strip_vectors, points() - first);
    work->forces.array().setZero();
    for (Index k = 0; k < width; ++k) work->forces.complex_row(first + k)[k] = 1;
    sum_series(series_.line_terms, point_side_, sensor_side_, lines.data(), width, *work);
    for (Index row = 0; row < sensors(); ++row) {
      std::copy_n(work->motions.complex_row(row), width, out + row * points() + first);
    }
  }
}

std::vector<std::shared_ptr<const Block>> SeriesTransfer::column_terms(Index count,
                                                                       const Index* chosen) const {
  std::vector<std::shared_ptr<const Block>> found(count);
  std::vector<Index> missing;
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    for (Index k = 0; k < count; ++k) {
      found[k] = columns_[chosen[k]];
      if (!found[k]) missing.push_back(k);
    }
  }
  if (missing.empty()) return found;
  const int terms = series_.vector_terms;
  const auto width = static_cast<Index>(missing.size());
  std::vector<Block> solved(width, Block(terms, sensors()));
  const Lease work(*this);
  work->forces.array().setZero();
  for (Index k = 0; k < width; ++k) work->forces.array()(chosen[missing[k]], k) = 1;
  for_terms(terms, point_side_, sensor_side_, *work, [&](int term) {
    for (Index row = 0; row < sensors(); ++row) {
      for (Index k = 0; k < width; ++k) solved[k](term, row) = work->term.array()(row, k);
    }
  });

  const double bytes = 8 * static_cast<double>(std::max(terms, 1) * sensors());
  const std::lock_guard<std::mutex> lock(mutex_);
  for (Index k = 0; k < width; ++k) {
    const Index point = chosen[missing[k]];
    found[missing[k]] = std::make_shared<const Block>(std::move(solved[k]));
    if (!columns_[point]) kept_columns_.push_back(point);
    columns_[point] = found[missing[k]];
  }
  for (; bytes * static_cast<double>(kept_columns_.size()) > most_column_bytes;
       kept_columns_.pop_front()) {
    columns_[kept_columns_.front()].reset();
  }
  return found;
}

/// No line changes a column's terms, so the same points at further lines need no solve.
void SeriesTransfer::read_columns(Index line, Index count, const Index* chosen,
                                  Complex* out) const {
  const int terms = series_.vector_terms;
  const Index modes = series_.eigenvalues.size();
  std::vector<Complex> term_weights(terms);
  std::vector<Complex> mode_weights(modes);
  weigh(line, terms, term_weights.data(), mode_weights.data(), 1);
  // The real and the imaginary part of each column are rows of one real product.
  Block amplitudes(2 * std::min(count, strip_width), modes);
  Block sums(amplitudes.rows(), sensors());
  for (Index first = 0; first < count; first += strip_width) {
    const Index width = std::min(strip_width, count - first);
    for (Index k = 0; k < width; ++k) {
      for (Index mode = 0; mode < modes; ++mode) {
        const Complex value = mode_weights[mode] * point_side_.shapes(chosen[first + k], mode);
        amplitudes(2 * k, mode) = value.real();
        amplitudes(2 * k + 1, mode) = value.imag();
      }
    }
    multiply(kernels_, {amplitudes.data(), 2 * width, modes}, view(sensor_side_.shapes_by_mode),
             sums.data(), sensors());
    const auto parts = column_terms(width, chosen + first);
    for (Index k = 0; k < width; ++k) {
      for (int term = 0; term < terms; ++term) {
        sums.row(2 * k) += term_weights[term].real() * parts[k]->row(term);
        sums.row(2 * k + 1) += term_weights[term].imag() * parts[k]->row(term);
      }
      for (Index row = 0; row < sensors(); ++row) *out++ = {sums(2 * k, row), sums(2 * k + 1, row)};
    }
  }
}

/// The modes at the points (modes, points), each times its weight at the line.
ComplexBlock SeriesTransfer::weighted_shapes(Index line, int terms,
                                             Eigen::ArrayXcd& term_weights) const {
  Eigen::ArrayXcd mode_weights(series_.eigenvalues.size());
  term_weights.resize(terms);
  weigh(line, terms, term_weights.data(), mode_weights.data(), 1);
  ComplexBlock weighted(mode_weights.size(), points());
  for (Index mode = 0; mode < weighted.rows(); ++mode) {
    weighted.row(mode) = mode_weights[mode] * point_side_.shapes_by_mode.row(mode);
  }
  return weighted;
}

/// Each term (sensors, points), from unit forces on whichever side is smaller.
const SeriesTransfer::Tables& SeriesTransfer::tables(const Settings& settings) const {
  return tables_.get([&] {
    auto tables = std::make_unique<Tables>(series_.line_terms);
    for (Block& table : *tables) table.resize(sensors(), points());
    const bool reciprocal = sensors() < points();
    const SeriesSide& from = reciprocal ? sensor_side_ : point_side_;
    const SeriesSide& to = reciprocal ? point_side_ : sensor_side_;
    Context context(settings);
    context.pool.for_each(strips(from.size), [&](Index index, int) {
      context.monitor.step("transfer functions", index, strips(from.size));
      const Lease work(*this);
      const Index first = index * strip_width;
      const Index count = set_unit_forces(work->forces, first, from.size);
      for_terms(series_.line_terms, from, to, *work, [&](int term) {
        auto motions = work->term.array();
        if (reciprocal) {
          (*tables)[term].middleRows(first, count) =
              motions.topLeftCorner(to.size, count).transpose();
        } else {
          (*tables)[term].middleCols(first, count) = motions.topLeftCorner(to.size, count);
        }
      });
    });
    return tables;
  });
}

void SeriesTransfer::read_line(Index line, Complex* out) const {
  const int terms = series_.line_terms;
  if (table_bytes(lines_, terms) > most_table_bytes) return solve_line(line, out);
  const Tables& parts = tables(one_thread());
  Eigen::ArrayXcd weights;
  const ComplexBlock weighted = weighted_shapes(line, terms, weights);
  multiply(kernels_, view(sensor_side_.shapes), real_view(weighted), reinterpret_cast<double*>(out),
           2 * points());
  for (Index sensor = 0; sensor < sensors(); ++sensor) {
    Eigen::Map<Eigen::Array2Xd> row(reinterpret_cast<double*>(out + sensor * points()), 2,
                                    points());
    for (int term = 0; term < terms; ++term) {
      const Eigen::Array2d weight(weights[term].real(), weights[term].imag());
      const double* values = &parts[term](sensor, 0);
      for (Index point = 0; point < points(); ++point) row.col(point) += weight * values[point];
    }
  }
}

const SeriesTransfer::Norms& SeriesTransfer::norms(const Settings& settings) const {
  return norms_.get([&] {
    const Index terms = series_.vector_terms;
    const Block& modes = sensor_side_.shapes_by_mode;
    auto norms = std::make_unique<Norms>(Norms{
        Block(terms * terms, points()), std::vector<Block>(terms, Block(modes.rows(), points())),
        product(kernels_, view(modes), view(sensor_side_.shapes))});
    Context context(settings);
    context.pool.for_each(strips(points()), [&](Index index, int) {
      context.monitor.step("transfer functions", index, strips(points()));
      const Lease work(*this);
      const Index first = index * strip_width;
      const Index count = set_unit_forces(work->forces, first, points());
      std::vector<Block> columns;
      for_terms(series_.vector_terms, point_side_, sensor_side_, *work, [&](Index term) {
        columns.emplace_back(work->term.array().topLeftCorner(sensors(), count));
        multiply(kernels_, view(modes), view(columns[term]), &norms->modes_by_terms[term](0, first),
                 points());
        norms->modes_by_terms[term].middleCols(first, count) *=
            point_side_.shapes_by_mode.middleCols(first, count);
        for (Index other = 0; other <= term; ++other) {
          auto sums = norms->terms_by_terms.row(term * terms + other).segment(first, count);
          sums.setZero();
          for (Index row = 0; row < sensors(); ++row) {
            sums += columns[term].row(row) * columns[other].row(row);
          }
        }
      });
    });
    return norms;
  });
}

/// A quadratic form in the line's weights. Only the real parts of their products enter, and of the
/// modes' symmetric block only the lower half, a few rows at a time.
void SeriesTransfer::column_norms(Index line, double* out) const {
  constexpr Index kRows = 32;
  const Norms& parts = norms(one_thread());
  const int terms = series_.vector_terms;
  const Index modes = series_.eigenvalues.size();
  Eigen::ArrayXcd weights(terms);
  Eigen::ArrayXcd mode_weights(modes);
  weigh(line, terms, weights.data(), mode_weights.data(), 1);
  const auto twice_with_modes = [&](Complex weight) {
    return 2 * (weight.real() * mode_weights.real() + weight.imag() * mode_weights.imag());
  };
  Eigen::Map<Eigen::Array<double, 1, Eigen::Dynamic>> sums(out, points());
  sums.setZero();
  for (int term = 0; term < terms; ++term) {
    const RealVector factors = twice_with_modes(weights[term]);
    for (Index mode = 0; mode < modes; ++mode) {
      sums += factors[mode] * parts.modes_by_terms[term].row(mode);
    }
    for (int other = 0; other <= term; ++other) {
      const double weight =
          (other == term ? 1 : 2) * std::real(weights[term] * std::conj(weights[other]));
      sums += weight * parts.terms_by_terms.row(term * terms + other);
    }
  }
  Block form(kRows, modes);
  Block coupled(points(), kRows);
  for (Index first = 0; first < modes; first += kRows) {
    const Index count = std::min(kRows, modes - first);
    for (Index k = 0; k < count; ++k) {
      form.row(k) = parts.modes_by_modes.row(first + k) *
                    twice_with_modes(mode_weights[first + k]).transpose();
      form.row(k).segment(first, count) /= 2;
    }
    multiply<double>(kernels_, {point_side_.shapes.data(), points(), first + count, modes, 1},
                     {form.data(), first + count, count, 1, modes}, coupled.data(), kRows);
    for (Index point = 0; point < points(); ++point) {
      out[point] +=
          (coupled.row(point).head(count) * point_side_.shapes.row(point).segment(first, count))
              .sum();
    }
  }
  sums = sums.max(0.0);
}

void SeriesTransfer::prepare(const Settings& settings) const {
  if (lines_.factored()) {
    norms(settings);
  } else if (table_bytes(lines_, series_.line_terms) <= most_table_bytes) {
    tables(settings);
  }
}

}  // namespace vibforce::detail::structure
