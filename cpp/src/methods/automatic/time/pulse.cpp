#include "methods/automatic/time/pulse.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "linalg/real_cholesky.hpp"
#include "linalg/triangular.hpp"
#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail {

using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

// The transpose of straight interpolation, on the samples from the first knot to the last.
template <class Samples>
VectorXd onto_knots(const Samples& samples, Index stride, Index knots) {
  if (stride == 1) return samples;
  VectorXd values = VectorXd::Zero(knots);
  for (Index knot = 0; knot + 1 < knots; ++knot) {
    for (Index k = 0; k < stride; ++k) {
      const double part = static_cast<double>(k) / static_cast<double>(stride);
      values(knot) += (1 - part) * samples(knot * stride + k);
      values(knot + 1) += part * samples(knot * stride + k);
    }
  }
  values(knots - 1) += samples((knots - 1) * stride);
  return values;
}

// The sines at the knots that the shape covers.
struct Sines {
  Sines(const PulseShape& shape, const Window& window) {
    const auto stride = static_cast<double>(window.stride);
    const auto origin = static_cast<double>(window.first);
    first = std::clamp<Index>(std::llround(std::ceil((shape.start - origin) / stride)), 0,
                              window.knots);
    const Index end = std::clamp<Index>(std::llround(std::ceil((shape.end - origin) / stride)),
                                        first, window.knots);
    const Index terms = std::clamp<Index>(std::llround(std::ceil(shape.width() / stride)) - 1, 1,
                                          tuning::kPulseTerms);
    values.resize(end - first, terms);
    for (Index knot = first; knot < end; ++knot) {
      const double angle =
          half_turn * (origin + static_cast<double>(knot) * stride - shape.start) / shape.width();
      const double twice_cosine = 2 * std::cos(angle);
      double before = 0;
      double sine = std::sin(angle);
      for (Index term = 0; term < terms; ++term) {
        values(knot - first, term) = sine;
        before = std::exchange(sine, twice_cosine * sine - before);
      }
    }
  }

  Index first;
  MatrixXd values;
};

RealVector term_deviations(const PulseShape& shape, Index terms) {
  const RealVector log_ratio =
      RealVector::LinSpaced(terms, 1, static_cast<double>(terms)).log() - std::log(tuning::kCutoff);
  const RealVector fall =
      1 + (tuning::kSteepness * std::exp(shape.steepness) * (log_ratio - shape.cutoff)).exp();
  // Relative to the first term, so that the level does not move with the cutoff.
  return (std::exp(shape.level) * fall(0) / fall).sqrt();
}

class ShapeEvidence {
 public:
  ShapeEvidence(const MatrixXd& gram, const VectorXd& projected, const Window& window,
                double longest)
      : gram_(gram), projected_(projected), window_(window), longest_(longest) {}

  double operator()(const PulseShape& shape) {
    if (!allowed(shape)) return -HUGE_VAL;
    const Sines sines(shape, window_);
    const Index count = sines.values.rows();
    const RealVector deviations = term_deviations(shape, sines.values.cols());
    factor_ = inner_product(
        sines.values, product(gram_.block(sines.first, sines.first, count, count), sines.values));
    for (Index term = 0; term < deviations.size(); ++term) {
      factor_.col(term).array() *= deviations(term) * deviations;
      factor_(term, term) += 1;
    }
    // Where the record barely shows a pulse, rounding is all that is left of its precision.
    if (!factor_.allFinite() || !cholesky_in_place(block_of(factor_))) return -HUGE_VAL;
    VectorXd white =
        deviations * inner_product(sines.values, projected_.segment(sines.first, count)).array();
    solve_lower(factor_, white);
    return (white.squaredNorm() - log_determinant_of(factor_) -
            (shape.cutoff * shape.cutoff + shape.steepness * shape.steepness)) /
           2;
  }

 private:
  // A shape may reach past its window, which is how it reaches past the record's ends.
  bool allowed(const PulseShape& shape) const {
    return shape.width() > static_cast<double>(window_.stride) && shape.width() <= longest_ &&
           shape.centre() >= static_cast<double>(window_.first) &&
           shape.centre() <= static_cast<double>(window_.last());
  }

  const MatrixXd& gram_;
  const VectorXd& projected_;
  const Window& window_;
  double longest_;
  MatrixXd factor_;
};

// Nelder and Mead's simplex search: the evidence has kinks wherever an end passes a sample.
double climb(ShapeEvidence& evidence, PulseShape& shape) {
  constexpr int kSize = 5;
  using Place = Eigen::Array<double, kSize, 1>;
  using Corner = std::pair<double, Place>;
  const auto shape_at = [](const Place& at) {
    return PulseShape{at(0), at(1), at(2), at(3), at(4)};
  };
  const auto visit = [&](const Place& at) { return Corner(evidence(shape_at(at)), at); };
  const Place origin{shape.start, shape.end, shape.level, shape.cutoff, shape.steepness};
  const double inwards = tuning::kLoosening * shape.width();
  const Place steps{inwards, -inwards, 1, 1, -1};
  std::array<Corner, kSize + 1> corners;
  for (int k = 0; k <= kSize; ++k) {
    Place at = origin;
    if (k < kSize) at(k) += steps(k);
    corners[k] = visit(at);
  }
  for (int step = 0;; ++step) {
    std::stable_sort(corners.begin(), corners.end(),
                     [](const Corner& a, const Corner& b) { return a.first > b.first; });
    const Corner& best = corners.front();
    Corner& worst = corners.back();
    if (step == tuning::kShapeSteps || !(best.first - worst.first > tuning::kSettled)) break;
    Place centre = Place::Zero();
    for (int k = 0; k < kSize; ++k) centre += corners[k].second / kSize;
    const Place away = centre - worst.second;
    Corner next = visit(centre + away);
    if (next.first > best.first) {
      if (Corner further = visit(centre + 2 * away); further.first > next.first) next = further;
    } else if (!(next.first > corners[kSize - 1].first)) {
      next = visit(centre + (next.first > worst.first ? 0.5 : -0.5) * away);
    }
    if (next.first > worst.first) {
      worst = next;
    } else {
      for (int k = 1; k <= kSize; ++k) corners[k] = visit((corners[k].second + best.second) / 2);
    }
  }
  shape = shape_at(corners.front().second);
  return corners.front().first;
}

}  // namespace

void Window::add_to(RealArray& forces, const VectorXd& values) const {
  for (Index k = 0; k < (knots - 1) * stride; ++k) {
    const double part = static_cast<double>(k % stride) / static_cast<double>(stride);
    forces(first + k, point) += (1 - part) * values(k / stride) + part * values(k / stride + 1);
  }
  forces(last(), point) += values(knots - 1);
}

VectorXd Window::gather(const RealArray& forces) const {
  return onto_knots(forces.col(point).segment(first, last() - first + 1).matrix(), stride, knots);
}

MatrixXd PulseShape::basis(const Window& window) const {
  const Sines sines(*this, window);
  MatrixXd columns = MatrixXd::Zero(window.knots, sines.values.cols());
  columns.middleRows(sines.first, sines.values.rows()) =
      sines.values.array().rowwise() * term_deviations(*this, columns.cols()).transpose();
  return columns;
}

PulseShape PulseShape::loosened() const {
  const double more = tuning::kLoosening * width();
  return {start - more, end + more, level, std::max(cutoff, 0.0), std::min(steepness, 0.0)};
}

Window window_around(const PulseShape& shape, Index point, Index from, Index to) {
  const double room = (shape.width() + tuning::kPulseMargin) / 2;
  const Index first = std::clamp<Index>(std::llround(shape.start - room), from, to - 1);
  const Index last = std::clamp<Index>(std::llround(shape.end + room), first, to - 1);
  const Index stride = std::max<Index>(std::llround(shape.width() / (2 * tuning::kPulseTerms)), 1);
  return {point, first, stride, (last - first) / stride + 1};
}

double fit_shape(const MatrixXd& gram, const VectorXd& projected, const Window& window,
                 double longest, PulseShape& shape) {
  ShapeEvidence evidence(gram, projected, window, longest);
  // A second, loose start escapes a shape that has closed in on part of the pulse.
  PulseShape loose = shape.loosened();
  const double from_loose = climb(evidence, loose);
  const double from_own = climb(evidence, shape);
  if (from_loose > from_own) shape = loose;
  return std::max(from_loose, from_own);
}

WindowProducts::WindowProducts(Convolver& convolver, const Window& window,
                               const std::vector<char>& wanted)
    : matrix_(convolver.matrix), window_(window) {
  const Index visible = matrix_.samples() - window.last();
  RealArray response = RealArray::Zero(matrix_.samples(), matrix_.sensors());
  response.bottomRows(visible) = matrix_.taps(window.point).topRows(visible);
  convolver.apply_adjoint(response, last_column_, wanted);
}

MatrixXd WindowProducts::with(const Window& other) const {
  const Index samples = matrix_.samples();
  const Index own = window_.last() - window_.first + 1;
  const Index theirs = other.last() - other.first + 1;
  // Entry i of `diagonals` belongs to the other's sample (other.first + i - back), when the own
  // sample lies `back` before the last.
  RealVector diagonals = RealVector::Zero(theirs + own - 1);
  const Index known = std::min(diagonals.size(), samples - other.first);
  diagonals.head(known) = last_column_.col(other.point).segment(other.first, known);
  const RealArray cut_off = matrix_.taps(other.point)
                                .middleRows(samples - other.first - known, known)
                                .colwise()
                                .reverse();

  MatrixXd block = MatrixXd::Zero(other.knots, window_.knots);
  for (Index back = 0; back < own; ++back) {
    const Index position = own - 1 - back;
    const Index sample = window_.first + position;
    const Index count = std::min(known, theirs + position);
    for (Index sensor = 0; back > 0 && sensor < matrix_.sensors(); ++sensor) {
      diagonals.segment(back, count) += matrix_.taps(window_.point)(samples - 1 - sample, sensor) *
                                        cut_off.col(sensor).head(count);
    }
    const VectorXd column =
        onto_knots(diagonals.segment(back, theirs).matrix(), other.stride, other.knots);
    const double part =
        static_cast<double>(position % window_.stride) / static_cast<double>(window_.stride);
    block.col(position / window_.stride) += (1 - part) * column;
    if (part > 0) block.col(position / window_.stride + 1) += part * column;
  }
  return block;
}

}  // namespace vibforce::detail
