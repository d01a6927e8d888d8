#pragma once

#include "core/arrays.hpp"
#include "core/context.hpp"
#include "vibforce/transfer.hpp"

namespace vibforce::detail {

/// `out` = H `in`, or H^H `in` with `adjoint`, for all lines, on the context's threads.
void apply_lines(const FrequencyTransfer& transfer, Context& context, bool adjoint,
                 const ComplexArray& in, ComplexArray& out);

/// (lines, points): the diagonal of H^H H. Refuses an H that is not finite, naming the entry.
RealArray checked_column_norms(const FrequencyTransfer& transfer, Context& context);

}  // namespace vibforce::detail
