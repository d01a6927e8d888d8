#include "methods/multiplicative/start.hpp"

#include <algorithm>

#include "methods/multiplicative/conditioning.hpp"

namespace vibforce::detail {
namespace {

// Aucejo and De Smet 2019, general reweighting, Eq. 17
RealVector correlation_alpha(Problem& problem, const ResolvedPrior& prior) {
  ComplexArray correlation(problem.lines(), problem.points());
  problem.apply_adjoint(problem.response(), correlation);
  const RealVector largest = 2e-3 * correlation.abs2().rowwise().maxCoeff().sqrt();
  return prior.by_line() ? largest : RealVector::Constant(1, largest.maxCoeff());
}

// At a fraction of the mean diagonal of H^H H, the start keeps what stands out in a typical column
// at that line. Unlike one value for all lines it leaves no line undamped and damps none away.
RealVector automatic_alpha(Problem& problem, const ResolvedPrior& prior) {
  constexpr double kFraction = 0.3;
  RealVector alpha = kFraction * problem.column_norms().rowwise().mean();
  if (problem.time_domain()) alpha.setConstant(alpha.mean());
  // A user's operator may have any scale; the alpha of the identity is for rows of about norm 1.
  const std::vector<double>& values = prior.smoothing().values;
  if (!values.empty()) {
    const Eigen::Map<const RealVector> entries(values.data(), static_cast<Index>(values.size()));
    alpha *= static_cast<double>(problem.points()) / entries.square().sum();
  }
  return alpha;
}

RealVector chosen_alpha(const Multiplicative& options, Problem& problem,
                        const ResolvedPrior& prior) {
  if (const auto* value = std::get_if<double>(&options.start)) {
    return RealVector::Constant(1, *value);
  }
  switch (std::get<Multiplicative::Start>(options.start)) {
    case Multiplicative::Start::singular_values:
      return middle_singular_value(problem, prior);
    case Multiplicative::Start::correlation:
      return correlation_alpha(problem, prior);
    case Multiplicative::Start::automatic:
      break;
  }
  return automatic_alpha(problem, prior);
}

}  // namespace

RealVector first_alpha(const Multiplicative& options, Problem& problem,
                       const ResolvedPrior& prior) {
  RealVector alpha = chosen_alpha(options, problem, prior);
  if (alpha.size() == 1) alpha.setConstant(problem.lines(), double{alpha(0)});
  // Zero comes from a line where H or H^H X is zero, and any alpha gives zero force there.
  const double typical = problem.column_norms().mean();
  return (alpha > 0).select(alpha, typical).max(1e-290).min(1e290);
}

}  // namespace vibforce::detail
