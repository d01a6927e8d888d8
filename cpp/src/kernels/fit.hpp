#pragma once

#include "kernels/fit_job.hpp"
#include "kernels/pack.hpp"
#include "kernels/variances.hpp"

// With Z = W^1/2 A G^1/2, everything follows from a Cholesky factor of I + Z^H Z or of I + Z Z^H.
namespace vibforce::detail {
namespace {

/// Bounds on G |h|^2 W, a column's signal-to-noise ratio. Below, it is as good as absent, but its
/// leverage still tells what the data say of it. Above, rounding would swamp the identity.
constexpr double kLeastRatio = 1e-12;
constexpr double kMostRatio = 1e13;

/// The sum of a conj(b).
VIBFORCE_INLINE Split<Pack> dot_cells(const double* a, const double* b, Size count) {
  Split<Pack> first{};
  Split<Pack> second{};
  for (Size at = 0; at < count * kCell; at += kCell) {
    const Split<Pack> x = load_cell(a + at);
    const Split<Pack> y = load_cell(b + at);
    first = {first.re + x.re * y.re, first.im + x.im * y.re};
    second = {second.re + x.im * y.im, second.im - x.re * y.im};
  }
  return {first.re + second.re, first.im + second.im};
}

/// out[i][j] = dot_cells(a[i], b[j]) for two neighbouring rows of each.
VIBFORCE_INLINE void dot_pairs(const double* a, const double* b, Size count, Size stride,
                               Split<Pack> (&out)[2][2]) {
  for (Size at = 0; at < count * kCell; at += kCell) {
    const Split<Pack> x[2] = {load_cell(a + at), load_cell(a + stride + at)};
    const Split<Pack> y[2] = {load_cell(b + at), load_cell(b + stride + at)};
    VIBFORCE_UNROLL
    for (int k = 0; k < 4; ++k) add_conjugate_product(out[k / 2][k % 2], x[k / 2], y[k % 2]);
  }
}

/// out += factor * in
VIBFORCE_INLINE void add_cells(double* out, Split<Pack> factor, const double* in, Size count) {
  for (Size at = 0; at < count * kCell; at += kCell) {
    Split<Pack> total = load_cell(out + at);
    add_product(total, factor, load_cell(in + at));
    store_cell(out + at, total);
  }
}

VIBFORCE_INLINE Pack weighted_norm(const double* column, const double* weight, Size count) {
  Pack total{};
  for (Size k = 0; k < count; ++k) {
    total += squared(load_cell(column + k * kCell)) * load(weight + k * kWidth);
  }
  return total;
}

/// I + B^H B = L L^H and T = L^-1, for `order` vectors B of `length` entries, and one more of
/// zeros.
class BatchFactor {
 public:
  BatchFactor(double* workspace, Size order, Size length)
      : order_(order),
        length_(length),
        stride_(order + 1),
        scaled_(workspace),
        factor_(scaled_ + stride_ * length * kCell),
        inverse_(factor_ + stride_ * stride_ * kCell),
        roots_(inverse_ + order * stride_ * kCell) {}

 protected:
  double* scaled_at(Size vector) const { return scaled_ + vector * length_ * kCell; }
  /// The conjugate of L, by rows. Its diagonal holds 1 / L_kk, and L_kk^2 - 1 as imaginary part.
  double* factor_at(Size row, Size col) const { return factor_ + (row * stride_ + col) * kCell; }
  /// T, by columns.
  double* inverse_at(Size row, Size col) const { return inverse_ + (col * stride_ + row) * kCell; }
  Pack weight_root(Size sensor) const { return load(roots_ + sensor * kWidth); }
  double* spare(Size sensors) const { return roots_ + sensors * kCell; }

  /// Limits the variances, and hands Z to `put(sensor, column, entry)`.
  template <class Put>
  void scale_columns(const FitJob& job, const Put& put) const {
    for (Size m = 0; m < job.sensors; ++m)
      store(roots_ + m * kWidth, root(load(job.weight + m * kWidth)));
    for (Size k = 0; k < job.count; ++k) {
      const double* column = job.columns[k];
      Pack norm = weighted_norm(column, job.weight, job.sensors);
      norm = 1.0 / (norm > 0 ? norm : broadcast(1));
      const Pack variance =
          smaller(larger(load(job.variance + k * kWidth), kLeastRatio * norm), kMostRatio * norm);
      store(job.variance + k * kWidth, variance);
      const Pack scale = root(variance);
      for (Size m = 0; m < job.sensors; ++m)
        put(m, k, scaled(load_cell(column + m * kCell), scale * weight_root(m)));
    }
    fill_zero(scaled_at(order_), length_ * kCell);
  }

  void decompose(double* log_determinant) const {
    for (Size row = 0; row < order_; row += 2) {
      for (Size col = 0; col <= row; col += 2) {
        Split<Pack> tile[2][2] = {};
        dot_pairs(scaled_at(row), scaled_at(col), length_, length_ * kCell, tile);
        VIBFORCE_UNROLL
        for (int k = 0; k < 4; ++k) {
          store_cell(factor_at(row + k / 2, col + k % 2), tile[k / 2][k % 2]);
        }
      }
    }
    constexpr Size kFactorsToALogarithm = 16;
    Pack total{};
    Pack product = broadcast(1);
    for (Size col = 0; col < order_; ++col) {
      const double* left = factor_at(col, 0);
      const Pack excess = larger(load(factor_at(col, col)) - dot_cells(left, left, col).re, Pack{});
      const Pack scale = 1.0 / root(1.0 + excess);
      store_cell(factor_at(col, col), {scale, excess});
      for (Size row = col + 1; row < order_; ++row) {
        const Split<Pack> known = dot_cells(factor_at(row, 0), left, col);
        const Split<Pack> entry = load_cell(factor_at(row, col));
        store_cell(factor_at(row, col),
                   scaled(Split<Pack>{entry.re - known.re, entry.im - known.im}, scale));
      }
      product *= 1.0 + excess;
      if ((col + 1) % kFactorsToALogarithm != 0 && col + 1 < order_) continue;
      store(log_determinant, product);
      take_logarithms(log_determinant, kWidth);
      total += load(log_determinant);
      product = broadcast(1);
    }
    store(log_determinant, total);
  }

  /// Forms a column of T. Returns the diagonal entry of T^H T, and 1 less that as imaginary part.
  Split<Pack> invert(Size col) const {
    const Split<Pack> pivot = load_cell(factor_at(col, col));
    store_cell(inverse_at(col, col), {pivot.re, Pack{}});
    Pack below{};
    for (Size row = col + 1; row < order_; ++row) {
      const Split<Pack> known = dot_cells(inverse_at(col, col), factor_at(row, col), row - col);
      const Split<Pack> entry = scaled(known, -load(factor_at(row, row)));
      store_cell(inverse_at(row, col), entry);
      below += squared(entry);
    }
    const Pack own = pivot.re * pivot.re;
    // Written so that nothing is subtracted from 1, for a faint column's sake.
    return {own + below, larger(pivot.im * own - below, Pack{})};
  }

  /// `vector` becomes L^-1 times it. Substitution, unlike a product with T, leaves a residual as
  /// small as the rounding. Returns the squared norm.
  Pack forwards(double* vector) const {
    Pack total{};
    for (Size k = 0; k < order_; ++k) {
      const Split<Pack> given = load_cell(vector + k * kCell);
      const Split<Pack> known = dot_cells(vector, factor_at(k, 0), k);
      const Split<Pack> entry =
          scaled(Split<Pack>{given.re - known.re, given.im - known.im}, load(factor_at(k, k)));
      store_cell(vector + k * kCell, entry);
      total += squared(entry);
    }
    return total;
  }

  /// The same with L^-H.
  void backwards(double* vector) const {
    for (Size k = order_ - 1; k >= 0; --k) {
      const Split<Pack> entry = scaled(load_cell(vector + k * kCell), load(factor_at(k, k)));
      store_cell(vector + k * kCell, entry);
      add_cells(vector, {-entry.re, -entry.im}, factor_at(k, 0), k);
    }
  }

 private:
  Size order_;
  Size length_;
  Size stride_;
  double* scaled_;
  double* factor_;
  double* inverse_;
  double* roots_;
};

/// In the space of the columns: B = Z.
class ColumnsFit : BatchFactor {
 public:
  explicit ColumnsFit(const FitJob& job)
      : BatchFactor(job.workspace, job.count, job.sensors),
        job_(job),
        sensors_(job.sensors),
        count_(job.count),
        vector_(spare(sensors_)) {}

  void run() const {
    scale_columns(job_, [this](Size m, Size k, Split<Pack> entry) {
      store_cell(scaled_at(k) + m * kCell, entry);
    });
    decompose(job_.log_determinant);
    for (Size k = 0; k < count_; ++k) {
      const Split<Pack> parts = invert(k);
      store(job_.leverage + k * kWidth, parts.im);
      store(job_.posterior + k * kWidth, parts.re * load(job_.variance + k * kWidth));
    }
    store(job_.quadratic, Pack{});
    for (Size snapshot = 0; snapshot < job_.snapshots; ++snapshot) solve(snapshot);
    if (job_.basis != nullptr) form_basis();
    if (job_.covariance != nullptr) form_covariance();
  }

 private:
  Pack deviation(Size column) const { return root(load(job_.variance + column * kWidth)); }

  void solve(Size snapshot) const {
    const double* response = job_.response + snapshot * sensors_ * kCell;
    double* residual = job_.residual + snapshot * sensors_ * kCell;
    double* mean = job_.mean + snapshot * count_ * kCell;
    for (Size m = 0; m < sensors_; ++m)
      store_cell(residual + m * kCell, scaled(load_cell(response + m * kCell), weight_root(m)));
    for (Size k = 0; k < count_; ++k)
      store_cell(mean + k * kCell, dot_cells(residual, scaled_at(k), sensors_));
    forwards(mean);
    backwards(mean);
    for (Size m = 0; m < sensors_ * kCell; ++m) residual[m] = response[m];
    Pack total = load(job_.quadratic);
    for (Size k = 0; k < count_; ++k) {
      const Split<Pack> unit = load_cell(mean + k * kCell);
      const Split<Pack> force = scaled(unit, deviation(k));
      total += squared(unit);
      store_cell(mean + k * kCell, force);
      add_cells(residual, {-force.re, -force.im}, job_.columns[k], sensors_);
    }
    store(job_.quadratic, total + weighted_norm(residual, job_.weight, sensors_));
  }

  /// U = W^1/2 Z T^H.
  void form_basis() const {
    constexpr int kTogether = 4;
    fill_zero(job_.sensor_leverage, sensors_ * kWidth);
    for (Size k = 0; k < count_; ++k) {
      for (Size first = 0; first < sensors_; first += kTogether) {
        Split<Pack> totals[kTogether] = {};
        // Past the last sensor this reads the workspace's next entries, and drops the outcome.
        for (Size col = 0; col <= k; ++col) {
          const Split<Pack> entry = load_cell(inverse_at(k, col));
          const double* from = scaled_at(col) + first * kCell;
          VIBFORCE_UNROLL
          for (int m = 0; m < kTogether; ++m) {
            add_conjugate_product(totals[m], load_cell(from + m * kCell), entry);
          }
        }
        for (Size m = first; m < smaller(first + kTogether, sensors_); ++m) {
          double* leverage = job_.sensor_leverage + m * kWidth;
          store(leverage, load(leverage) + squared(totals[m - first]));
          store_cell(job_.basis + (k * sensors_ + m) * kCell,
                     scaled(totals[m - first], weight_root(m)));
        }
      }
    }
  }

  /// G^1/2 T^H T G^1/2.
  void form_covariance() const {
    for (Size k = 0; k < count_; ++k) store(vector_ + k * kWidth, deviation(k));
    for (Size row = 0; row < count_; ++row) {
      for (Size col = 0; col <= row; ++col) {
        const Split<Pack> entry =
            scaled(dot_cells(inverse_at(row, col), inverse_at(row, row), count_ - row),
                   load(vector_ + row * kWidth) * load(vector_ + col * kWidth));
        store_cell(job_.covariance + (col * count_ + row) * kCell, conjugate(entry));
        store_cell(job_.covariance + (row * count_ + col) * kCell, entry);
      }
    }
  }

  const FitJob& job_;
  Size sensors_;
  Size count_;
  double* vector_;
};

/// In the space of the sensors, which is the smaller one for a load's many shapes: B = Z^H.
class SensorsFit : BatchFactor {
 public:
  explicit SensorsFit(const FitJob& job)
      : BatchFactor(job.workspace, job.sensors, job.count),
        job_(job),
        sensors_(job.sensors),
        vector_(spare(sensors_)) {}

  void run() const {
    scale_columns(job_, [this](Size m, Size k, Split<Pack> entry) {
      store_cell(scaled_at(m) + k * kCell, conjugate(entry));
    });
    decompose(job_.log_determinant);
    for (Size k = 0; k < job_.count; ++k) {
      for (Size m = 0; m < sensors_; ++m)
        store_cell(vector_ + m * kCell, conjugate(load_cell(scaled_at(m) + k * kCell)));
      const Pack leverage = smaller(forwards(vector_), broadcast(1 - 1 / kMostRatio));
      store(job_.leverage + k * kWidth, leverage);
      store(job_.posterior + k * kWidth, (1 - leverage) * load(job_.variance + k * kWidth));
    }
    store(job_.quadratic, Pack{});
    for (Size snapshot = 0; snapshot < job_.snapshots; ++snapshot) solve(snapshot);
    if (job_.basis != nullptr) form_basis();
  }

 private:
  void solve(Size snapshot) const {
    const double* response = job_.response + snapshot * sensors_ * kCell;
    double* residual = job_.residual + snapshot * sensors_ * kCell;
    double* mean = job_.mean + snapshot * job_.count * kCell;
    for (Size m = 0; m < sensors_; ++m)
      store_cell(vector_ + m * kCell, scaled(load_cell(response + m * kCell), weight_root(m)));
    store(job_.quadratic, load(job_.quadratic) + forwards(vector_));
    backwards(vector_);
    fill_zero(mean, job_.count * kCell);
    for (Size m = 0; m < sensors_; ++m) {
      const Split<Pack> left = load_cell(vector_ + m * kCell);
      add_cells(mean, left, scaled_at(m), job_.count);
      const Pack scale = weight_root(m);
      store_cell(residual + m * kCell, scaled(left, scale > 0 ? 1 / scale : Pack{}));
    }
    for (Size k = 0; k < job_.count; ++k) {
      store_cell(mean + k * kCell,
                 scaled(load_cell(mean + k * kCell), root(load(job_.variance + k * kWidth))));
    }
  }

  /// V = W^1/2 T^H.
  void form_basis() const {
    fill_zero(job_.basis, sensors_ * sensors_ * kCell);
    for (Size m = 0; m < sensors_; ++m) {
      store(job_.sensor_leverage + m * kWidth, invert(m).im);
      for (Size k = m; k < sensors_; ++k) {
        store_cell(job_.basis + (k * sensors_ + m) * kCell,
                   scaled(conjugate(load_cell(inverse_at(k, m))), weight_root(m)));
      }
    }
  }

  const FitJob& job_;
  Size sensors_;
  double* vector_;
};

inline void fit_batch(const FitJob& job) {
  if (job.by_sensors) {
    SensorsFit(job).run();
  } else {
    ColumnsFit(job).run();
  }
}

}  // namespace
}  // namespace vibforce::detail
