#pragma once

#include "slabs/on_the_way.h"

namespace heatwave {

/// The given slabs of an equation with sampled terms. They also end at its switches, and one is
/// split if it cannot be solved, or if a pulse lies unseen between its samples.
class SplitSlabs : public SlabsOnTheWay {
public:
  SplitSlabs(const Context &context, const Plan &done);

  std::vector<Estimate> estimates() const override { return {}; }

private:
  double attempt(Interval slab) override;

  std::optional<SampledTerms> timed_terms; ///< Those that depend on t.
  Values search_times;
};

} // namespace heatwave
