#pragma once

#include <float.h>

#include "kernels/direct_job.hpp"
#include "kernels/hermitian_product.hpp"
#include "kernels/log_sum.hpp"
#include "kernels/packed_transfer.hpp"

// One batch of weighted systems, by Cholesky in the smaller of two spaces:
//
//   points:   (H^H H + G^-1) F = H^H X          over the points whose variance is not zero
//   sensors:  (I + H G H^H) r = X, F = G H^H r
//
// The right-hand side rides along as the matrix's last row, which does the forward substitution.
//
// A sparse prior soon leaves most points faint, with G |h|^2 far below 1. Then only the others are
// factored, and the faint forces follow from F = G H^H (X - H F) in a sweep or two of order n^2.
// Their product with H^H H is of second order, so a later solve may use it again.
namespace vibforce::detail {
namespace {

constexpr double kEpsilon = 2.220446049250313e-16;
// A difference's weight may exceed the data's by this much. Beyond it, rounding would erase what
// the data say of the forces that the difference does not see.
constexpr double kStiffestDifference = 1e10;
constexpr double kStiffestPoint = 1e30;
// The history's head.
constexpr Size kDrift = 0;
constexpr Size kResidual = 1;
constexpr Size kEnergy = 2;
constexpr Size kProductAge = 3;
constexpr Size kSweepError = 4;
// Rounding may take this part of the residual's tolerance: it does not fade as the weights settle.
constexpr double kRoundingShare = 0.01;
// The sum of G |h|^2 over the faint points stays below this, and so does the part of their error
// that a sweep leaves.
constexpr double kFaintSum = 0.1;
// The sweeps end when they move H F by less than the tolerance, or than this part of X. They start
// from the previous solve, so what they leave also falls with the change of the weights.
constexpr double kSweepOfResponse = 1e-14;
// The strong points do not answer a last sweep whose squared change is this part of the goal.
constexpr double kNegligibleChange = 1e-6;
// A factorization takes as long as one sweep for every so many points. It is tried without where
// that pays for three sweeps, and at most one point in three is not faint.
constexpr Size kPointsToASweep = 4;
constexpr Size kLeastSweeps = 3;
constexpr Size kPointsToAStrongOne = 3;
// With 1 / (G^2 |h|^2) below this, the squares of the factor's inverse do not underflow.
constexpr double kMostSquaredPrecision = 1e280;

template <class L>
class DirectBatch {
 public:
  using Real = typename L::Real;
  using Mat = Matrix<L>;

  static Size workspace_size(Size sensors, Size points, bool smoothing) {
    const Size order = Mat::padded((smoothing ? points : smaller(sensors, points)) + 1);
    const Size longest = larger(sensors, points) + 1;
    const Size gathered = Mat::size(order, smoothing ? sensors : longest);
    const Size vectors = 8 * round_up(2 * (longest + L::kUnit) * L::kLines, 8);
    const Size alignment = 128;
    return Mat::triangle_size(order) + gathered + Mat::size(longest, order) + vectors +
           apply_size<L>(sensors, points) + alignment;
  }

  explicit DirectBatch(const DirectJob& job)
      : job_(job),
        sensors_(job.sensors),
        points_(job.points),
        smoothing_(job.smoothing_rows > 0),
        upcoming_{job.upcoming, job.upcoming_size},
        free_(job.workspace),
        misfit_(take(2 * sensors_ * L::kLines)) {}

  void run() {
    find_active();
    in_points_ = smoothing_ || count_ <= sensors_;
    if (solve_with_faint_points()) return write_residual();
    lay_out_factor();
    if (in_points_) {
      form_point_system();
    } else {
      form_sensor_system();
    }
    decompose(upcoming_);
    factor_.substitute_back(unknowns_, solution_);
    scores_from_factor_ = job_.correlation != nullptr && can_score_from_factor();
    write_forces();
    write_residual();

    if (job_.correlation != nullptr) write_correlation();
    if (job_.log_determinant != nullptr) write_log_determinant();
    if (job_.posterior == nullptr) return;
    rows_ = {take(Mat::size(larger(sensors_, points_) + 1, factor_.size)), factor_.size};
    scratch_ = take((larger(sensors_, points_) + 1) * L::kLines);
    if (in_points_) {
      write_point_posterior();
    } else {
      write_sensor_posterior();
    }
  }

 private:
  double* take(Size count) {
    double* taken = free_;
    free_ += round_up(count, 8);
    return taken;
  }

  Mat transfer() const { return input_matrix<L>(job_.transfer.get(job_.transfer.owner), sensors_); }
  Real norm(Size point) const { return real_at<L>(job_.norms, point); }

  /// 1 / G, raised where rounding in H^H H would outweigh it.
  Real precision(Size point) const {
    const double floor = kEpsilon * static_cast<double>(points_ + 8);
    const Real variance = real_at<L>(job_.variance, point);
    return larger(variance > 0 ? 1.0 / variance : Real{} + HUGE_VAL, floor * norm(point));
  }

  void find_active() {
    for (Size point = 0; point < points_; ++point) {
      bool active = smoothing_;
      for (int line = 0; line < L::kLines && !active; ++line) {
        active = job_.variance[point * L::kLines + line] > 0;
      }
      if (active) job_.active[count_++] = point;
    }
  }

  void lay_out_factor() {
    unknowns_ = in_points_ ? count_ : sensors_;
    const Size size = Mat::padded(unknowns_ + 1);
    factor_ = {{take(Mat::triangle_size(size)), 0}, size, take(size * L::kLines)};
    least_ = take(size * L::kLines);
    solution_ = {take(Mat::size(size, 1)), 1};
  }

  void decompose(Prefetcher upcoming) const {
    for (Size row = unknowns_; row < factor_.size; ++row) {
      factor_.matrix.set(row, row, {Real{} + HUGE_VAL, Real{}});
      set_real<L>(least_, row, Real{} + 1.0);
    }
    factor_.decompose(least_, !smoothing_, upcoming, job_.parallel);
  }

  /// Writes the forces without factoring the faint points, unless that would take longer.
  bool solve_with_faint_points() {
    if (!has_all_points() || job_.gram == nullptr || job_.history == nullptr ||
        job_.posterior != nullptr || job_.correlation != nullptr ||
        job_.log_determinant != nullptr || points_ < kLeastSweeps * kPointsToASweep) {
      return false;
    }
    double* const unused = free_;
    const bool solved = list_strong_points_first() && sweep();
    free_ = unused;
    for (count_ = 0; count_ < points_; ++count_) job_.active[count_] = count_;
    if (!solved) return false;
    least_ = take(points_ * L::kLines);
    for (Size point = 0; point < points_; ++point) set_real<L>(least_, point, precision(point));
    return true;
  }

  /// Makes them the active ones, and returns whether they are few.
  bool list_strong_points_first() {
    const double faint = kFaintSum / static_cast<double>(points_);
    count_ = 0;
    for (Size point = 0, last = points_; point < points_; ++point) {
      const bool strong = largest(real_at<L>(job_.variance, point) * norm(point)) > faint;
      job_.active[strong ? count_++ : --last] = point;
      if (count_ * kPointsToAStrongOne > points_) return false;
    }
    return true;
  }

  /// Solves for the strong points and the faint ones in turn. Returns whether they settled.
  bool sweep() {
    const Coupling coupling{take(2 * count_ * (points_ - count_) * L::kLines),
                            take(2 * count_ * L::kLines), take(2 * count_ * L::kLines),
                            take(2 * points_ * L::kLines)};
    lay_out_factor();
    form_point_system();
    decompose({});
    if (!can_reuse_product()) {
      guess_faint_forces();
      multiply_faint_forces();
    }
    gather_coupling(coupling.entries);
    const Real goal = sweep_goal();

    double before = HUGE_VAL;
    for (Size left = points_ / kPointsToASweep - 1;; --left) {
      for (Size a = 0; a < count_; ++a) {
        set_complex<L>(coupling.rest, a, complex_at<L>(last_rest(), job_.active[a]));
      }
      factor_.solve(count_, coupling.rest, coupling.strong);
      const Real change = renew_faint_forces(coupling);
      const double excess =
          largest(change <= goal ? Real{} : smaller(change / goal, Real{} + DBL_MAX));
      if (excess == 0) {
        sweep_error_ = root(change);
        if (largest(change - kNegligibleChange * goal) > 0) answer_last_sweep(coupling);
        break;
      }
      if (!(excess * pow(excess / before, static_cast<double>(left)) < 1)) return false;
      before = excess;
      multiply_faint_forces();
    }
    for (Size a = 0; a < count_; ++a) {
      set_complex<L>(job_.forces, job_.active[a], complex_at<L>(coupling.strong, a));
    }
    return true;
  }

  /// The history's complex vectors, after the pairs of F and H^H (X - H F): faint forces f, with
  /// zeros at the strong points, and H^H (X - H f).
  double* last_faint() const { return job_.history + (kHistoryHead + 4 * points_) * L::kLines; }
  double* last_rest() const { return last_faint() + 2 * points_ * L::kLines; }

  bool can_reuse_product() const {
    const Real age = real_at<L>(job_.history, kProductAge) + 1.0;
    set_real<L>(job_.history, kProductAge, age);
    Real strong{};
    for (Size a = 0; a < count_; ++a)
      strong += squared(complex_at<L>(last_faint(), job_.active[a]));
    return largest(age) < job_.product_life && largest(strong) == 0;
  }

  /// Takes the job's faint forces into the history.
  void multiply_faint_forces() {
    double* const unused = free_;
    const Size size = Mat::padded(points_);
    const Mat faint{take(Mat::size(size, 1)), 1};
    const HermitianProduct<L> product{{take(Mat::size(size, 1)), 1}, take(size * kCell)};
    free_ = unused;
    const Split<Real> zero{};
    for (Size row = points_; row < size; ++row) faint.set(row, 0, zero);
    for (Size a = 0; a < points_; ++a) {
      const Size point = job_.active[a];
      const Split<Real> force = a < count_ ? zero : complex_at<L>(job_.forces, point);
      faint.set(point, 0, force);
      set_complex<L>(last_faint(), point, force);
    }
    product.form(job_.gram, size, faint, upcoming_);
    for (Size point = 0; point < points_; ++point) {
      set_complex<L>(last_rest(), point,
                     difference(complex_at<L>(job_.projected, point), product.get(point)));
    }
    set_real<L>(job_.history, kProductAge, Real{});
  }

  /// Between the strong points and the faint ones, each in the order of the active points.
  struct Coupling {
    double* entries;  ///< (faint, strong): their block of H^H H
    double* rest;     ///< (strong): H^H X, less the faint forces' part
    double* strong;   ///< their forces
    double* steps;    ///< (faint): their forces, less those of the history
  };

  void gather_coupling(double* entries) const {
    const Triangle<L> gram{const_cast<double*>(job_.gram), 0};
    const Size strong = count_;
    const Size faint = points_ - strong;
    const Size* const order = job_.active;
    // The next batch is likely to have the same strong points.
    const Size ahead = job_.upcoming != nullptr ? job_.upcoming - job_.norms : 0;
    const auto entry = [&](Size row, Size col) {
      prefetch(gram.row_start(row) + col * kCell + ahead);
      prefetch(gram.row_start(row) + col * kCell + ahead + kWidth);
      return gram.get(row, col);
    };
    for (Size a = 0; a < strong; ++a) {
      const Size col = order[a];
      Size b = 0;  // The faint points are listed from the last to the first.
      for (; b < faint && order[strong + b] > col; ++b) {
        set_complex<L>(entries, b * strong + a, entry(order[strong + b], col));
      }
      for (; b < faint; ++b) {
        set_complex<L>(entries, b * strong + a, conjugate(entry(col, order[strong + b])));
      }
    }
  }

  /// For the value of `renew_faint_forces`.
  Real sweep_goal() const {
    if (largest(real_at<L>(job_.history, kEnergy)) == HUGE_VAL) {
      Real total{};
      for (Size s = 0; s < sensors_; ++s) total += squared(complex_at<L>(job_.response, s));
      set_real<L>(job_.history, kEnergy, total);
    }
    const Real energy = real_at<L>(job_.history, kEnergy);
    const Real misfit = real_at<L>(job_.history, kResidual);
    const Real goal =
        kSweepOfResponse * kSweepOfResponse * energy +
        job_.fit_tolerance * job_.fit_tolerance * (misfit <= energy ? misfit : Real{});
    return goal / static_cast<double>(points_);
  }

  /// From the previous solve's H^H (X - H F), which changes far less than the forces.
  void guess_faint_forces() const {
    for (Size a = count_; a < points_; ++a) {
      const Size point = job_.active[a];
      const Split<Real> force =
          scaled(complex_at<L>(job_.history + kHistoryHead * L::kLines, 2 * point + 1),
                 real_at<L>(job_.variance, point));
      const auto known = squared(force) < HUGE_VAL;
      set_complex<L>(job_.forces, point, {known ? force.re : Real{}, known ? force.im : Real{}});
    }
  }

  /// Returns the sum of |h|^2 times the squared step.
  Real renew_faint_forces(const Coupling coupling) {
    const Size strong = count_;
    const Size faint = points_ - strong;
    const double* const rests = last_rest();
    const double* const olds = last_faint();
    Real change{};
    for (Size b = 0; b < faint; ++b) {
      const Size point = job_.active[strong + b];
      upcoming_.advance<16>();
      Split<Real> rest = complex_at<L>(rests, point);
      for (Size a = 0; a < strong; ++a) {
        subtract_product(rest, complex_at<L>(coupling.entries, b * strong + a),
                         complex_at<L>(coupling.strong, a));
      }
      const Split<Real> force = scaled(rest, real_at<L>(job_.variance, point));
      const Split<Real> step = difference(force, complex_at<L>(olds, point));
      change += norm(point) * squared(step);
      set_complex<L>(coupling.steps, b, step);
      set_complex<L>(job_.forces, point, force);
    }
    return change;
  }

  /// Renews the strong forces, which leaves of the last change only the faint points' share.
  void answer_last_sweep(const Coupling& coupling) const {
    const Size strong = count_;
    for (Size a = 0; a < strong; ++a) {
      Split<Real> rest = complex_at<L>(coupling.rest, a);
      for (Size b = 0; b < points_ - strong; ++b) {
        subtract_conjugate_product(rest, complex_at<L>(coupling.steps, b),
                                   complex_at<L>(coupling.entries, b * strong + a));
      }
      set_complex<L>(coupling.rest, a, rest);
    }
    factor_.solve(strong, coupling.rest, coupling.strong);
  }

  VIBFORCE_INLINE typename Mat::Entry gram_at(Size row, Size col) const {
    const Triangle<L> gram{const_cast<double*>(job_.gram), 0};
    return row >= col ? gram.get(row, col) : conjugate(gram.get(col, row));
  }

  void form_point_system() {
    const Triangle<L>& matrix = factor_.matrix;
    const Size length = Mat::triangle_size(factor_.size);
    if (job_.gram == nullptr) {
      gather_active_columns();
      multiply_adjoint(gathered_, factor_.size, gathered_, factor_.size, sensors_, matrix,
                       job_.parallel);
    } else if (count_ == points_ && !smoothing_) {
      factor_.start_from(job_.gram);
    } else if (count_ == points_) {
      for (Size at = 0; at < length; at += kWidth) store(matrix.data + at, load(job_.gram + at));
    } else {
      fill_zero(matrix.data, length);
      for (Size a = 0; a < count_; ++a) {
        for (Size b = 0; b <= a; ++b) matrix.set(a, b, gram_at(job_.active[a], job_.active[b]));
      }
    }
    if (smoothing_) add_smoothing();
    for (Size a = 0; a < count_; ++a) {
      const Size point = job_.active[a];
      const Real added = smoothing_ ? kEpsilon * (count_ + 8.0) * norm(point) : precision(point);
      set_real<L>(least_, a, added);
      matrix.set(count_, a, conjugate(complex_at<L>(job_.projected, point)));
      if (factor_.origin != nullptr) continue;
      const Real diagonal = matrix.get(a, a).re;
      matrix.set(a, a, {diagonal + added, Real{}});
      if (smoothing_) set_real<L>(least_, a, 2 * kEpsilon * diagonal);
    }
  }

  void gather_active_columns() {
    const Mat all = gathered_ = transfer();
    if (count_ == points_) return;
    gathered_.data = take(Mat::size(factor_.size, sensors_));
    fill_zero(gathered_.data, Mat::size(factor_.size, sensors_));
    for (Size a = 0; a < count_; ++a) {
      for (Size s = 0; s < sensors_; ++s) gathered_.set(a, s, all.get(job_.active[a], s));
    }
  }

  Real row_precision(Size row) const {
    const Size first = job_.starts[row];
    const Size last = job_.starts[row + 1];
    Real data{};
    for (Size k = first; k < last; ++k) {
      const double square = job_.values[k] * job_.values[k];
      if (square > 0) data = larger(data, norm(job_.columns[k]) / square);
    }
    data = data > 0 ? data : fallback_norm_;
    const Real variance = real_at<L>(job_.variance, row);
    const Real stiffest = data * (last - first > 1 ? kStiffestDifference : kStiffestPoint);
    return variance * stiffest > 1.0 ? 1.0 / variance : stiffest;
  }

  void add_smoothing() {
    for (Size point = 0; point < points_; ++point) {
      fallback_norm_ = larger(fallback_norm_, norm(point));
    }
    fallback_norm_ = fallback_norm_ > 0 ? fallback_norm_ : Real{} + 1.0;
    for (Size row = 0; row < job_.smoothing_rows; ++row) {
      const Real weight = row_precision(row);
      for (Size a = job_.starts[row]; a < job_.starts[row + 1]; ++a) {
        for (Size b = job_.starts[row]; b < job_.starts[row + 1]; ++b) {
          if (job_.columns[b] > job_.columns[a]) continue;
          auto entry = factor_.matrix.get(job_.columns[a], job_.columns[b]);
          entry.re += weight * (job_.values[a] * job_.values[b]);
          factor_.matrix.set(job_.columns[a], job_.columns[b], entry);
        }
      }
    }
  }

  void form_sensor_system() {
    const Mat all = transfer();
    const Mat columns{take(Mat::size(factor_.size, count_)), count_};
    double* const tail = columns.group(sensors_);
    fill_zero(tail, columns.data + Mat::size(factor_.size, count_) - tail);
    for (Size a = 0; a < count_; ++a) {
      const Size point = job_.active[a];
      const Real deviation = 1.0 / root(precision(point));
      for (Size s = 0; s < sensors_; ++s) {
        columns.set(s, a, scaled(conjugate(all.get(point, s)), deviation));
      }
    }
    const Triangle<L>& matrix = factor_.matrix;
    multiply_adjoint(columns, factor_.size, columns, factor_.size, count_, matrix, job_.parallel);
    for (Size s = 0; s < sensors_; ++s) {
      const Real diagonal = matrix.get(s, s).re;
      // The last term keeps the matrix definite where the 1 is lost in rounding.
      matrix.set(s, s, {diagonal + larger(Real{} + 1.0, 8 * kEpsilon * diagonal), Real{}});
      set_real<L>(least_, s, Real{} + 1.0);
      matrix.set(sensors_, s, conjugate(complex_at<L>(job_.response, s)));
    }
  }

  void write_forces() {
    if (in_points_) {
      if (count_ < points_) fill_zero(job_.forces, 2 * points_ * L::kLines);
      for (Size a = 0; a < count_; ++a) {
        set_complex<L>(job_.forces, job_.active[a], conjugate(solution_.get(a, 0)));
      }
    } else {
      for (Size s = 0; s < sensors_; ++s) {
        set_complex<L>(misfit_, s, conjugate(solution_.get(s, 0)));
      }
      apply_packed_adjoint<L>(transfer().data, sensors_, points_, misfit_, job_.forces);
      for (Size point = 0; point < points_; ++point) {
        set_complex<L>(job_.forces, point,
                       scaled(complex_at<L>(job_.forces, point), 1.0 / precision(point)));
      }
    }
  }

  void write_residual() {
    if (in_points_) {
      if (advance_history()) return;
      apply_packed<L>(transfer().data, sensors_, points_, job_.forces, misfit_,
                      take(apply_size<L>(sensors_, points_)));
      for (Size k = 0; k < 2 * sensors_; ++k) {
        set_real<L>(misfit_, k, real_at<L>(job_.response, k) - real_at<L>(misfit_, k));
      }
    }
    Real residual{};
    for (Size s = 0; s < sensors_; ++s) residual += squared(complex_at<L>(misfit_, s));
    L::write(job_.residual, residual);
    if (job_.history != nullptr) {
      set_real<L>(job_.history, kDrift, Real{} + (has_all_points() ? 0 : HUGE_VAL));
      set_real<L>(job_.history, kResidual, residual);
    }
  }

  bool has_all_points() const { return in_points_ && !smoothing_ && count_ == points_; }

  /// Updates the residual without a pass over H, which would be most of a small solve's memory
  /// traffic. With c = H^H (X - H F) = F / G, it falls by Re (F - F')^H (c + c') since the previous
  /// F'. Returns false once the rounding that this piles up could matter.
  bool advance_history() const {
    if (job_.history == nullptr || !has_all_points()) return false;
    double* const previous = job_.history + kHistoryHead * L::kLines;
    Real fall{};
    Real change{};
    Real size{};
    Real faint_change{};  // of the points that are faint in either solve
    const double faint = kFaintSum / static_cast<double>(points_);
    const Real sweep_errors = sweep_error_ + real_at<L>(job_.history, kSweepError);
    const bool swept = largest(sweep_errors) > 0;
    for (Size point = 0; point < points_; ++point) {
      const Split<Real> force = complex_at<L>(job_.forces, point);
      const Split<Real> slope = scaled(force, real_at<L>(least_, point));
      const Split<Real> old_force = complex_at<L>(previous, 2 * point);
      const Split<Real> old_slope = complex_at<L>(previous, 2 * point + 1);
      const Split<Real> step{force.re - old_force.re, force.im - old_force.im};
      fall += step.re * (slope.re + old_slope.re) + step.im * (slope.im + old_slope.im);
      const Real moved = squared(step) * norm(point);
      change += moved;
      if (swept) {
        const Real strength = norm(point) * (1 / faint);
        const auto was_faint = squared(old_force) * strength * strength <= squared(old_slope);
        faint_change +=
            strength <= real_at<L>(least_, point) ? moved : (was_faint ? moved : Real{});
      }
      size += squared(force) * norm(point);
      set_complex<L>(previous, 2 * point, force);
      set_complex<L>(previous, 2 * point + 1, slope);
    }
    const Real before = real_at<L>(job_.history, kResidual);
    const Real residual = before - fall;
    const Real drift =
        real_at<L>(job_.history, kDrift) +
        kEpsilon / kRoundingShare * (before + root(change) * (root(size) + root(change))) +
        sweep_errors * root(faint_change);
    set_real<L>(job_.history, kSweepError, sweep_error_);
    // A point dropped on one line only has an infinite 1 / G, which fails this test as NaN.
    if (largest(drift < job_.residual_tolerance * residual ? Real{} : Real{} + 1.0) > 0)
      return false;
    if (job_.correlation != nullptr && !scores_from_factor_) return false;
    set_real<L>(job_.history, kDrift, drift);
    set_real<L>(job_.history, kResidual, residual);
    L::write(job_.residual, residual);
    return true;
  }

  /// Whether 1 / G is finite at every point, so that the scores need no pass over H or H^H H.
  bool can_score_from_factor() const {
    if (!has_all_points()) return false;
    Real beyond{};
    for (Size point = 0; point < points_; ++point) {
      const Real prior = real_at<L>(least_, point);
      beyond = prior * prior < kMostSquaredPrecision * norm(point) ? beyond : Real{} + 1.0;
    }
    return largest(beyond) == 0;
  }

  void write_correlation() const {
    if (!scores_from_factor_) {
      return apply_packed_adjoint<L>(transfer().data, sensors_, points_, misfit_, job_.correlation);
    }
    for (Size point = 0; point < points_; ++point) {
      set_complex<L>(job_.correlation, point,
                     scaled(complex_at<L>(job_.forces, point), real_at<L>(least_, point)));
    }
  }

  void write_log_determinant() const {
    LogSum<L> total;
    for (Size j = 0; j < unknowns_; ++j) {
      const Real inverse = real_at<L>(factor_.inverse, j);
      const Real prior = in_points_ && !smoothing_ ? precision(job_.active[j]) : Real{} + 1.0;
      total.add(inverse > 0 ? inverse * inverse * prior : inverse, -1);
    }
    for (Size row = 0; row < job_.smoothing_rows; ++row) total.add(row_precision(row), -1);
    total.write(job_.log_determinant);
  }

  void clear_rows(Size count) const { fill_zero(rows_.data, Mat::size(count, rows_.cols)); }

  /// Sets `out` to v M^-1 v^H for each of the first `count` rows v of `rows_`.
  void quadratic_forms(Size count, double* out) const {
    factor_.divide_rows(rows_, Mat::padded(count), false, job_.parallel);
    row_norms<L>(rows_.data, rows_.cols, count, out);
  }

  /// Sets `out` to the squared norms of the columns of L^-1, without their diagonal entries.
  void inverse_norms(double* out) const {
    const Size padded = Mat::padded(count_);
    for (Size first = 0; first < padded; first += L::kGroupRows) {
      fill_zero(rows_.group(first) + first / L::kUnit * L::kUnit * kCell, L::kUnit * kCell);
    }
    for (Size a = 0; a < count_; ++a) rows_.set(a, a, {Real{} + 1.0, Real{}});
    factor_.divide_rows(rows_, padded, true, job_.parallel);
    for (Size a = 0; a < count_; ++a) rows_.set(a, a, {Real{}, Real{}});
    for (Size first = 0; first < count_; first += L::kGroupRows) {
      write_norms<L>(rows_.group(first), first, rows_.cols, first, count_, out);
    }
  }

  void write_point_posterior() const {
    inverse_norms(scratch_);
    fill_zero(job_.posterior, points_ * L::kLines);
    Real freedom{};
    for (Size a = 0; a < count_; ++a) {
      const Real inverse = real_at<L>(factor_.inverse, a);
      const Real variance = inverse * inverse + real_at<L>(scratch_, a);
      set_real<L>(job_.posterior, job_.active[a], variance);
      if (smoothing_) continue;
      const Real leverage = larger(1.0 - variance * real_at<L>(least_, a), Real{});
      freedom += variance > 0 ? leverage : Real{};
    }
    L::write(job_.freedom, smoothing_ ? smoothed_freedom() : freedom);
    if (job_.sensitivity == nullptr) return;
    if (scores_from_factor_) return write_factor_sensitivity();
    write_point_sensitivity();
  }

  /// The leverage over G. For a weak point 1 - posterior / G would cancel, but L_jj^2 - 1 / G is
  /// known apart. Needs `inverse_norms` in the scratch.
  void write_factor_sensitivity() const {
    for (Size first = 0; first < points_; first += L::kGroupRows) {
      write_norms<L>(factor_.matrix.group(first), 0, first + L::kGroupRows, first, points_,
                     job_.sensitivity);
    }
    for (Size point = 0; point < points_; ++point) {
      const Real prior = real_at<L>(least_, point);
      const Real inverse = real_at<L>(factor_.inverse, point);
      const Real excess = norm(point) - real_at<L>(job_.sensitivity, point);
      const Real weak = excess * inverse * inverse - prior * real_at<L>(scratch_, point);
      const Real strong = 1.0 - prior * real_at<L>(job_.posterior, point);
      set_real<L>(job_.sensitivity, point,
                  prior * larger(prior < norm(point) ? strong : weak, Real{}));
    }
  }

  Real smoothed_freedom() const {
    const Mat all = transfer();
    clear_rows(sensors_);
    for (Size point = 0; point < points_; ++point) {
      for (Size s = 0; s < sensors_; ++s) rows_.set(s, point, conjugate(all.get(point, s)));
    }
    quadratic_forms(sensors_, scratch_);
    Real freedom{};
    for (Size s = 0; s < sensors_; ++s) freedom += real_at<L>(scratch_, s);
    return freedom;
  }

  void write_point_sensitivity() const {
    if (job_.gram == nullptr) {
      multiply_adjoint(transfer(), Mat::padded(points_), gathered_, factor_.size, sensors_, rows_,
                       job_.parallel);
    } else {
      clear_rows(points_);
      for (Size point = 0; point < points_; ++point) {
        for (Size a = 0; a < count_; ++a) rows_.set(point, a, gram_at(point, job_.active[a]));
      }
    }
    quadratic_forms(points_, scratch_);
    for (Size point = 0; point < points_; ++point) {
      // Two equal expressions; each cancels where the other does not.
      const Real prior = precision(point);
      const Real weak = norm(point) - real_at<L>(scratch_, point);
      const Real strong = prior * (1.0 - prior * real_at<L>(job_.posterior, point));
      set_real<L>(job_.sensitivity, point, larger(prior < norm(point) ? strong : weak, Real{}));
    }
  }

  void write_sensor_posterior() const {
    const Mat all = transfer();
    clear_rows(points_);
    for (Size first = 0; first < points_; first += L::kGroupRows) {
      for (Size at = 0; at < sensors_ * kCell; at += kCell) {
        store_cell(rows_.group(first) + at, load_cell(all.group(first) + at));
      }
    }
    double* const sensitivity = job_.sensitivity != nullptr ? job_.sensitivity : scratch_;
    quadratic_forms(points_, sensitivity);
    Real freedom{};
    for (Size point = 0; point < points_; ++point) {
      const Real prior = precision(point);
      const Real leverage = smaller(real_at<L>(sensitivity, point) / prior, Real{} + 1.0);
      // No point is known better than it would be alone, which bounds the cancellation.
      set_real<L>(job_.posterior, point,
                  larger((1.0 - leverage) / prior, 1.0 / (prior + norm(point))));
      freedom += leverage;
    }
    L::write(job_.freedom, freedom);
  }

  Real fallback_norm_{};
  Real sweep_error_{};  // about the last sweep's change of H F, which a faint point's c lacks
  const DirectJob& job_;
  Size sensors_;
  Size points_;
  bool smoothing_;
  Prefetcher upcoming_;
  double* free_;
  double* misfit_;  // X - H F

  Size count_ = 0;  // of active points
  bool in_points_ = true;
  bool scores_from_factor_ = false;
  Size unknowns_ = 0;
  Factor<L> factor_{};
  double* least_ = nullptr;
  Mat solution_{};
  Mat gathered_{};  // the active rows of H^H, when no Gram matrix is given
  Mat rows_{};
  double* scratch_ = nullptr;
};

template <class L>
constexpr DirectKernels direct_kernels() {
  return {L::kLines,
          packed_size<L>,
          gram_size<L>,
          DirectBatch<L>::workspace_size,
          pack_transfer<L>,
          weigh_transfer<L>,
          form_gram<L>,
          row_norms<L>,
          apply_packed<L>,
          apply_packed_adjoint<L>,
          [](const DirectJob& job) { DirectBatch<L>(job).run(); }};
}

}  // namespace
}  // namespace vibforce::detail
