#include "vibforce/automatic.hpp"

#include <algorithm>
#include <utility>

#include "core/check.hpp"
#include "methods/automatic/calibration/recalibration.hpp"
#include "methods/automatic/explain.hpp"
#include "methods/automatic/posterior/estimate.hpp"
#include "methods/automatic/posterior/verdict.hpp"
#include "methods/automatic/search/tempering.hpp"
#include "methods/automatic/time/automatic_time.hpp"

namespace vibforce {
namespace detail::automatic {
namespace {

void fill_silence(const Problem& problem, Result& result) {
  result.forces = Table<Complex>(problem.lines(), problem.points());
  result.deviation = Table<double>(problem.lines(), problem.points());
  result.details = {{"noise", Table<double>(problem.lines(), 1)},
                    {"sensor_noise", Table<double>(1, problem.sensors(), 1)},
                    {"evidence", Table<double>(1, 1)}};
  result.warnings.push_back(
      {"no_source", "the response is zero wherever the transfer is not", {}, {}});
}

void add_details(const Task& task, const Explanation& found, Details& details) {
  const Index snapshots = found.evidence->seen.snapshots;
  details["noise"] = to_table(found.best.noise.level.variance.sqrt().replicate(snapshots, 1));
  details["sensor_noise"] = to_table(found.best.noise.form->sensors.sqrt().transpose());
  const std::vector<double>& scores = found.search->scores;
  Table<double>& gained = details["evidence"] =
      Table<double>(static_cast<Index>(scores.size()) + 2, 1);
  for (Index move = 1; move < gained.rows(); ++move) {
    const double score = move + 1 < gained.rows() ? scores[move - 1] : found.best.score;
    gained(move, 0) = std::max(score - found.silence.score, gained(move - 1, 0));
  }
  if (static_cast<Index>(task.candidates.size()) < task.problem.points()) {
    Table<double>& groups = details["groups"] = Table<double>(1, task.problem.points());
    for (std::size_t k = 0; k < task.candidates.size(); ++k) {
      for (const Index point : task.candidates[k].points) groups(0, point) = static_cast<double>(k);
    }
  }
  if (found.calibration) found.calibration->outcome().describe(details);
  if (const auto drift = details.find("drift"); drift != details.end())
    drift->second = to_table(as_array(drift->second).replicate(snapshots, 1).eval());
}

void run(const Automatic& options, Problem& problem, Result& result) {
  result.uncertainty = "posterior";
  result.solver = "lanes";
  Task task(options, problem);
  Explanation start = task.begin(nullptr, task.candidates);
  if (!start.best.fit) return fill_silence(problem, result);
  Explanation found = explain(task, std::move(start), result.warnings);
  restore_weak_lines(found);
  found.tones = tone_rivals(*found.search, found.best);
  result.status = task.budget.spent() ? Status::max_iterations : Status::converged;
  add_details(task, found, result.details);
  estimate_forces(task, found, result);
  add_warnings(task, found, result);
  result.iterations = task.budget.used;
  const Index snapshots = found.evidence->seen.snapshots;
  result.transfer = found.transfer && snapshots > 1
                        ? std::make_shared<RepeatedTransfer>(found.transfer, snapshots)
                        : found.transfer;
}

}  // namespace
}  // namespace detail::automatic

void Automatic::run(detail::Problem& problem, Result& result) const {
  detail::require(max_iterations > 0, "max_iterations is ", max_iterations,
                  "; expected a whole number above 0");
  if (!positions.empty()) {
    detail::require(positions.rows() == problem.points() && positions.cols() == 3,
                    "positions has shape (", positions.rows(), ", ", positions.cols(),
                    "); expected (points, 3) = (", problem.points(), ", 3)");
    detail::require(detail::as_array(positions).allFinite(),
                    "positions holds NaN or infinity; expected finite coordinates");
  }
  if (problem.time_domain()) return detail::run_automatic_time(problem, prior, result, calibrate);
  detail::automatic::run(*this, problem, result);
}

}  // namespace vibforce
