#include "control/slab_lengths.h"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

namespace heatwave {
namespace {

constexpr double order = 8;

TEST(Controller, AimsAtHalfTheBoundWhereTheOrderHolds)
{
  for (const double excess : {1e-4, 0.01, 5., 1e3}) {
    const double length = next_length({{1, 2}, excess}, std::nullopt, order);
    EXPECT_NEAR(excess * std::pow(length, order), 0.5, 1e-12) << excess;
  }
}

TEST(Controller, ChangesALengthWithinBounds)
{
  EXPECT_EQ(next_length({{1, 2}, 0}, std::nullopt, order), 4);
  EXPECT_EQ(next_length({{1, 2}, 0.9}, std::nullopt, order), 1);
  EXPECT_EQ(next_length({{1, 2}, 1.01}, std::nullopt, order), 0.85);
  EXPECT_EQ(next_length({{1, 2}, 1e30}, std::nullopt, order), 0.25);
  EXPECT_EQ(next_length({{1, 2}, HUGE_VAL}, std::nullopt, order), 0.5);
}

TEST(Controller, LearnsALowerOrderFromTwoRejections)
{
  // The excess is 12 times the length.
  EXPECT_NEAR(next_length({{0, 0.25}, 3}, SlabTrial{{0, 1}, 12}, order), 0.5 / 12, 1e-12);
}

TEST(Controller, KeepsUpAGeometricGrowth)
{
  EXPECT_NEAR(next_length({{3, 9}, 0.5}, SlabTrial{{1, 3}, 0.5}, order), 18, 1e-12);
}

struct Crossing {
  Values ends{0};
  int n_trials = 0;
};

Crossing cross(const std::function<double(Interval)> &excess_of, const Values &breaks = {0, 1},
               int rungs = 1)
{
  Crossing crossing;
  for (SlabLengths lengths(breaks, 0, {order, 1. / 16, rungs}); !lengths.is_done();
       ++crossing.n_trials) {
    const double excess = excess_of(lengths.slab());
    EXPECT_EQ(lengths.slab().begin, crossing.ends.back());
    if (excess <= 1)
      crossing.ends.push_back(lengths.slab().end);
    lengths.advance(excess);
  }
  return crossing;
}

TEST(SlabLengths, EndAtEveryBreak)
{
  const Values breaks{0, 1e-9, 0.3, 0.3 + 1e-7, 0.77, 1};
  const Values ends =
      cross([](Interval slab) { return std::pow(30 * slab.length(), order); }, breaks, 8).ends;
  EXPECT_TRUE(std::includes(ends.begin(), ends.end(), breaks.begin(), breaks.end()));
  EXPECT_LT(ends.size(), 50U);
}

TEST(SlabLengths, AreGradedAfterASingularity)
{
  const Crossing crossing = cross([](Interval slab) {
    return slab.begin == 0 ? 1e6 * std::sqrt(slab.length())
                           : std::pow(slab.length() / (4.5 * slab.begin), order);
  });
  // A ratio of 4 takes 20 slabs from 1e-12 on.
  EXPECT_LT(crossing.ends[1], 1e-12);
  EXPECT_LT(crossing.ends.size(), 32U);
  EXPECT_LT(crossing.n_trials, 45);
}

TEST(SlabLengths, GrowBackAfterAKinkThatNoBreakAnnounces)
{
  const auto excess = [](Interval slab) {
    constexpr double kink = 0.3;
    return slab.begin < kink && kink < slab.end ? 1e5 * slab.length()
                                                : std::pow(8 * slab.length(), order);
  };
  EXPECT_LT(cross(excess).n_trials, 80);
}

TEST(SlabLengths, SeldomTryALengthThatAlwaysFails)
{
  for (const double excess : {2., HUGE_VAL})
    EXPECT_LT(
        cross([&](Interval slab) { return slab.length() > 1. / 200 ? excess : 1e-9; }).n_trials,
        256 + 20);
}

TEST(SlabLengths, GrowOutOfNoise)
{
  const Crossing crossing =
      cross([](Interval slab) { return slab.begin == 0 ? 1e4 * slab.length() : 0.05; });
  EXPECT_LT(crossing.n_trials, 250);
}

} // namespace
} // namespace heatwave
