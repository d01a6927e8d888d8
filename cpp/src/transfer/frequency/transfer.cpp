#include "vibforce/transfer.hpp"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "core/check.hpp"
#include "core/squares.hpp"
#include "linalg/products.hpp"
#include "transfer/frequency/lines.hpp"

namespace vibforce {
namespace {

using detail::Buffer;
using detail::require;

// Fewer vectors than this on one line are multiplied one by one.
constexpr Index kBlockOfVectors = 4;

/// Calls `action(matrix, first, count)` for each run of vectors on the same line.
template <class Action>
void for_each_same_line(const FrequencyTransfer& transfer, Index count, const Index* lines,
                        const Action& action) {
  Buffer<Complex> scratch;
  for (Index first = 0, last = 0; first < count; first = last) {
    while (last < count && lines[last] == lines[first]) ++last;
    action(detail::line_of(transfer, lines[first], scratch), first, last - first);
  }
}

/// Rows of `out` = `matrix` times rows of `in`, with the matrix as the streamed operand.
void multiply_rows(View<Complex> matrix, bool conjugate, View<Complex> in, Complex* out) {
  Buffer<Complex> product(matrix.rows * in.rows);
  detail::multiply(detail::select_kernels(), matrix, detail::transposed(in), product.data(),
                   in.rows, {1, false, conjugate, false});
  for (Index k = 0; k < in.rows; ++k) {
    for (Index i = 0; i < matrix.rows; ++i) *out++ = product.data()[i * in.rows + k];
  }
}

}  // namespace

Transfer::Transfer(Index lines, Index sensors, Index points)
    : lines_(lines), sensors_(sensors), points_(points) {
  require(lines > 0 && sensors > 0 && points > 0, "transfer has shape (", lines, ", ", sensors,
          ", ", points, "), which is empty; expected at least one line, sensor and point");
}

Transfer::~Transfer() = default;

Table<Complex> FrequencyTransfer::predict(View<Complex> forces) const {
  require(forces.rows == lines() && forces.cols == points(), "forces has shape (", forces.rows,
          ", ", forces.cols, "); expected (lines, points) = (", lines(), ", ", points(), ")");
  const Table<Complex> contiguous(forces);
  std::vector<Index> all(lines());
  std::iota(all.begin(), all.end(), 0);
  Table<Complex> response(lines(), sensors());
  apply(lines(), all.data(), contiguous.data(), response.data());
  return response;
}

const Complex* FrequencyTransfer::stored_line(Index /*line*/) const { return nullptr; }
bool FrequencyTransfer::factored() const { return false; }
void FrequencyTransfer::prepare(const Settings& /*settings*/) const {}
std::size_t FrequencyTransfer::working_memory() const { return 0; }

void FrequencyTransfer::read_columns(Index line, Index count, const Index* points,
                                     Complex* out) const {
  if (factored()) {
    Table<Complex> units(count, this->points());
    for (Index k = 0; k < count; ++k) units(k, points[k]) = 1;
    apply(count, std::vector<Index>(count, line).data(), units.data(), out);
    return;
  }
  Buffer<Complex> scratch;
  const View<Complex> matrix(detail::line_of(*this, line, scratch), sensors(), this->points());
  for (Index k = 0; k < count; ++k) {
    for (Index sensor = 0; sensor < sensors(); ++sensor) *out++ = matrix(sensor, points[k]);
  }
}

void FrequencyTransfer::column_norms(Index line, double* out) const {
  Buffer<Complex> scratch;
  const Complex* row = detail::line_of(*this, line, scratch);
  const Index count = points();
  std::fill_n(out, count, 0.0);
  for (Index sensor = 0; sensor < sensors(); ++sensor, row += count) {
    detail::visit_squares(row, count, [out](Index i, const auto& squares) {
      std::decay_t<decltype(squares)>::Map(out + i) += squares;
    });
  }
}

void FrequencyTransfer::apply(Index count, const Index* lines, const Complex* forces,
                              Complex* responses) const {
  const detail::Kernels& kernels = detail::select_kernels();
  const Index m = sensors();
  const Index n = points();
  for_each_same_line(*this, count, lines, [&](const Complex* matrix, Index first, Index length) {
    if (length >= kBlockOfVectors) {
      multiply_rows({matrix, m, n}, false, {forces + first * n, length, n}, responses + first * m);
      return;
    }
    for (Index k = first; k < first + length; ++k) {
      detail::multiply_vector(kernels, matrix, m, n, forces + k * n, responses + k * m);
    }
  });
}

void FrequencyTransfer::apply_adjoint(Index count, const Index* lines, const Complex* responses,
                                      Complex* forces) const {
  const detail::Kernels& kernels = detail::select_kernels();
  const Index m = sensors();
  const Index n = points();
  for_each_same_line(*this, count, lines, [&](const Complex* matrix, Index first, Index length) {
    if (length >= kBlockOfVectors) {
      multiply_rows(detail::transposed<Complex>({matrix, m, n}), true,
                    {responses + first * m, length, m}, forces + first * n);
      return;
    }
    for (Index k = first; k < first + length; ++k) {
      detail::multiply_adjoint_vector(kernels, matrix, m, n, responses + k * m, forces + k * n);
    }
  });
}

DenseTransfer::DenseTransfer(const Complex* values, Index lines, Index sensors, Index points)
    : DenseTransfer({values, sensors, points}, lines, sensors * points) {}

DenseTransfer::DenseTransfer(View<Complex> first_line, Index lines, Index line_stride)
    : FrequencyTransfer(lines, first_line.rows, first_line.cols),
      first_line_(first_line),
      line_stride_(line_stride) {
  require(first_line.data != nullptr, "transfer is a null pointer; expected its values");
}

View<Complex> DenseTransfer::line_view(Index line) const {
  View<Complex> view = first_line_;
  view.data += line * line_stride_;
  return view;
}

void DenseTransfer::read_line(Index line, Complex* out) const {
  const View<Complex> view = line_view(line);
  for (Index sensor = 0; sensor < view.rows; ++sensor) {
    for (Index point = 0; point < view.cols; ++point) *out++ = view(sensor, point);
  }
}

const Complex* DenseTransfer::stored_line(Index line) const {
  const View<Complex> view = line_view(line);
  const bool contiguous =
      (view.cols == 1 || view.col_stride == 1) && (view.rows == 1 || view.row_stride == view.cols);
  return contiguous ? view.data : nullptr;
}

void DenseTransfer::read_columns(Index line, Index count, const Index* points, Complex* out) const {
  const View<Complex> view = line_view(line);
  for (Index k = 0; k < count; ++k) {
    for (Index sensor = 0; sensor < view.rows; ++sensor) *out++ = view(sensor, points[k]);
  }
}

StreamedTransfer::StreamedTransfer(Reader reader, Index lines, Index sensors, Index points)
    : FrequencyTransfer(lines, sensors, points), reader_(std::move(reader)) {
  require(static_cast<bool>(reader_), "reader is empty; expected a function that reads a line");
}

void StreamedTransfer::read_line(Index line, Complex* out) const { reader_(line, out); }

}  // namespace vibforce
