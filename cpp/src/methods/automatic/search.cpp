#include "methods/automatic/search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "methods/automatic/mending.hpp"
#include "methods/automatic/sensor_noise.hpp"
#include "methods/automatic/transfer_noise.hpp"

namespace vibforce::detail {
namespace {

constexpr int kTrialSweeps = 5;
constexpr int kRounds = 6;
/// How many of the best screened candidates get their spectrum fitted.
constexpr Index kShortlist = 3;
/// Beyond this many components the load is no set of points, and only the strongest are moved.
constexpr Index kManyComponents = 16;

std::vector<Index> sorted_atoms(const Hypothesis& hypothesis) {
  std::vector<Index> atoms = hypothesis.atoms();
  std::sort(atoms.begin(), atoms.end());
  return atoms;
}

Index column_of(const Hypothesis& hypothesis, Index atom) {
  for (Index column = 0; column < hypothesis.size(); ++column) {
    if (hypothesis.components[column].atom == atom) return column;
  }
  return -1;
}

/// The components' atoms, by rising gain.
std::vector<Index> weakest_first(const Hypothesis& hypothesis) {
  std::vector<std::pair<double, Index>> order;
  order.reserve(hypothesis.components.size());
  for (const Component& one : hypothesis.components)
    order.emplace_back(one.spectrum.gain, one.atom);
  std::sort(order.begin(), order.end());
  std::vector<Index> atoms;
  atoms.reserve(order.size());
  for (const auto& entry : order) atoms.push_back(entry.second);
  return atoms;
}

void remove(Hypothesis& hypothesis, Index atom) {
  hypothesis.components.erase(hypothesis.components.begin() + column_of(hypothesis, atom));
}

/// A proposal's lead is exact for fixed noise and spectra only, so its odds are widened by what
/// refitting them could change.
double odds_of(const Evidence& evidence, const Hypothesis& hypothesis, double lead) {
  const double per_line = hypothesis.noise.origin.size() > 0 ? 0.1 : 0.02;
  const double doubt = evidence.strictness + per_line * evidence.live().sum();
  return std::exp(std::min(lead, 0.0) / doubt);
}

}  // namespace

Search::Search(Evidence& evidence, std::vector<Index> candidates, int max_solves)
    : evidence_(evidence),
      candidates_(std::move(candidates)),
      max_solves_(max_solves),
      refused_(evidence.problem.points(), 0) {}

double Search::worth(const Hypothesis& hypothesis, const Component& component) const {
  const Index others = hypothesis.size() - (column_of(hypothesis, component.atom) >= 0 ? 1 : 0);
  const double price = component.spectrum.price + evidence_.entry_price(component.atom, others);
  return component.spectrum.gain - evidence_.strictness * price;
}

bool Search::must_keep(const Hypothesis& hypothesis) const {
  return keep_one && hypothesis.size() == 1 && hypothesis.pools.empty();
}

/// Scores shift a little whenever the noise's covariates are renewed, which could send the search
/// in circles, so no set of atoms is tried twice.
bool Search::is_new(const Hypothesis& trial) { return tried_.insert(sorted_atoms(trial)).second; }

std::vector<Search::Proposal> Search::propose(const Hypothesis& hypothesis, Index without,
                                              Index count) {
  evidence_.survey(hypothesis, without);
  const auto look = [&](Index atom, Sighting& sighting) {
    if (without >= 0) return evidence_.candidate(hypothesis, atom, sighting);
    return evidence_.promising_candidate(hypothesis, atom, sighting);
  };
  std::vector<std::pair<double, Index>> ranking;
  Sighting sighting;
  for (const Index atom : candidates_) {
    if ((without < 0 && refused_[atom] != 0) || column_of(hypothesis, atom) >= 0) continue;
    look(atom, sighting);
    const double price = evidence_.strictness * evidence_.entry_price(atom, 0);
    ranking.emplace_back(price - screen_spectrum(sighting), atom);
  }
  count = std::min(count, static_cast<Index>(ranking.size()));
  std::partial_sort(ranking.begin(), ranking.begin() + count, ranking.end());
  std::vector<Proposal> proposals;
  for (Index rank = 0; rank < count; ++rank) {
    const double screened = -ranking[rank].first;
    const double margin = 20 + 0.3 * evidence_.live().sum();
    if (rank > 0 && count <= kShortlist && 1.2 * screened + margin < proposals[0].worth) break;
    look(ranking[rank].second, sighting);
    Component component{ranking[rank].second, evidence_.spectrum(sighting)};
    const double value = worth(hypothesis, component);
    proposals.push_back({std::move(component), value});
  }
  std::stable_sort(proposals.begin(), proposals.end(),
                   [](const Proposal& a, const Proposal& b) { return a.worth > b.worth; });
  return proposals;
}

bool Search::accept(Hypothesis& hypothesis, Hypothesis& trial) {
  if (!(trial.score > hypothesis.score + 1e-3)) return false;
  const bool differs = sorted_atoms(trial) != sorted_atoms(hypothesis);
  hypothesis = std::move(trial);
  is_new(hypothesis);
  evidence_.follow_response(hypothesis);
  history_.push_back(hypothesis.score);
  return differs;
}

void Search::prune(Hypothesis& hypothesis) {
  while (hypothesis.size() > 0 && !must_keep(hypothesis)) {
    const std::vector<double> artefacts = gain_from_transfer_noise(evidence_, hypothesis);
    std::vector<Index> idle;
    std::pair<double, Index> worst{0, -1};
    for (Index column = 0; column < hypothesis.size(); ++column) {
      Component& component = hypothesis.components[column];

      const Sighting sighting = evidence_.sighting(hypothesis, column);
      component.spectrum.gain = spectrum_gain(sighting, component.spectrum.variance);
      if ((component.spectrum.variance == 0).all()) idle.push_back(component.atom);
      worst = std::min(worst, {worth(hypothesis, component) - artefacts[column], component.atom});
    }
    if (idle.empty() && worst.second < 0) return;
    if (idle.empty()) idle.push_back(worst.second);
    for (const Index atom : idle) remove(hypothesis, atom);
    evidence_.settle(hypothesis, 2);
  }
}

Hypothesis Search::extended(const Hypothesis& hypothesis, std::vector<Proposal> proposals) {
  Hypothesis trial = hypothesis;
  // With few degrees of freedom a source may pay only together with the next ones.
  const int depth = hypothesis.posterior.residual.count.sum() < 100 ? 3 : 1;
  for (int step = 0; step < depth && !proposals.empty(); ++step) {
    const auto together = std::min<std::size_t>(1 + trial.components.size() / 6, proposals.size());
    for (std::size_t k = 0; k < together && (k == 0 || proposals[k].worth > 0); ++k) {
      trial.components.push_back(std::move(proposals[k].component));
    }
    if (!is_new(trial)) return {};
    evidence_.settle(trial, kTrialSweeps);
    if (trial.score > hypothesis.score || step + 1 == depth) break;
    proposals = propose(trial, -1, 1);
  }
  prune(trial);
  return trial;
}

bool Search::grow(Hypothesis& hypothesis) {
  std::fill(refused_.begin(), refused_.end(), 0);
  bool grown = false;
  for (int failures = 0; failures < 3 && hypothesis.size() < most_components && !exhausted();) {
    std::vector<Proposal> proposals = propose(hypothesis, -1, kShortlist + hypothesis.size() / 6);
    if (proposals.empty() || proposals[0].component.spectrum.gain <= 0) break;
    const bool promising = proposals[0].worth > 0;
    if (!promising && !evidence_.scarce(hypothesis)) break;
    const Index atom = proposals[0].component.atom;
    Hypothesis trial = extended(hypothesis, std::move(proposals));
    if (accept(hypothesis, trial)) {
      grown = true;
      failures = 0;
      // A bad sensor must lose its say before false sources gather round it.
      if (one_sensor_stands_out(evidence_, hypothesis)) learn_sensor_noise(evidence_, hypothesis);
    } else {
      refused_[atom] = 1;
      failures += promising ? 1 : 3;
    }
  }
  return grown;
}

bool Search::move_one(Hypothesis& hypothesis, Index column) {
  const Index atom = hypothesis.components[column].atom;
  std::vector<Proposal> proposals = propose(hypothesis, column, kShortlist);
  if (proposals.empty()) return false;
  Sighting sighting;
  evidence_.candidate(hypothesis, atom, sighting);
  // Proposals were priced as one more component, so this one is too.
  const Component own{atom, evidence_.spectrum(sighting)};
  const double own_worth =
      own.spectrum.gain -
      evidence_.strictness * (own.spectrum.price + evidence_.entry_price(atom, hypothesis.size()));
  // The noise and the other spectra have adapted to the holder, which flatters it.
  const double slack = 0.3 * std::abs(own_worth);
  std::vector<double> odds;
  for (Proposal& proposal : proposals) {
    double lead = proposal.worth - own_worth;
    if (lead > 1e-3 - slack && odds.size() < 2) {
      Hypothesis trial = hypothesis;
      trial.components[column] = proposal.component;
      if (is_new(trial)) {
        evidence_.settle(trial, kTrialSweeps);
        lead = trial.score - hypothesis.score;
        if (lead > 0) prune(trial);
        if (accept(hypothesis, trial)) return true;
      }
    }
    odds.push_back(odds_of(evidence_, hypothesis, lead));
  }
  const double total = std::accumulate(odds.begin(), odds.end(), 1.0);
  for (std::size_t k = 0; k < odds.size(); ++k) {
    if (odds[k] > 1e-4) rivals_.push_back({atom, proposals[k].component.atom, odds[k] / total});
  }
  return false;
}

bool Search::move(Hypothesis& hypothesis) {
  std::vector<Index> atoms = weakest_first(hypothesis);
  std::reverse(atoms.begin(), atoms.end());
  atoms.resize(std::min<std::size_t>(atoms.size(), kManyComponents));
  rivals_.clear();
  rivals_of_ = sorted_atoms(hypothesis);
  if (evidence_.surveyed(hypothesis) && !evidence_.scarce(hypothesis)) {
    // A better place by this much would have shown itself as a source to add.
    const double clear = evidence_.strictness * (100 + evidence_.live().sum());
    const auto settled = [&](Index atom) {
      return evidence_.least_loss(hypothesis, column_of(hypothesis, atom), candidates_) > clear;
    };
    atoms.erase(std::remove_if(atoms.begin(), atoms.end(), settled), atoms.end());
  }
  bool moved = false;
  for (const Index atom : atoms) {
    const Index column = column_of(hypothesis, atom);
    if (column < 0 || exhausted() || mends_resonances(evidence_, hypothesis, column)) continue;
    moved = move_one(hypothesis, column) || moved;
  }
  return moved;
}

bool Search::drop(Hypothesis& hypothesis) {
  std::vector<Index> atoms = weakest_first(hypothesis);
  atoms.resize(std::min<std::size_t>(atoms.size(), kManyComponents / 2));
  bool dropped = false;
  for (const Index atom : atoms) {
    const Index column = column_of(hypothesis, atom);
    if (column < 0 || must_keep(hypothesis) || exhausted()) continue;
    if (mends_resonances(evidence_, hypothesis, column)) continue;
    // Its gain was measured with the others fixed, but they may be able to take its place.
    const Spectrum& spectrum = hypothesis.components[column].spectrum;
    const auto present = static_cast<double>((spectrum.variance > 0).count());
    const bool noisy = hypothesis.noise.origin.size() > 0;
    const double per_line = (evidence_.scarce(hypothesis) ? 5 : 2) +
                            (noisy ? static_cast<double>(evidence_.live_sensors()) : 0);
    const double doubtful = per_line * present + 20;
    if (spectrum.gain > evidence_.strictness * doubtful) continue;
    Hypothesis trial = hypothesis;
    remove(trial, atom);
    if (!is_new(trial)) continue;
    evidence_.settle(trial, kTrialSweeps);
    if (trial.score > hypothesis.score) prune(trial);
    dropped = accept(hypothesis, trial) || dropped;
  }
  return dropped;
}

bool Search::reopen(Hypothesis& hypothesis) {
  const Scale& noise = hypothesis.noise.level;
  const bool uneven = noise.price > 0 && !evidence_.problem.known_noise;
  if (!uneven || hypothesis.size() == 0 || !hypothesis.pools.empty() ||
      hypothesis.size() >= evidence_.live_sensors()) {
    return false;
  }
  Hypothesis trial = hypothesis;
  evidence_.restart(trial);
  trial.noise.origin = hypothesis.noise.origin;
  evidence_.settle(trial, evidence_.scarce(trial) ? 2 : 0);
  const double before = hypothesis.score;
  if (trial.score > before) prune(trial);
  return accept(hypothesis, trial) || hypothesis.score > before + 10;
}

void Search::thin(Hypothesis& hypothesis) {
  tried_.clear();
  prune(hypothesis);
  for (int round = 0; round < kRounds && drop(hypothesis); ++round) continue;
  evidence_.follow_response(hypothesis);
}

void Search::improve(Hypothesis& hypothesis) {
  tried_ = {sorted_atoms(hypothesis)};
  if (history_.empty()) history_.push_back(hypothesis.score);
  for (int round = 0; round < kRounds; ++round) {
    grow(hypothesis);
    const bool reopened = reopen(hypothesis);
    const bool dropped = drop(hypothesis) || reopened;
    const bool moved = move(hypothesis);
    if ((!dropped && !moved) || (round > 0 && hypothesis.size() > kManyComponents)) return;
  }
}

bool Search::regrow(Hypothesis& hypothesis, const std::vector<Index>& atoms) {
  Hypothesis trial = hypothesis;
  for (const Index atom : atoms) {
    if (column_of(trial, atom) >= 0) remove(trial, atom);
  }
  evidence_.settle(trial, 2);
  improve(trial);
  return challenge(hypothesis, std::move(trial));
}

bool Search::challenge(Hypothesis& hypothesis, Hypothesis other) {
  const bool forced = must_keep(other) && hypothesis.size() == 0;
  // Each has fitted its noise on its own covariates; the one behind may try the leader's.
  Hypothesis& behind = other.score > hypothesis.score ? hypothesis : other;
  const Hypothesis& leader = other.score > hypothesis.score ? other : hypothesis;
  const bool noisy = leader.noise.origin.size() > 0;
  if (!forced && (noisy || leader.score - behind.score < evidence_.live().sum())) {
    behind.noise.covariates = leader.noise.covariates;
    behind.noise.origin = leader.noise.origin;
    evidence_.settle(behind, 2);
  }
  if (forced) other.score = std::max(other.score, hypothesis.score + 1);
  return accept(hypothesis, other);
}

std::vector<Rival> Search::rivals(Hypothesis& hypothesis) {
  for (int round = 0; round < 2 && rivals_of_ != sorted_atoms(hypothesis); ++round)
    move(hypothesis);
  return rivals_;
}

}  // namespace vibforce::detail
