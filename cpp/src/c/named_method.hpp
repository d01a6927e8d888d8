#pragma once

#include <variant>

#include "c/option.hpp"
#include "vibforce/additive.hpp"
#include "vibforce/automatic.hpp"
#include "vibforce/bayesian.hpp"
#include "vibforce/multiplicative.hpp"
#include "vibforce/sampling.hpp"

namespace vibforce::detail::c {

/// A method that is chosen and set up by names, which are those of the Python keywords.
class NamedMethod {
 public:
  NamedMethod() = default;
  explicit NamedMethod(Name name);

  /// The first takes the place of the method's default prior.
  void add_region(Region region);
  /// Takes the option if it is the method's or the last region's. `points` is the transfer's
  /// number, or 0 before there is one.
  void set(Option& option, Index points);

  const Method& get() const;

 private:
  /// Null for a method without regions.
  Prior* prior();

  std::variant<Automatic, Multiplicative, Additive, Bayesian, Gibbs, PseudoInverse, TruncatedSVD>
      method_;
  bool has_regions_ = false;
};

}  // namespace vibforce::detail::c
