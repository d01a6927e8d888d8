#include "transfer/convolution_products.hpp"

#include "core/check.hpp"

namespace vibforce::detail {

RealArray convolution_column_norms(const Transfer&) { refuse("the time domain is not available"); }

void convolve(const Transfer&, Context&, const ComplexArray&, ComplexArray&) {}
void convolve_adjoint(const Transfer&, Context&, const ComplexArray&, ComplexArray&) {}

std::unique_ptr<Transfer> mix_sensors(const Transfer&, const Table<double>&) {
  refuse("the time domain is not available");
}

}  // namespace vibforce::detail
