#include "solve/convolution.hpp"

#include "core/check.hpp"

namespace vibforce::detail {

std::unique_ptr<WeightedSolve> make_convolution_solver(const Transfer&, const Smoothing&,
                                                       Context&) {
  refuse("the time domain is not available");
}

}  // namespace vibforce::detail
