#include "methods/time/impacts.hpp"

#include <algorithm>
#include <optional>

namespace vibforce::detail {

namespace {

constexpr std::size_t most_impacts = 300;
constexpr int most_rounds = 40;

class ImpactSearch {
 public:
  ImpactSearch(const Convolution& matrix, const RealArray& response, bool at_rest, Context& context)
      : matrix_(matrix),
        convolver_(matrix, &context.pool),
        response_(response),
        context_(context),
        highest_order_(NoiseFilter::highest_order(matrix.samples(), matrix.sensors())),
        at_rest_(at_rest) {}

  // A deep filter, learned before the impacts are known, cancels the structure's resonances but
  // not h's slightly different ones, and then misleads the search. So it deepens by steps.
  ImpactFit run() {
    for (const double depth : {1e-2, 1e-3, 1e-4}) {
      depth_ = depth;
      search();
      if (order_ == 0) break;
      drop_below(0.3);
    }
    for (int pass = 0; pass < 4 && drop_below(1); ++pass) revise();
    return std::move(fit_);
  }

 private:
  void search() {
    std::size_t most_confirmed = confirmed();
    double least_misfit = misfit_;
    for (int patience = 2; patience > 0;) {
      if (fit_.rounds >= most_rounds || fit_.impacts.size() >= most_impacts) {
        fit_.settled = false;
        break;
      }
      revise();
      const bool gained = confirmed() > most_confirmed || misfit_ < 0.7 * least_misfit;
      most_confirmed = std::max(most_confirmed, confirmed());
      least_misfit = std::min(least_misfit, misfit_);
      patience = gained ? 2 : patience - 1;
      const bool grown = patience > 0 && grow();
      if (!grown && (!gained || fit_.impacts.empty())) break;
    }
  }

  /// Learns the noise from what the impacts leave, then fits them anew.
  void revise() {
    context_.monitor.step("finding impacts", ++fit_.rounds);
    std::vector<Impact>& impacts = fit_.impacts;
    RealArray residual;
    convolver_.apply(forces_of(impacts, matrix_.samples(), matrix_.points()), residual);
    residual = response_ - residual;
    RealVector offset = RealVector::Zero(matrix_.sensors());
    if (!at_rest_) offset = residual.colwise().mean().transpose();
    residual.rowwise() -= offset.transpose();
    const RealVector power = residual.square().colwise().mean().transpose();
    misfit_ = power.mean() + least_noise;
    const NoiseFilter filter(residual, depth_ * power + least_noise, highest_order_);
    order_ = filter.order();
    record_.emplace(matrix_, response_.rowwise() - offset.transpose(), filter,
                    at_rest_ ? 0 : highest_order_, context_);

    for (std::size_t k = impacts.size(); k-- > 0;) {
      record_->refit(impacts, k, impacts.size() <= 8 || impacts[k].age <= 2);
      if (!(impacts[k].gain > 0.5 * threshold())) impacts.erase(impacts.begin() + static_cast<Index>(k));
    }
    correlation_ = record_->correlation(impacts);
    for (Impact& impact : impacts) impact.clutter = record_->scan().clutter(correlation_, impact.probe);
  }

  // Until a strong impact is fitted its own ringing is the clutter around it, so the best probe is
  // tried however little it stands out.
  bool grow() {
    const PulseScan& scan = record_->scan();
    const std::size_t batch = 2 + confirmed();
    const std::vector<Probe> probes = scan.peaks(correlation_, 0.7 * threshold(), 20 + 2 * batch);
    std::size_t tried = 0;
    bool grown = false;
    for (const Probe& probe : probes) {
      if (tried == batch || probe.score < 0.1 * probes.front().score) break;
      if (grown && probe.score < 0.5 * threshold() * scan.clutter(correlation_, probe)) continue;
      ++tried;
      if (!record_->add(fit_.impacts, probe)) continue;
      grown = true;
    }
    return grown;
  }

  double threshold() const { return record_->scan().threshold(); }

  std::size_t confirmed() const {
    return std::count_if(fit_.impacts.begin(), fit_.impacts.end(),
                         [&](const Impact& impact) { return impact.significance() > threshold(); });
  }

  /// Drops the impacts whose significance is below this part of the threshold.
  bool drop_below(double part) {
    std::vector<Impact>& impacts = fit_.impacts;
    const auto kept = std::remove_if(impacts.begin(), impacts.end(), [&](const Impact& impact) {
      return !(impact.significance() > part * threshold());
    });
    const bool any = kept != impacts.end();
    impacts.erase(kept, impacts.end());
    return any;
  }

  const Convolution& matrix_;
  Convolver convolver_;
  const RealArray& response_;
  Context& context_;
  const Index highest_order_;
  const bool at_rest_;

  ImpactFit fit_;
  std::optional<WhiteRecord> record_;
  RealArray correlation_;
  double depth_ = 0;  ///< the filter's floor, as a part of the residual's mean square
  double misfit_ = 1;
  Index order_ = 0;
};

}  // namespace

ImpactFit find_impacts(const Convolution& matrix, const RealArray& response, bool at_rest,
                       Context& context) {
  return ImpactSearch(matrix, response, at_rest, context).run();
}

}  // namespace vibforce::detail
