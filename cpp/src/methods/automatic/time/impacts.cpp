#include "methods/automatic/time/impacts.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail {
namespace {

class ImpactSearch {
 public:
  ImpactSearch(const Record& record, const Convolution& matrix)
      : record_(record),
        matrix_(matrix),
        convolver_(matrix, &record.context.pool),
        first_(record.at_rest ? 0
                              : NoiseFilter::highest_order(matrix.samples(), matrix.sensors())) {}

  ImpactFit run(std::vector<Impact> start) {
    fit_.impacts = std::move(start);
    search();
    while ((drop_needless() || stale_) && !fit_.impacts.empty()) revise();
    take_stock();
    const RealVector floor = RealVector::Constant(matrix_.sensors(), record_.least_floor);
    fit_.score = NoiseFilter(fit_.left.residual, floor).score();
    for (Impact& impact : fit_.impacts) {
      impact.cost += fit_.price;
      fit_.score -= impact.cost;
    }
    return std::move(fit_);
  }

 private:
  void take_stock() {
    fit_.left = {convolver_, record_.response,
                 forces_of(fit_.impacts, matrix_.samples(), matrix_.points()), record_.at_rest};
  }

  /// A deep filter, learned before the impacts are known, cancels their response, and leaves only
  /// their edges to be found. A shallow one leaves the weak modes unseen, which tell points apart.
  /// So it deepens whenever a round neither confirms an impact nor cuts the residual.
  void search() {
    revise();
    std::size_t most_confirmed = confirmed();
    double least_power = fit_.left.power;
    // The deepest filter has a second round, for the impacts that only it shows.
    for (int idle = 0; idle <= tuning::kFilterSteps;) {
      fit_.settled = fit_.impacts.size() < tuning::kMostImpacts;
      if (!fit_.settled) return;
      const bool last = idle == tuning::kFilterSteps;
      if (!grow() && last && !stale_) return;
      const double part = std::min(idle / (tuning::kFilterSteps - 1.0), 1.0);
      depth_ =
          tuning::kShallowFilter * std::pow(tuning::kDeepFilter / tuning::kShallowFilter, part);
      revise();
      if (confirmed() <= most_confirmed && fit_.left.power > tuning::kProgress * least_power)
        ++idle;
      most_confirmed = std::max(most_confirmed, confirmed());
      least_power = std::min(least_power, fit_.left.power);
    }
  }

  /// Learns the noise from what the impacts leave, then fits them anew.
  void revise() {
    record_.context.monitor.step("finding impacts", ++fit_.rounds);
    std::vector<Impact>& impacts = fit_.impacts;
    take_stock();
    const Leftover& left = fit_.left;
    const RealVector floor =
        depth_ * left.residual.square().colwise().mean().transpose() + tuning::kLeastRecordNoise;
    white_.reset();
    white_ =
        std::make_unique<WhiteRecord>(matrix_, record_.response.rowwise() - left.offset.transpose(),
                                      NoiseFilter(left.residual, floor), first_, record_.context);
    fit_.price = white_->scan().price();
    fit_.widest = white_->scan().widest();

    stale_ = false;
    for (std::size_t k = impacts.size(); k-- > 0;) {
      // A new impact is spared once, since the filter has had no time to unlearn its response.
      const bool fresh = std::exchange(impacts[k].fresh, false);
      white_->refit(impacts, k, fresh || impacts.size() <= tuning::kFewSources);
      if (white_->promising(impacts[k]) && (fresh || pays(impacts[k]))) continue;
      impacts.erase(impacts.begin() + static_cast<Index>(k));
      stale_ = true;
    }
    correlation_ = white_->correlation(impacts);
    for (Impact& impact : impacts)
      impact.clutter = white_->scan().clutter(correlation_, impact.probe);
  }

  /// Until a strong impact is fitted its own ringing is the clutter around it, so the best probe is
  /// tried however little it stands out.
  bool grow() {
    const PulseScan& scan = white_->scan();
    const double least = tuning::kPromising * fit_.price;
    bool grown = false;
    for (const Probe& probe : scan.peaks(correlation_, least, tuning::kTrials + confirmed())) {
      if (grown && probe.score < least * scan.clutter(correlation_, probe)) continue;
      grown = white_->add(fit_.impacts, probe) || grown;
    }
    return grown;
  }

  /// Beyond its price, a faint impact must gain more than a pulse could that only mends h. That
  /// gain is to a strong impact's as the misfit is to the response.
  bool pays(const Impact& impact) const {
    const double misfit = fit_.left.misfit + tuning::kNegligible * tuning::kNegligible;
    const auto mends = [&](const Impact& strong) {
      const bool bounce = strong.window.point == impact.window.point &&
                          strong.values.sum() * impact.values.sum() > 0;
      return impact.peak() < tuning::kStrongImpact * strong.peak() &&
             impact.gain < (bounce ? tuning::kBounce : tuning::kMending) * misfit * strong.gain;
    };
    return impact.gain > fit_.price * impact.clutter &&
           std::none_of(fit_.impacts.begin(), fit_.impacts.end(), mends);
  }

  std::size_t confirmed() const {
    return std::count_if(fit_.impacts.begin(), fit_.impacts.end(),
                         [&](const Impact& impact) { return pays(impact); });
  }

  /// Drops the impacts that do not pay. Of two that stand in for each other, and so both seem
  /// needless, it drops one.
  bool drop_needless() {
    std::vector<Impact>& impacts = fit_.impacts;
    std::stable_sort(impacts.begin(), impacts.end(),
                     [](const Impact& a, const Impact& b) { return a.energy() > b.energy(); });
    std::vector<Impact> dropped;
    for (std::size_t k = impacts.size(); k-- > 0;) {
      const auto meets = [&](const Impact& other) { return other.meets(impacts[k]); };
      if (pays(impacts[k]) || std::any_of(dropped.begin(), dropped.end(), meets)) continue;
      dropped.push_back(std::move(impacts[k]));
      impacts.erase(impacts.begin() + static_cast<Index>(k));
    }
    return !dropped.empty();
  }

  const Record& record_;
  const Convolution& matrix_;
  Convolver convolver_;
  const Index first_;  ///< the first sample that the filter has a past for

  ImpactFit fit_;
  std::unique_ptr<WhiteRecord> white_;
  RealArray correlation_;
  double depth_ =
      tuning::kShallowFilter;  ///< the filter's floor, as a part of the residual's mean square
  bool stale_ = false;         ///< an impact has been dropped since the others were fitted
};

}  // namespace

ImpactFit find_impacts(const Record& record, const Convolution& matrix, std::vector<Impact> start) {
  return ImpactSearch(record, matrix).run(std::move(start));
}

}  // namespace vibforce::detail
