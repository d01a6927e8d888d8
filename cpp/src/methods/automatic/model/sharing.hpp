#pragma once

#include <algorithm>

#include "core/context.hpp"
#include "methods/automatic/model/tuning.hpp"

namespace vibforce::detail::automatic {

/// Calls `job(index)` for each index below `count`: on all threads, if that many jobs of `each`
/// values are worth it.
template <class Job>
void share_out(Context& context, Index count, Index each, const Job& job) {
  const Index runs =
      count * each < tuning::kLeastShared ? 1 : std::min(count, Index{8} * context.pool.size());
  context.pool.for_each(runs, [&](Index run, int /*worker*/) {
    for (Index index = run * count / runs; index < (run + 1) * count / runs; ++index) job(index);
  });
}

}  // namespace vibforce::detail::automatic
