#pragma once

#include <string>

#include "vibforce/export.h"

namespace vibforce {

/// How a regularization parameter is chosen from the data.
enum class Rule {
  l_curve,      ///< the greatest curvature of log penalty against log residual
  gcv,          ///< generalized cross-validation
  discrepancy,  ///< the residual equals the noise, which must be known
  evidence,     ///< the greatest marginal likelihood of the Gaussian model
};

/// "l-curve", "gcv", "discrepancy" or "evidence".
VIBFORCE_API const char* to_string(Rule rule);
/// The reverse. Throws InputError for any other name.
VIBFORCE_API Rule rule_named(const std::string& name);

}  // namespace vibforce
