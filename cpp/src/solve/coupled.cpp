#include "solve/coupled.hpp"

#include "core/check.hpp"

namespace vibforce::detail {

std::unique_ptr<WeightedSolve> make_coupled_solver(const FrequencyTransfer&, const Smoothing&,
                                                   Context&) {
  refuse("smoothing along frequency is not available");
}

}  // namespace vibforce::detail
