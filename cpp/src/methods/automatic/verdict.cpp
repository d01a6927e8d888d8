#include "methods/automatic/verdict.hpp"

#include <algorithm>
#include <cmath>

#include "core/check.hpp"

namespace vibforce::detail {
namespace {

/// The components whose force is at least a twentieth of the strongest one's.
std::vector<Index> notable_atoms(const Hypothesis& hypothesis) {
  std::vector<Index> atoms;
  if (hypothesis.size() == 0) return atoms;
  const RealVector power =
      hypothesis.posterior.mean.leftCols(hypothesis.size()).abs2().colwise().sum().transpose();
  for (Index k = 0; k < hypothesis.size(); ++k) {
    if (400 * power(k) >= power.maxCoeff()) atoms.push_back(hypothesis.components[k].atom);
  }
  return atoms;
}

void warn_of_count(const Evidence& evidence, Index points, Index count, Result& result) {
  const Index sensors = evidence.live_sensors();
  // With no more candidates than sensors, force at all of them is an ordinary answer.
  if (count >= sensors && points > sensors) {
    result.warnings.push_back(
        {"many_sources",
         text("there are no more sensors (", sensors, ") than sources found (", count,
              "), so other points may explain the response as well; add sensors or remove "
              "candidates"),
         {},
         {}});
  } else if (count > 10 || (count > 6 && 3 * count > sensors && count < points)) {
    result.warnings.push_back(
        {"many_sources",
         text(count,
              " sources were found. If you expected a few, the extra ones make up for a "
              "transfer that does not fit the structure; if the load is distributed, name its "
              "region"),
         {},
         {}});
  }
}

void warn_of_rivals(const std::vector<Index>& atoms, const std::vector<Rival>& rivals, Index points,
                    Result& result) {
  for (const Index atom : atoms) {
    Warning warning{"points_indistinguishable", "", {}, {atom}};
    std::string others;
    double probability = 0;
    for (const Rival& rival : rivals) {
      if (rival.atom != atom || rival.other >= points || rival.probability < 0.02) continue;
      others += text(others.empty() ? "" : " or ", rival.other);
      warning.points.push_back(rival.other);
      probability += rival.probability;
    }
    if (atom >= points || probability < 0.1) continue;
    warning.message = text("the force at point ", atom, " may instead be at point ", others,
                           " (probability ", std::lround(100 * probability),
                           " %): the sensors cannot tell them apart; add a sensor near them");
    result.warnings.push_back(std::move(warning));
  }
}

}  // namespace

void describe_hypothesis(const Evidence& evidence, const Dictionary& dictionary,
                         const Hypothesis& hypothesis, const std::vector<Rival>& rivals,
                         Result& result) {
  const NoiseModel& noise = hypothesis.noise;
  result.details["noise"] = to_table(noise.level.variance.sqrt());
  result.details["sensor_noise"] = noise.sensor.size() > 0
                                       ? to_table(noise.sensor.sqrt().transpose())
                                       : Table<double>(1, evidence.problem.sensors(), 1);
  if (result.status == Status::max_iterations) {
    result.warnings.push_back(
        {"max_iterations", "the search for sources was cut short; raise max_iterations", {}, {}});
  }
  if (hypothesis.atoms().empty()) {
    result.warnings.push_back(
        {"no_source",
         "no force at the candidate points explains the response better than noise does; check "
         "that the transfer belongs to this response, or state the noise level if it is known",
         {},
         {}});
  }
  const std::vector<Index> atoms = notable_atoms(hypothesis);
  warn_of_count(evidence, dictionary.points(), static_cast<Index>(atoms.size()), result);
  warn_of_rivals(atoms, rivals, dictionary.points(), result);
}

}  // namespace vibforce::detail
