#include "methods/published/common/reweighting.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "core/mask.hpp"
#include "core/squares.hpp"
#include "kernels/power_job.hpp"

namespace vibforce::detail {
namespace {

constexpr double kNone = -std::numeric_limits<double>::infinity();
constexpr double kRelativeFloor = 1e-12;
constexpr double kSmallestDamping = 1e-150;
// Its exponential times kLargestSpread stays finite.
constexpr double kLargestLogScale = 460;
// Fewer neighbouring lines than this are done sooner one by one.
constexpr Index kShortRun = 4;

/// A sum of terms that are known by their logarithms.
class LogSum {
 public:
  void add(double log_term) {
    if (log_term == kNone) return;
    if (log_term > top_) {
      sum_ = top_ == kNone ? 1 : sum_ * std::exp(top_ - log_term) + 1;
      top_ = log_term;
    } else {
      sum_ += std::exp(log_term - top_);
    }
  }
  double log() const { return sum_ == 1 ? top_ : top_ + std::log(sum_); }

 private:
  double top_ = kNone;
  double sum_ = 0;
};

/// The two values around the quantile, and how far it lies from the lower towards the upper.
struct Bracket {
  double lower;
  double upper;
  double part;
};

Bracket bracket(std::vector<double>& values, double fraction) {
  const double position = fraction * static_cast<double>(values.size() - 1);
  const auto rank = static_cast<Index>(position);
  const double part = position - std::floor(position);
  // A low quantile of one line's few values is found sooner without branches.
  constexpr Index kFew = 4;
  if (rank + 1 < std::min(kFew, static_cast<Index>(values.size()))) {
    std::array<double, kFew> least{};
    least.fill(std::numeric_limits<double>::infinity());
    for (double value : values) {
      for (double& kept : least) {
        const double before = kept;
        kept = std::min(before, value);
        value = std::max(before, value);
      }
    }
    return {least[rank], least[rank + 1], part};
  }
  const auto lower = values.begin() + rank;
  std::nth_element(values.begin(), lower, values.end());
  const bool last = lower + 1 == values.end();
  return {*lower, last ? *lower : *std::min_element(lower + 1, values.end()), part};
}

/// The logarithm of the damping for values known by their logarithms.
double log_damping_of(std::vector<double>& logs, double fraction) {
  if (logs.empty()) return std::log(kSmallestDamping);
  const double floor = *std::max_element(logs.begin(), logs.end()) + std::log(kRelativeFloor);
  const auto [lower, upper, part] = bracket(logs, fraction);
  return std::max(floor, upper + std::log(part + (1 - part) * std::exp(lower - upper)));
}

double bounded_exp(double exponent) {
  return exponent > -kLargestLogScale ? std::exp(std::min(exponent, kLargestLogScale)) : 0;
}

template <class Block, class Visit>
void for_each_entry(const Block& block, const Visit& visit) {
  if (block.lines.count == 1) {
    const Index line = block.lines.first;
    for (const Index term : block.region.terms) visit(line, term);
    return;
  }
  const Index end = block.lines.first + block.lines.count;
  for (const Index term : block.region.terms) {
    for (Index line = block.lines.first; line < end; ++line) visit(line, term);
  }
}

double square(const Complex& value) {
  return value.real() * value.real() + value.imag() * value.imag();
}

}  // namespace

double quantile(std::vector<double>& values, double fraction) {
  const auto [lower, upper, part] = bracket(values, fraction);
  return lower + part * (upper - lower);
}

Reweighting::Reweighting(const ResolvedPrior& prior, const Kernels& kernels, Weighting weighting)
    : prior_(prior),
      kernels_(kernels),
      weighting_(weighting),
      squares_(RealArray::Zero(prior.lines(), prior.terms())),
      damping_(RealArray::Constant(prior.problems(), prior.region_count(), kSmallestDamping)),
      log_penalty_(RealArray::Constant(prior.problems(), prior.region_count(), kNone)),
      spread_(RealArray::Ones(prior.lines(), prior.terms())),
      log_scale_(RealArray::Zero(prior.problems(), prior.region_count())),
      log_term_scale_(RealVector::Zero(prior.terms())),
      line_scales_(prior.problems()) {
  scratch_.reserve(squares_.size() / prior.problems());
}

Reweighting::Block Reweighting::block(Index problem, Index number) const {
  const ResolvedRegion& region = prior_.regions()[number];
  return {problem, number, region, prior_.lines_of(problem, region)};
}

template <class Visit>
void Reweighting::for_each_block(const Mask& mask, const Visit& visit) const {
  const Index problems = prior_.problems();
  for (Index problem = next_set(mask, 0); problem < problems;
       problem = next_set(mask, problem + 1)) {
    for (Index number = 0; number < prior_.region_count(); ++number) visit(block(problem, number));
  }
}

template <class Visit>
void Reweighting::for_each_run(const Mask& mask, const Visit& visit) const {
  if (!prior_.by_line()) return for_each_block(mask, visit);
  const Index lines = prior_.lines();
  for (Index first = next_set(mask, 0), end = 0; first < lines; first = next_set(mask, end)) {
    end = mask.empty() ? lines : std::find(mask.begin() + first, mask.end(), 0) - mask.begin();
    for (Index number = 0; number < prior_.region_count(); ++number) {
      visit(Block{first, number, prior_.regions()[number], {first, end - first}});
    }
  }
}

bool Reweighting::is_flat(const ResolvedRegion& region) const {
  return region.p == 2 && weighting_.kind != Weighting::irlp;
}

const ComplexArray& Reweighting::smoothed(const ComplexArray& forces) {
  prior_.smoothing().apply(forces, smoothed_);
  return smoothed_;
}

void Reweighting::measure(const ComplexArray& forces, const Mask& mask) {
  const ComplexArray& values = prior_.smoothed() ? smoothed(forces) : forces;
  for_each_run(mask, [&](const Block& block) {
    const auto [first, count] = block.lines;
    if (count < kShortRun) {
      for (Index j = first; j < first + count; ++j) {
        for (const Index term : block.region.terms) squares_(j, term) = square(values(j, term));
      }
      return;
    }
    for (const Index term : block.region.terms) {
      visit_squares(&values(first, term), count,
                    [out = &squares_(first, term)](Index j, const auto& squares) {
                      std::decay_t<decltype(squares)>::Map(out + j) = squares;
                    });
    }
  });
}

void Reweighting::follow(const ComplexArray& forces, const Mask& mask) {
  const auto steep = [](const ResolvedRegion& region) { return std::max(region.p, region.q) > 2; };
  if (std::none_of(prior_.regions().begin(), prior_.regions().end(), steep)) {
    measure(forces, mask);
    return;
  }
  const ComplexArray& values = prior_.smoothed() ? smoothed(forces) : forces;
  for_each_block(mask, [&](const Block& block) {
    // In logarithms the plain step has slopes from 0 down to 2 - power; this one centres them.
    const double step = 2 / std::max(block.region.p, block.region.q);
    for_each_entry(block, [&](Index j, Index i) {
      const double now = square(values(j, i));
      double& kept = squares_(j, i);
      const bool whole = step >= 1 || kept == 0;
      kept = whole ? now : kept * std::pow(std::clamp(now / kept, 1e-30, 1e30), step);
    });
  });
}

void Reweighting::read_damping(double fraction, const Mask& mask) {
  for_each_block(mask, [&](const Block& block) {
    scratch_.clear();
    double top = 0;
    for_each_entry(block, [&](Index j, Index i) {
      if (squares_(j, i) > 0) scratch_.push_back(squares_(j, i));
      top = std::max(top, squares_(j, i));
    });
    double damping = kRelativeFloor * std::sqrt(top);
    if (!scratch_.empty()) {
      const auto [lower, upper, part] = bracket(scratch_, fraction);
      damping = std::max(damping, (1 - part) * std::sqrt(lower) + part * std::sqrt(upper));
    }
    damping_(block.problem, block.number) = std::max(damping, kSmallestDamping);
  });
}

void Reweighting::weigh(const Mask& mask) {
  for_each_block(mask, [&](const Block& block) {
    double& damping = damping_(block.problem, block.number);
    damping = std::clamp(damping, kSmallestDamping, 1 / kSmallestDamping);
  });
  for (Index problem = next_set(mask, 0); problem < prior_.problems();) {
    const Index next = weigh_side_by_side(mask, problem);
    for (Index number = 0; next == problem && number < prior_.region_count(); ++number) {
      const Block one = block(problem, number);
      if (one.region.p == one.region.q) {
        weigh_entries(one);
      } else {
        weigh_spectra(one);
      }
    }
    problem = next_set(mask, std::max(next, problem + 1));
  }
  if (weighting_.kind != Weighting::irlp) return;
  for_each_block(mask, [&](const Block& block) {
    if (block.number == 0) weigh_through_lp(block.problem);
  });
}

Index Reweighting::weigh_side_by_side(const Mask& mask, Index first) {
  const Index width = kernels_.lanes.lines;
  const Index end = first + width;
  const auto wanted = [&](Index line) { return mask.empty() || mask[line] != 0; };
  if (!prior_.by_line() || end > prior_.lines()) return first;
  Index count = 0;
  for (Index line = first; line < end; ++line) count += wanted(line) ? 1 : 0;
  if (2 * count < width) return first;
  for (Index number = 0; number < prior_.region_count(); ++number) {
    const ResolvedRegion& region = prior_.regions()[number];
    PowerJob job{&squares_(first, 0),
                 &spread_(first, 0),
                 static_cast<Index>(region.terms.size()),
                 region.q,
                 weighting_.kind == Weighting::optimality,
                 region.terms.data(),
                 prior_.lines()};
    for (Index line = first; line < end; ++line) {
      job.damping[line - first] = wanted(line) ? damping_(line, number) : 0;
    }
    kernels_.damped_power(job);
    kernels_.logarithms(job.top, width);
    for (Index line = first; line < end; ++line) {
      if (wanted(line))
        note_scales(block(line, number), job.top[line - first], job.sum[line - first]);
    }
  }
  return end;
}

void Reweighting::weigh_entries(const Block& block) {
  const Index count = block.lines.count * static_cast<Index>(block.region.terms.size());
  scratch_.resize(count);
  double* next = scratch_.data();
  for_each_entry(block, [&](Index j, Index i) { *next++ = squares_(j, i); });
  next = scratch_.data();
  PowerJob job{next, next, count, block.region.q, weighting_.kind == Weighting::optimality};
  job.damping[0] = damping_(block.problem, block.number);
  kernels_.damped_power(job);
  for_each_entry(block, [&](Index j, Index i) { spread_(j, i) = *next++; });
  note_scales(block, std::log(job.top[0]), job.sum[0]);
}

void Reweighting::note_scales(const Block& block, double log_top, double sum) {
  const double half = block.region.q / 2;
  log_penalty_(block.problem, block.number) = half * log_top + std::log(sum);
  log_scale_(block.problem, block.number) =
      (1 - half) * log_top - (weighting_.kind == Weighting::optimality ? std::log(half) : 0);
}

void Reweighting::weigh_spectra(const Block& block) {
  const bool gradient = weighting_.kind == Weighting::optimality;
  const double p = block.region.p;
  const double q = block.region.q;
  const double damping = damping_(0, block.number);
  const double log_floor = (!gradient && weighting_.published_floor ? 2 : p) * std::log(damping);
  LogSum penalty;
  for (const Index term : block.region.terms) {
    const auto squares = squares_.col(term).head(block.lines.count);
    auto spread = spread_.col(term).head(block.lines.count);
    double log_top = 0;
    double log_sum = 0;
    if (p == 2) {
      if (!is_flat(block.region)) spread.setOnes();
      log_sum = std::log(squares.sum());
    } else {
      PowerJob job{squares.data(), spread.data(), spread.size(), p, gradient};
      job.damping[0] = damping;
      kernels_.damped_power(job);
      log_top = std::log(job.top[0]);
      log_sum = p / 2 * log_top + std::log(job.sum[0]);
    }
    const double log_weight = (q / p - 1) * std::max(log_sum, log_floor);
    penalty.add(gradient ? q / p * log_sum : log_weight + log_sum);
    log_term_scale_(term) = (1 - p / 2) * log_top - log_weight;
  }
  log_penalty_(0, block.number) = penalty.log();
  log_scale_(0, block.number) = gradient ? -std::log(q / 2) : 0;
}

// Starts from the IRLS weights w. The lp norm's own are W = w max(damping, |y|)^(2 - p), which for
// a plain norm is Eq. 10. Between the two passes spread_ holds log W.
void Reweighting::weigh_through_lp(Index problem) {
  const double p = weighting_.p;
  const auto log_weighted = [&](Index j, Index i) {
    return spread_(j, i) / p + std::log(squares_(j, i)) / 2;
  };
  scratch_.clear();
  for (Index number = 0; number < prior_.region_count(); ++number) {
    const double floor = damping_(problem, number) * damping_(problem, number);
    LogSum penalty;
    for_each_entry(block(problem, number), [&](Index j, Index i) {
      spread_(j, i) = (1 - p / 2) * std::log(std::max(floor, squares_(j, i))) -
                      std::log(spread_(j, i)) - log_scale_(problem, number) - log_term_scale_(i);
      if (squares_(j, i) == 0) return;
      scratch_.push_back(log_weighted(j, i));
      penalty.add(p * scratch_.back());
    });
    log_penalty_(problem, number) = penalty.log();
  }
  const double log_floor = log_damping_of(scratch_, weighting_.fraction);
  for (Index number = 0; number < prior_.region_count(); ++number) {
    double top = kNone;
    for_each_entry(block(problem, number), [&](Index j, Index i) {
      // Eqs. 13 and 15
      spread_(j, i) = (2 - p) * std::max(log_floor, log_weighted(j, i)) - 2 / p * spread_(j, i);
      top = std::max(top, spread_(j, i));
    });
    for_each_entry(block(problem, number),
                   [&](Index j, Index i) { spread_(j, i) = std::exp(spread_(j, i) - top); });
    log_scale_(problem, number) = top - std::log(p / 2);
  }
  if (!prior_.by_line()) log_term_scale_.setZero();
}

double Reweighting::log_total_penalty(Index problem) const {
  LogSum total;
  for (Index number = 0; number < prior_.region_count(); ++number) {
    total.add(log_penalty_(problem, number));
  }
  return total.log();
}

void Reweighting::variances(const RealArray& log_alpha, RealArray& out, const Mask& mask) {
  if (out.rows() != spread_.rows() || out.cols() != spread_.cols()) {
    out.setZero(spread_.rows(), spread_.cols());
  }
  for_each_run(mask, [&](const Block& block) {
    const auto log_scale = [&](Index problem) {
      return log_scale_(problem, block.number) -
             log_alpha(problem, log_alpha.cols() > 1 ? block.number : 0);
    };
    if (prior_.by_line()) {
      const auto [first, count] = block.lines;
      for (Index k = 0; k < count; ++k) line_scales_(k) = bounded_exp(log_scale(first + k));
      for (Index j = first; count < kShortRun && j < first + count; ++j) {
        const double scale = line_scales_(j - first);
        for (const Index term : block.region.terms) out(j, term) = scale * spread_(j, term);
      }
      if (count < kShortRun) return;
      for (const Index term : block.region.terms) {
        out.col(term).segment(first, count) =
            line_scales_.head(count) * spread_.col(term).segment(first, count);
      }
      return;
    }
    for (const Index term : block.region.terms) {
      const double scale = bounded_exp(log_scale(0) + log_term_scale_(term));
      if (is_flat(block.region)) {
        out.col(term).setConstant(scale);
      } else {
        out.col(term) = scale * spread_.col(term);
      }
    }
  });
}

}  // namespace vibforce::detail
