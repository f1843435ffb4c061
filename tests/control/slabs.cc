#include "control/slabs.h"

#include <gtest/gtest.h>

#include <functional>

namespace heatwave {
namespace {

constexpr double n = 6;

/// The trials that it takes to cross [0, 1].
int count_trials(const std::function<double(Interval)> &excess_of)
{
  SlabRules rules;
  rules.end_time = 1;
  rules.breaks = {0, 1};
  int count = 0;
  for (SlabLengths lengths(rules, 0, 1. / 16, std::exp2(-0.8 * n)); !lengths.is_done(); ++count) {
    const double excess = excess_of(lengths.slab());
    excess > 1 ? lengths.shorten(excess) : lengths.accept(excess);
  }
  return count;
}

TEST(SlabLengths, GrowBackAfterAKinkThatNoBreakAnnounces)
{
  const auto excess = [](Interval slab) {
    constexpr double kink = 0.3;
    return slab.begin < kink && kink < slab.end ? 1e5 * slab.length()
                                                : std::pow(8 * slab.length(), n);
  };
  EXPECT_LT(count_trials(excess), 80);
}

TEST(SlabLengths, StopTryingALengthThatAlwaysFails)
{
  const auto excess = [](Interval slab) { return slab.length() > 1. / 200 ? 2 : 1e-9; };
  EXPECT_LT(count_trials(excess), 256 + 20);
}

} // namespace
} // namespace heatwave
