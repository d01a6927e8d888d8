#pragma once

#include <cstddef>

// The kernels are compiled once per instruction set. This header and the kernels' own use no
// template or inline function of any library: the linker keeps one copy of those, and it might be
// the AVX-512 one. Complex values are pairs of doubles. linalg/products.hpp is the typed face.
namespace vibforce::detail {

using KernelIndex = std::ptrdiff_t;

/// Lets a kernel spread independent tasks over threads.
struct Parallel {
  using Task = void (*)(const void* data, KernelIndex index);
  void* pool = nullptr;  ///< null: run them in order
  void (*run)(void* pool, KernelIndex count, const void* data, Task task) = nullptr;
};

/// A matrix operand. Strides count elements, real or complex.
struct Operand {
  const double* data;
  KernelIndex row_stride;
  KernelIndex col_stride;
  bool conjugate;
};

/// C (rows, cols; row-major) = scale A B, or += with `accumulate`.
struct Product {
  KernelIndex rows;
  KernelIndex cols;
  KernelIndex depth;
  Operand a;
  Operand b;
  double* c;
  KernelIndex c_stride;
  double scale;
  bool accumulate;
};

constexpr KernelIndex kStripWidth = 16;
constexpr int kBandRows = 6;

/// Neighbouring rows of a sparse matrix that share their columns. Each column has `rows` values,
/// at most `kBandRows`.
struct SparseBand {
  int first_row;
  int rows;
  int columns;
};

struct DirectJob;  // kernels/direct_job.hpp

/// Cholesky solves in one of two layouts. Sizes count doubles; buffers are 64-byte aligned.
struct DirectKernels {
  int lines;  ///< to a batch
  KernelIndex (*transfer_size)(KernelIndex sensors, KernelIndex points);
  KernelIndex (*gram_size)(KernelIndex points);
  KernelIndex (*workspace_size)(KernelIndex sensors, KernelIndex points, bool smoothing);
  /// From the batch's row-major lines.
  void (*pack)(const double* const* lines, KernelIndex sensors, KernelIndex points, double* out);
  /// Multiplies each sensor's row by a real factor.
  void (*weigh)(const double* transfer, KernelIndex sensors, KernelIndex points,
                const double* factors, double* out);
  void (*gram)(const double* transfer, KernelIndex sensors, KernelIndex points, double* out,
               const Parallel& parallel);
  void (*norms)(const double* transfer, KernelIndex sensors, KernelIndex points, double* out);
  void (*apply)(const double* transfer, KernelIndex sensors, KernelIndex points,
                const double* forces, double* out, double* workspace);
  void (*adjoint)(const double* transfer, KernelIndex sensors, KernelIndex points,
                  const double* response, double* out);
  void (*solve)(const DirectJob& job);
};

struct FitJob;    // kernels/fit_job.hpp
struct ScanJob;   // likewise
struct LevelJob;  // kernels/variances_job.hpp
struct TermsJob;  // likewise
struct PowerJob;  // kernels/power_job.hpp

struct Kernels {
  const char* name;
  DirectKernels lanes;   ///< one line per vector lane
  DirectKernels panels;  ///< one line, its rows across the vector lanes

  void (*real_product)(const Product& product);
  void (*complex_product)(const Product& product);
  /// out = A x and out = A^H x, for a complex row-major A.
  void (*times_vector)(const double* a, KernelIndex rows, KernelIndex cols, const double* x,
                       double* out);
  void (*adjoint_times_vector)(const double* a, KernelIndex rows, KernelIndex cols, const double* x,
                               double* out);
  /// out = A in, band after band, for row-major operands `kStripWidth` wide. They may be the same
  /// memory, and then a band reads what those before it wrote.
  void (*sparse_product)(KernelIndex count, const SparseBand* bands, const int* columns,
                         const double* values, const double* in, double* out);
  /// The weighted solve of a few columns and several snapshots, and what it says of other columns.
  void (*fit)(const FitJob& job);
  void (*scan)(const ScanJob& job);
  void (*level_costs)(const LevelJob& job);
  void (*terms)(const TermsJob& job);
  /// In place, of positive values.
  void (*logarithms)(double* values, KernelIndex count);
  void (*damped_power)(PowerJob& job);
  /// Runs `count` rounds of independent multiply-adds and returns the operations done.
  double (*peak_operations)(KernelIndex count);
};

/// The last two exist in x86-64 builds only, and may be called only where the processor has them.
const Kernels* baseline_kernels();
const Kernels* avx2_kernels();
const Kernels* avx512_kernels();

/// The named kernels; for an empty name those of VIBFORCE_ISA, or else the widest that can run.
const Kernels& select_kernels(const char* name = "");

}  // namespace vibforce::detail
