#pragma once

#include <complex>
#include <cstddef>
#include <vector>

// No Eigen type crosses the interface: their alignment and allocation depend on the compiler's
// vector flags, which a host need not share with the library.
namespace vibforce {

using Index = std::ptrdiff_t;
using Complex = std::complex<double>;

/// A read-only matrix in the caller's memory. Strides count elements.
template <class T>
struct View {
  View() = default;
  /// Row-major and contiguous.
  View(const T* data, Index rows, Index cols) : View(data, rows, cols, cols, 1) {}
  View(const T* data, Index rows, Index cols, Index row_stride, Index col_stride)
      : data(data), rows(rows), cols(cols), row_stride(row_stride), col_stride(col_stride) {}

  const T& operator()(Index row, Index col) const {
    return data[row * row_stride + col * col_stride];
  }
  bool empty() const { return rows == 0 || cols == 0; }

  const T* data = nullptr;
  Index rows = 0;
  Index cols = 0;
  Index row_stride = 0;
  Index col_stride = 1;
};

/// A row-major matrix that owns its values.
template <class T>
class Table {
 public:
  Table() = default;
  Table(Index rows, Index cols, T fill = T())
      : rows_(rows), cols_(cols), values_(static_cast<std::size_t>(rows * cols), fill) {}
  explicit Table(View<T> source) : Table(source.rows, source.cols) {
    for (Index row = 0; row < rows_; ++row) {
      for (Index col = 0; col < cols_; ++col) (*this)(row, col) = source(row, col);
    }
  }

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  bool empty() const { return values_.empty(); }
  T* data() { return values_.data(); }
  const T* data() const { return values_.data(); }
  T& operator()(Index row, Index col) { return data()[row * cols_ + col]; }
  const T& operator()(Index row, Index col) const { return data()[row * cols_ + col]; }
  operator View<T>() const { return {data(), rows_, cols_}; }

 private:
  Index rows_ = 0;
  Index cols_ = 0;
  std::vector<T> values_;
};

/// A real sparse matrix as a list of entries. Repeated entries add up.
struct SparseMatrix {
  struct Entry {
    Index row = 0;
    Index col = 0;
    double value = 0;
  };
  Index rows = 0;
  Index cols = 0;
  std::vector<Entry> entries;
};

}  // namespace vibforce
