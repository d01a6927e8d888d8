#include "methods/automatic/posterior/verdict.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/check.hpp"
#include "core/statistics.hpp"

namespace vibforce::detail::automatic {
namespace {

void warn(Result& result, const char* code, std::string message, std::vector<Index> points = {}) {
  result.warnings.push_back({code, std::move(message), {}, std::move(points)});
}

/// The candidates of the sources whose response is not negligible beside the strongest one's.
std::vector<Index> notable_sources(const Evidence& evidence, const Hypothesis& hypothesis) {
  std::vector<std::pair<double, Index>> caused;
  Index at = 0;
  double most = 0;
  for (const Component& component : hypothesis.components) {
    double sum = 0;
    for (const auto& column : component.columns) {
      for (Index line = 0; line < evidence.seen.lines; ++line) {
        sum += column->norms(line) * snapshot_energy(hypothesis.fit->mean, line, at,
                                                     hypothesis.columns(), evidence.seen.snapshots);
      }
      ++at;
    }
    if (component.kind == Component::Kind::source) caused.emplace_back(sum, component.candidate);
    most = std::max(most, sum);
  }
  std::vector<Index> notable;
  for (const auto& [sum, candidate] : caused) {
    if (sum >= tuning::kNegligible * tuning::kNegligible * most) notable.push_back(candidate);
  }
  return notable;
}

void warn_of_count(const Evidence& evidence, Index count, Result& result) {
  const auto sensors = static_cast<Index>(evidence.seen.live_sensors);
  // Force at most of the candidates is an ordinary answer, where the sensors are enough for them.
  if (evidence.store().transfer.points() <= sensors && 2 * count > evidence.candidates) return;
  if (count >= sensors && count > 1) {
    warn(result, "many_sources",
         text("there are no more sensors (", sensors, ") than sources found (", count,
              "), so other points may explain the response as well; add sensors or remove "
              "candidates"));
  } else if (count > tuning::kFewSources &&
             (tuning::kSensorsPerSource * count > sensors || count >= 2 * tuning::kFewSources)) {
    warn(result, "many_sources",
         text(count,
              " sources were found. If you expected a few, the extra ones make up for a "
              "transfer that does not fit the structure; if the load is distributed, name its "
              "region"));
  }
}

void warn_of_rivals(const Search& search, Index candidate, Result& result) {
  std::vector<Index> points = search.candidates[candidate].points;
  if (points.empty()) return;
  points.resize(1);
  std::string others;
  double probability = 0;
  for (const Rival& rival : search.rivals) {
    if (rival.candidate != candidate || rival.probability < tuning::kNegligible ||
        search.candidates[rival.other].points.empty())
      continue;
    points.push_back(search.candidates[rival.other].points[0]);
    others += text(others.empty() ? "point " : " or point ", points.back());
    probability += rival.probability;
  }
  if (probability < tuning::kDoubtfulPlace) return;
  warn(result, "points_indistinguishable",
       text("the force at point ", points[0], " may instead be at ", others, " (probability ",
            std::lround(100 * probability),
            " %): the sensors cannot tell them apart; add a sensor near them"),
       points);
}

/// Warns of the tone whose other place would move the forces most.
void warn_of_tones(const Explanation& explanation, Result& result) {
  const RealVector power = as_array(result.forces).abs2().rowwise().sum();
  const ToneRival* worst = nullptr;
  double most = tuning::kDoubtfulShape * tuning::kDoubtfulShape * power.mean() *
                static_cast<double>(explanation.evidence->seen.lines);
  for (const ToneRival& rival : explanation.tones) {
    if (rival.probability < tuning::kDoubtfulPlace || power(rival.line) < most) continue;
    most = power(rival.line);
    worst = &rival;
  }
  if (worst == nullptr) return;
  const Index point = explanation.search->candidates[worst->candidate].points[0];
  result.warnings.push_back(
      {"points_indistinguishable",
       text("the force at one line may instead be at point ", point, " (probability ",
            std::lround(100 * worst->probability),
            " %): the sensors cannot tell the points apart there; add a sensor near them"),
       {worst->line},
       {point}});
}

/// Neighbouring points can share one force in order to average the noise of their columns.
void warn_of_sharing(const Evidence& evidence, const Hypothesis& hypothesis, Result& result) {
  if (hypothesis.noise.form->caused.size() == 0 || 2 * hypothesis.sources() > evidence.candidates)
    return;
  const Columns columns = hypothesis.force_columns();
  const std::vector<Index> lines = spread_indices(evidence.seen.lines, tuning::kSample);
  for (std::size_t a = 0; a < columns.size(); ++a) {
    for (std::size_t b = 0; b < a && columns[a]->pattern.size() == 1; ++b) {
      if (columns[b]->pattern.size() != 1) continue;
      std::vector<double> noise_parts;
      for (const Index line : lines) {
        Complex overlap = 0;
        for (Index m = 0; m < evidence.seen.sensors; ++m)
          overlap += std::conj(columns[a]->values.get(line, m)) * columns[b]->values.get(line, m);
        const double apart = columns[a]->norms(line) - power_of(overlap) / columns[b]->norms(line);
        const double noise = evidence.known->noise.of(*columns[a])(line) +
                             evidence.known->noise.of(*columns[b])(line);
        if (apart > 0) noise_parts.push_back(noise * evidence.seen.live_sensors / apart);
      }
      if (order_statistic(std::move(noise_parts), 0.5) < tuning::kDoubtfulPlace) continue;
      const Index first = columns[b]->pattern[0].first;
      const Index second = columns[a]->pattern[0].first;
      return warn(result, "points_indistinguishable",
                  text("the transfer at point ", first, " and point ", second,
                       " differs by little more than its noise, so their forces may be one; "
                       "average more, or add a sensor near them"),
                  {first, second});
    }
  }
}

/// What the forces leave at each line and sensor, in the first snapshot, over the sensor's noise.
ComplexArray left_by_forces(const Evidence& evidence, const Hypothesis& hypothesis) {
  const Observations& seen = evidence.seen;
  const auto forces = static_cast<Index>(hypothesis.force_columns().size());
  ComplexArray left(seen.lines, seen.sensors);
  share_out(evidence.context, seen.sensors, seen.lines, [&](Index m) {
    for (Index line = 0; line < seen.lines; ++line) {
      Complex value = hypothesis.fit->residual.get(line, m);
      for (Index k = forces; k < hypothesis.columns(); ++k) {
        value += hypothesis.components.back().columns[k - forces]->values.get(line, m) *
                 hypothesis.fit->mean.get(line, k);
      }
      left(line, m) = value * std::sqrt(hypothesis.noise.form->weight(line, m));
    }
  });
  return left;
}

/// Response is clear of the noise if it stands far above the neighbouring lines, or if its pattern
/// over the sensors stays from line to line.
void warn_of_unexplained(const Explanation& explanation, Result& result) {
  const Observations& seen = explanation.evidence->seen;
  const ComplexArray left = left_by_forces(*explanation.evidence, explanation.best);
  const RealVector energy = left.abs2().rowwise().sum();
  const RealVector power = seen.live_sensors * explanation.best.noise.form->power;
  std::vector<Index> tones;
  for (Index line = 0; line < seen.lines && seen.lines >= tuning::kFewLines; ++line) {
    if (energy(line) < tuning::kUnexplainedPart * power(line) ||
        power(line) < tuning::kNegligible * tuning::kNegligible * power.maxCoeff())
      continue;
    const double* first = energy.data() + std::clamp<Index>(line - tuning::kFewLines / 2, 0,
                                                            seen.lines - tuning::kFewLines);
    if (energy(line) >
        tuning::kToneRatio * order_statistic({first, first + tuning::kFewLines}, 0.5))
      tones.push_back(line);
  }
  const char* const advice =
      "; a force may act where there is no candidate point, or the transfer may not fit there";
  if (!tones.empty()) {
    return warn(result, "unexplained",
                text("at ", tones.size(),
                     " of the lines the response stands far above the noise, and the forces do not "
                     "explain it",
                     advice));
  }
  if (!explanation.error.patterned() || explanation.error.strong()) return;
  warn(result, "unexplained",
       text("the forces leave ", std::lround(100 * explanation.error.patterned_part),
            " % of the response that keeps its pattern over the sensors from line to line, which "
            "their noise does not",
            advice));
}

bool any_doubtful_shape(const Hypothesis& hypothesis) {
  for (const Component& component : hypothesis.components) {
    double doubt = 0;
    double size = 0;
    for (const auto& [point, variance] : component.doubt) doubt += variance;
    for (const auto& [point, share] : component.columns[0]->pattern) size += share * share;
    if (doubt > tuning::kDoubtfulShape * tuning::kDoubtfulShape * size) return true;
  }
  return false;
}

void warn_of_intervals(const Task& task, const Explanation& explanation, Result& result) {
  const Evidence& evidence = *explanation.evidence;
  const auto columns = static_cast<double>(explanation.best.force_columns().size());
  if (explanation.error.strong() && misfit(evidence, explanation.best) > tuning::kPoorFit) {
    warn(result, "interval_unreliable",
         "the transfer does not fit the response, and the sensors see only a part of that error; "
         "the forces may be further off than their intervals say");
  } else if (!task.from_model && !evidence.stated && evidence.known->noise.any() &&
             columns >= evidence.seen.live_sensors) {
    warn(result, "interval_unreliable",
         "no sensor is left over to check the transfer and to show the noise, so the forces may be "
         "further off than their intervals say; add sensors, or state the noise");
  }
}

}  // namespace

void add_warnings(const Task& task, const Explanation& explanation, Result& result) {
  const Evidence& evidence = *explanation.evidence;
  if (result.status == Status::max_iterations)
    warn(result, "max_iterations", "the search for sources was cut short; raise max_iterations");
  if (explanation.best.force_columns().empty()) {
    warn(result, "no_source",
         "no force at the candidate points explains the response better than noise does; check "
         "that the transfer belongs to this response, or state the noise level if it is known");
  }
  const std::vector<Index> notable = notable_sources(evidence, explanation.best);
  warn_of_count(evidence, static_cast<Index>(notable.size()), result);
  for (const Index candidate : notable) warn_of_rivals(*explanation.search, candidate, result);
  warn_of_tones(explanation, result);
  warn_of_sharing(evidence, explanation.best, result);
  if (explanation.runner_up || any_doubtful_shape(explanation.best)) {
    warn(result, "points_or_load",
         "the sensors cannot tell several point forces from a distributed load; name the regions "
         "of either, give the points' positions, or add sensors");
  }
  // Where an error of H is large, the misfit's warning says the same.
  if (!explanation.error.strong() || misfit(evidence, explanation.best) < 2 * tuning::kNegligible)
    warn_of_unexplained(explanation, result);
  warn_of_intervals(task, explanation, result);
}

}  // namespace vibforce::detail::automatic
