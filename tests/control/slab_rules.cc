#include "control/slab_rules.h"
#include "control/aim.h"

#include <gtest/gtest.h>

namespace heatwave {
namespace {

constexpr std::size_t n = 10;
constexpr SlabRules::Bounds bounds{1e-7, 1e-6, 1e-4, 1e-6, 1e-7, 0.5};
constexpr Interval early{0.1, 0.11};

SlabRules rules_with(double damping)
{
  return {1, {0.505, 1}, 0, {0, 1}, damping, 4};
}

Defect with(double Defect::*part, double value)
{
  Defect defect;
  defect.*part = value;
  return defect;
}

TEST(SlabRules, TruncationCountsInFullOnlyAroundAnOutputTime)
{
  const Defect defect = with(&Defect::truncation, 1e-5);
  EXPECT_LT(rules_with(1).excess(early, n, defect, bounds).largest(), 1e-3);
  EXPECT_NEAR(rules_with(1).excess({0.5, 0.51}, n, defect, bounds).largest(), 100, 1e-9);
  EXPECT_NEAR(rules_with(1).excess({0.99, 1}, n, defect, bounds).largest(), 10, 1e-9);
}

TEST(SlabRules, WhatNothingDampsIsHeldToTheTolerance)
{
  for (const auto part : {&Defect::jump, &Defect::data}) {
    EXPECT_LT(rules_with(1).excess(early, n, with(part, 1e-5), bounds).largest(), 1e-3);
    EXPECT_GT(rules_with(0).excess(early, n, with(part, 1e-5), bounds).largest(), 1);
  }
}

TEST(SlabRules, ATermInUMayRectifyABurstThatHeatWouldForget)
{
  SlabRules rules = rules_with(1);
  rules.is_nonlinear = true;
  EXPECT_GT(rules.excess(early, n, with(&Defect::data, 1e-5), bounds).largest(), 1);
}

TEST(SlabRules, GrowthIsFollowedUntilAnySeedWouldHaveShown)
{
  Defect defect = with(&Defect::e_folds, 100);
  EXPECT_LT(rules_with(1).excess(early, n, defect, bounds).largest(), 1);
  defect.growing_since = 0.09;
  EXPECT_GT(rules_with(1).excess(early, n, defect, bounds).largest(), 1);
}

TEST(DataDefect, SeesABurstWithoutMoments)
{
  Sampled burst;
  burst.sample = [](Values times) {
    for (double &t : times)
      t = std::sin(2000 * t) * std::exp(-std::pow((t - 0.5) / 0.02, 2));
    return Matrix(times);
  };
  burst.check_times = search_times(1, {});
  burst.check_values = burst.sample(burst.check_times);
  const Signal signal = fit_signal(burst, 1, 1e-12, 1000);
  const PowerKernel kernel(1);
  const GalerkinSet galerkins({kernel}, Formulation::upwind, n);
  const DataDefect defect{{{&signal, {1}, {}}}};
  EXPECT_NEAR(defect(galerkins, {0, 1}, 1), 1, 0.6);
  EXPECT_LT(defect(galerkins, {0.5, 0.5005}, 1), 1e-10);
}

TEST(Aim, IsTheRangeWhereRoundingAllows)
{
  const Aim aim{1e-6};
  EXPECT_NEAR(aim.unit({300, 312}), 12, 1e-12);
  EXPECT_EQ(aim.unit({-2, 3}), 3);
  EXPECT_NEAR(aim.unit({300, 300}) * aim.tolerance, Aim::finest * 300, 1e-20);
}

} // namespace
} // namespace heatwave
