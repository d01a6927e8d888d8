#include "methods/automatic/calibration/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

namespace vibforce::detail::automatic {
namespace {

/// Of each run of lines the loudest, in its loudest snapshot.
Sample take_sample(const Snapshots& response, const std::vector<Index>& lines,
                   const RealVector& scales, const ComplexArray& forces, Index most_lines,
                   Index most_sensors) {
  std::vector<Index> heard;
  for (Index m = 0; m < scales.size(); ++m) {
    if (scales(m) > 0) heard.push_back(m);
  }
  const auto all = static_cast<Index>(lines.size());
  const Index rows = std::min(all, most_lines);
  Sample sample;
  const Index room = most_sensors * std::max<Index>(most_lines / (4 * rows), 1);
  for (const Index k : scattered_indices(static_cast<Index>(heard.size()), room))
    sample.selection.sensors.push_back(heard[k]);
  const std::vector<Index>& sensors = sample.selection.sensors;
  sample.scales = scales(sensors);
  sample.response.resize(rows, sample.selection.cols());
  for (Index run = 0; run < rows; ++run) {
    double loudest = 0;
    Index chosen = 0;
    for (Index k = run * all / rows; k < (run + 1) * all / rows; ++k) {
      for (const ComplexArray& snapshot : response) {
        const double power =
            (snapshot(lines[k], sensors).abs2() * sample.scales.square().transpose()).sum();
        if (!(power > loudest)) continue;
        loudest = power;
        chosen = lines[k];
        sample.response.row(sample.selection.rows()) = snapshot(chosen, sensors);
      }
    }
    if (loudest > 0) sample.selection.lines.push_back(chosen);
  }
  sample.response.conservativeResize(sample.selection.rows(), Eigen::NoChange);
  if (forces.size() > 0) sample.forces = forces(sample.selection.lines, Eigen::all);
  return sample;
}

/// A source must take half of what the others leave. Less may be the error of H.
const double kWorthwhile = -std::log(tuning::kFarLess);

}  // namespace

Calibration::Calibration(std::unique_ptr<Correction> correction, const Snapshots& response,
                         const std::vector<Index>& lines, const RealVector& scales,
                         const ComplexArray& forces, Monitor& monitor)
    : correction_(std::move(correction)),
      fit_(*correction_,
           take_sample(response, lines, scales, forces, tuning::kFitLines,
                       std::max(tuning::kFitSensors, 2 * forces.cols())),
           monitor),
      screen_(
          take_sample(response, lines, scales, {}, tuning::kSample / 2, tuning::kFitSensors / 2)),
      whole_(take_sample(response, lines, scales, forces, tuning::kFitLines, tuning::kMostGains)),
      most_sources_(std::clamp<Index>(screen_.selection.cols() / 2, 1, tuning::kFewSources)) {}

SourceSpot Calibration::movable(Index point) const {
  auto place = correction_->basis ? correction_->basis->place(point) : std::nullopt;
  return {point, place ? std::make_shared<Place>(std::move(*place)) : nullptr};
}

Calibration::Choice Calibration::choose(const Spots& kept, std::vector<ComplexArray> pool,
                                        Index count) const {
  Projection projection(screen_.response.rowwise() * screen_.scales.transpose().cast<Complex>());
  const auto add = [&](ComplexArray column) {
    projection.add(std::move(column));
    for (ComplexArray& other : pool) projection.remove_latest(other);
  };
  for (ComplexArray& column : fit_.columns(screen_, kept)) add(std::move(column));
  Choice choice{{}, {projection.log_noise()}};
  std::set<std::size_t> taken;
  while (static_cast<Index>(taken.size()) < std::min(count, static_cast<Index>(pool.size()))) {
    std::pair<double, std::size_t> best{HUGE_VAL, 0};
    for (std::size_t k = 0; k < pool.size(); ++k) {
      if (taken.count(k) == 0)
        best = std::min(best, {projection.log_noise(projection.energy_with(pool[k]), 1), k});
    }
    if (!taken.insert(best.second).second) break;
    choice.spots.push_back(pool_[best.second]);
    choice.noise.push_back(best.first);
    if (static_cast<Index>(taken.size()) < count) add(pool[best.second]);
  }
  return choice;
}

/// The cost is smooth on the scale of the modes' spacing, so a coarse scan finds its valley.
double Calibration::best_shift(const Spots& given) {
  std::pair<double, double> best{HUGE_VAL, 0};
  const int steps = correction_->reach > 0 ? tuning::kShifts : 0;
  for (int step = 0; step <= 2 * steps; ++step) {
    const int signed_step = step % 2 == 0 ? -step / 2 : (step + 1) / 2;
    const double shift = correction_->reach * signed_step / tuning::kShifts;
    fit_.restart(given, shift);
    double noise = fit_.projection().log_noise();
    if (given.empty()) {
      const std::vector<double> left =
          choose({}, fit_.columns(screen_, pool_), std::min<Index>(most_sources_, 2)).noise;
      noise = left[1] + left.back();
    }
    if (noise < best.first) best = {noise, shift};
  }
  return best.second;
}

/// Removes, moves or adds sources. Returns whether it did.
bool Calibration::revise() {
  const std::vector<ComplexArray> pool = fit_.columns(screen_, pool_);
  Spots spots = fit_.spots();
  const Choice more = choose(spots, pool, most_sources_ - static_cast<Index>(spots.size()));
  for (std::size_t k = spots.size(); k-- > 0;) {
    Spots others = spots;
    others.erase(others.begin() + static_cast<Index>(k));
    const Choice instead = choose(others, pool, 1);
    const bool needless = !others.empty() && instead.noise[0] < more.noise[0] + kWorthwhile / 2;
    if (!needless && !(instead.noise[1] < more.noise[0] - tuning::kNegligible)) continue;
    if (!needless) others.push_back(movable(instead.spots[0].point));
    fit_.set_spots(std::move(others));
    return true;
  }
  // Of several equal sources, the first take less than half, and the last makes up for that.
  for (std::size_t k = 0; k < more.spots.size(); ++k) {
    if (more.noise[k + 1] > more.noise[0] - static_cast<double>(k + 1) * kWorthwhile) continue;
    for (std::size_t j = 0; j <= k; ++j) spots.push_back(movable(more.spots[j].point));
    fit_.set_spots(std::move(spots));
    return true;
  }
  return false;
}

bool Calibration::fit_and_find(const std::vector<Index>& hints) {
  const std::vector<Index> spread =
      scattered_indices(correction_->given.points(), 2 * tuning::kSample);
  std::set<Index> points(spread.begin(), spread.end());
  points.insert(hints.begin(), hints.end());
  for (const Index point : points) pool_.push_back({point});
  const Spots plain = choose({}, fit_.columns(screen_, pool_), most_sources_).spots;
  std::vector<double> before;
  for (auto end = plain.begin(); end != plain.end();) {
    fit_.set_spots({plain.begin(), ++end});
    before.push_back(fit_.projection().log_noise());
  }
  fit_.restart({}, best_shift({}));
  fit_.set_spots({movable(choose({}, fit_.columns(screen_, pool_), 1).spots[0].point)});
  for (const bool overall_only : {true, false}) {
    fit_.converge(overall_only);
    for (Index round = 0; round < tuning::kFewSources && revise(); ++round)
      fit_.converge(overall_only);
    if (!fit_.error().significant) break;
    if (static_cast<Index>(fit_.spots().size()) >= tuning::kFewSources) return false;
  }
  fit_.prune();
  fit_.extend_gains(whole_);
  before_ = before[std::min(fit_.spots().size(), before.size()) - 1];
  return true;
}

void Calibration::fit(const std::vector<Index>& points, bool may_move) {
  Spots spots;
  for (const Index point : points) spots.push_back(may_move ? movable(point) : SourceSpot{point});
  fit_.set_spots(spots);
  before_ = fit_.projection().log_noise();
  fit_.restart(spots, best_shift(spots));
  fit_.converge(true);
  if (fit_.error().significant || fit_.sample().forces.size() > 0) fit_.converge(false);
  fit_.prune();
  fit_.extend_gains(whole_);
}

void Calibration::refit(Spots spots) {
  fit_.set_spots(std::move(spots));
  fit_.converge(false);
  fit_.prune();
  fit_.extend_gains(whole_);
}

bool Calibration::pays() const {
  const Spots& spots = fit_.spots();
  return fit_.corrects() || std::any_of(spots.begin(), spots.end(), [](const SourceSpot& spot) {
           return spot.place != nullptr;
         });
}

std::shared_ptr<FrequencyTransfer> Calibration::transfer() const {
  return fit_.corrects() ? correction_->transfer(fit_.gains()) : nullptr;
}

std::shared_ptr<FrequencyTransfer> Calibration::transfer_of_spots() const {
  const FrequencyTransfer& given = correction_->given;
  const Selection all{spread_indices(given.lines(), given.lines()),
                      spread_indices(given.sensors(), given.sensors())};
  const std::vector<ComplexArray> columns = correction_->columns(all, fit_.spots());
  const auto count = static_cast<Index>(columns.size());
  auto transfer = std::make_shared<StoredTransfer>(given.lines(), given.sensors(), count);
  for (Index k = 0; k < count; ++k)
    as_array(transfer->values)(Eigen::all, Eigen::seqN(k, given.sensors(), count)) = columns[k];
  transfer->scale(fit_.gains());
  return transfer;
}

RealArray Calibration::force_variance(const RealVector& power) const {
  const std::vector<Index>& lines = fit_.sample().selection.lines;
  const RealArray sampled = fit_.force_variance();
  RealArray variance(power.size(), sampled.cols());
  for (Index line = 0, near = 0; line < power.size(); ++line) {
    if (near + 1 < sampled.rows() && lines[near + 1] - line < line - lines[near]) ++near;
    variance.row(line) = sampled.row(near) * (power(line) / power(lines[near]));
  }
  return variance;
}

}  // namespace vibforce::detail::automatic
