#include "methods/automatic/search/candidates.hpp"

#include <algorithm>

#include "methods/automatic/model/levels.hpp"

namespace vibforce::detail::automatic {
namespace {

/// The log evidence of a variance of its own for `count` squares whose mean is 1 without a force.
double excess_gain(double sum, double count) {
  return sum > count && count > 0 ? sum - count - count * std::log(sum / count) : 0;
}

/// The best of a force on all lines, in some bands, at some tones, or under the envelope. `taken`
/// is minus the logarithm of the part of each line that the force would leave.
double screen_group(const Evidence& evidence, const RealVector& loud, const RealVector& taken,
                    double size) {
  const Observations& seen = evidence.seen;
  const double spare = std::max(seen.live_sensors - size, 1.0);
  const double tone = evidence.prices.strictness * tone_price(seen.lines);
  const double step = evidence.prices.strictness * tuning::kStepPrice;
  const double snapshots = seen.counts.maxCoeff();
  double in_bands = 0;
  for (Index band = 0; band < tuning::kScreenBands; ++band) {
    const Index first = band * seen.lines / tuning::kScreenBands;
    const Index lines = (band + 1) * seen.lines / tuning::kScreenBands - first;
    const double gain =
        excess_gain(spare * taken.segment(first, lines).sum(),
                    size * (seen.live_lines == static_cast<double>(seen.lines)
                                ? static_cast<double>(lines)
                                : seen.counts.segment(first, lines).min(1.0).sum()));
    in_bands += std::max(snapshots * gain - step, 0.0);
  }
  double in_tones = 0;
  const double least = (tone / snapshots + size) / spare;
  for (Index line = 0; line < seen.lines; ++line) {
    if (taken(line) > least)
      in_tones += std::max(seen.counts(line) * excess_gain(spare * taken(line), size) - tone, 0.0);
  }
  double whole = excess_gain(spare * taken.sum(), size * seen.live_lines);
  if (loud.size() > 0)
    whole = std::max(whole, excess_gain(spare * (taken * loud).sum(), size * loud.sum()));
  return std::max({snapshots * whole, in_bands, in_tones});
}

}  // namespace

std::vector<double> screen(Evidence& evidence, const Hypothesis& hypothesis,
                           const Candidates& candidates, const std::vector<Index>& chosen) {
  std::vector<double> gains(chosen.size());
  const Observations& seen = evidence.seen;
  const RealVector& envelope = hypothesis.envelope;
  RealVector loud;
  if (envelope.size() > 0) loud = (envelope > envelope.mean() && seen.counts > 0).cast<double>();
  for (const bool of_points : {true, false}) {
    std::vector<std::size_t> members;
    std::vector<Index> starts{0};
    std::vector<Index> points;
    Columns columns;
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      const Candidate& candidate = candidates[chosen[k]];
      if (candidate.points.empty() == of_points) continue;
      members.push_back(k);
      points.insert(points.end(), candidate.points.begin(), candidate.points.end());
      columns.insert(columns.end(), candidate.columns.begin(), candidate.columns.end());
      starts.push_back(static_cast<Index>(points.size() + columns.size()));
    }
    if (members.empty()) continue;
    const ColumnScan scan = of_points ? evidence.scan(hypothesis, points, starts)
                                      : evidence.scan(hypothesis, columns, starts);
    const bool whole_groups = evidence.store().holds_all();
    // The noise of each line is taken from what is left, as it may yet hold the force.
    RealVector inverse(seen.lines);
    for (Index line = 0; line < seen.lines; ++line)
      inverse(line) = seen.counts(line) > 0 ? 1 / scan.quadratic(line, 0) : 0;

    share_out(evidence.context, static_cast<Index>(members.size()), seen.lines, [&](Index group) {
      const auto size = static_cast<double>(whole_groups ? starts[group + 1] - starts[group] : 1);
      RealVector rest(seen.lines);
      const Index width = scan.explained.stride();
      for (Index first = 0; first < seen.lines; first += width) {
        const double* explained = scan.explained.line(first) + group * width;
        std::copy_n(explained, std::min(width, seen.lines - first), &rest(first));
      }
      rest = (1 - rest * inverse).max(tuning::kLeastNoise);
      gains[members[group]] = screen_group(
          evidence, loud, -logarithms(std::move(rest), evidence.context.kernels), size);
    });
  }
  return gains;
}

}  // namespace vibforce::detail::automatic
