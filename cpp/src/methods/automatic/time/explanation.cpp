#include "methods/automatic/time/explanation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail {
namespace {

RecordExplanation of_impacts(const Record& record, const Convolution& matrix,
                             std::vector<Impact> impacts) {
  RecordExplanation found;
  found.forces = forces_of(impacts, matrix.samples(), matrix.points());
  found.variance.setZero(matrix.samples(), matrix.points());
  for (const Impact& impact : impacts) {
    impact.window.add_to(found.variance, impact.clutter * impact.variances);
    found.score -= impact.cost;
  }
  found.impacts = std::move(impacts);
  Convolver convolver(matrix, &record.context.pool);
  found.left = Leftover(convolver, record.response, found.forces, record.at_rest);
  return found;
}

/// Whether the misfit begins before the impacts, and so cannot be their ringing through a wrong h.
bool misfit_comes_first(const RecordExplanation& found) {
  const Leftover& left = found.left;
  const RealVector sizes = found.forces.abs().rowwise().maxCoeff();
  const double strong = tuning::kStrongImpact * sizes.maxCoeff();
  Index before = 0;
  while (sizes(before) < strong) ++before;
  return before >= tuning::kFewLines &&
         left.residual.topRows(before).square().mean() >
             2 * left.floor.mean() + tuning::kEarlyShare * left.misfit;
}

/// The pulses that are no pieces of a sustained force: they push one way, and would pay their price
/// if that force were the noise.
std::vector<Impact> standing_out(const Record& record, const Convolution& matrix,
                                 std::vector<Impact> pulses, double price) {
  auto end = std::stable_partition(pulses.begin(), pulses.end(),
                                   [](const Impact& impact) { return impact.one_sided(); });
  // What adjoins a piece, and is not far stronger, is part of the same force.
  for (auto piece = pulses.end(); piece != end;) {
    --piece;
    end = std::stable_partition(pulses.begin(), end, [&](const Impact& impact) {
      return impact.window.point != piece->window.point || !impact.meets(*piece) ||
             piece->peak() < tuning::kStrongImpact * impact.peak();
    });
  }
  pulses.erase(end, pulses.end());
  if (pulses.empty()) return pulses;
  double level = sustained_level(record, matrix, of_impacts(record, matrix, pulses).left.residual);
  std::stable_sort(pulses.begin(), pulses.end(),
                   [](const Impact& a, const Impact& b) { return a.peak() > b.peak(); });
  while (!pulses.empty() && std::pow(pulses.back().peak(), 2) / 2 < price * level) {
    level += pulses.back().energy() / static_cast<double>(matrix.samples());
    pulses.pop_back();
  }
  return pulses;
}

}  // namespace

RecordExplanation explain_record(const Record& record, const Convolution& matrix,
                                 const std::vector<Impact>& start) {
  const ImpactFit fit = find_impacts(record, matrix, start);
  RecordExplanation pulses = of_impacts(record, matrix, fit.impacts);
  pulses.score = fit.score;
  pulses.rounds = fit.rounds;
  pulses.settled = fit.settled;
  if (!fit.impacts.empty() && !pulses.left.clear()) return pulses;

  RecordExplanation found =
      of_impacts(record, matrix, standing_out(record, matrix, fit.impacts, fit.price));
  const bool pieces = (pulses.forces - found.forces).abs().maxCoeff() >
                      tuning::kStrongImpact * pulses.forces.abs().maxCoeff();
  // A few short blows may fail to stand out only because h is far off. Then the score decides.
  const bool blows = !fit.impacts.empty() && fit.impacts.size() <= tuning::kFewSources &&
                     std::all_of(fit.impacts.begin(), fit.impacts.end(), [&](const Impact& impact) {
                       return impact.one_sided() && 2 * impact.shape.width() < fit.widest;
                     });
  const bool certain = (!fit.impacts.empty() && misfit_comes_first(pulses)) ||
                       (!blows && (found.impacts.empty() ||
                                   (pieces && 2 * found.impacts.size() < pulses.impacts.size())));
  // A sustained force would always gain by mending h, so it needs a reason to be tried.
  if (!certain && !pieces && record.regions.empty()) return pulses;
  SustainedFit lasting = find_sustained(record, matrix, found.left.residual);
  found.score += lasting.score;
  // A record that starts in motion may hold no force at all.
  const bool any = record.at_rest ? !lasting.loads.empty() : lasting.solved.residual.size() > 0;
  if (!any || (!certain && found.score < pulses.score)) return pulses;
  found.rounds = pulses.rounds;
  found.settled = lasting.solved.settled;
  found.forces += lasting.solved.forces;
  found.variance += lasting.solved.variance;
  found.left = Leftover(std::move(lasting.solved.residual));
  found.loads = std::move(lasting.loads);
  return found;
}

}  // namespace vibforce::detail
