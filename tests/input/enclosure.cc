#include "../support.h"

#include "input/expression.h"

namespace heatwave {
namespace {

Expression parse(const std::string &text)
{
  return {"Test", text, {}, {"x", "t", "u"}};
}

TEST(Enclosure, HoldsEveryValueInARandomBox)
{
  Random random;
  for (const char *text :
       {"u - u^3 + x*t", "exp(-((u - 1)/0.01)^2)", "sin(7*t)*cos(u)", "1/(1 + u^2) - tanh(50*u)",
        "1/u", "abs(u)^1.5 + max(t, u)", "if(u > t, 1, -u)", "(u > 0.3)*(u < 0.31)",
        "mod(t, 0.7) + floor(u)", "floor(u) == 1", "u && t", "sqrt(u) + log(t)", "cosh(u) - u^6",
        "tan(u)", "2^(u*t)", "u^-3"}) {
    const Expression expression = parse(text);
    for (int trial = 0; trial < 200; ++trial) {
      const auto draw = [&] {
        const double low = random.uniform(-3, 3);
        return Extent{low, low + random.logarithmic(1e-3, 5)};
      };
      const ArgumentBox box{{draw()}, {draw()}, draw()};
      const Extent values = expression.enclose(box).values;
      for (int k = 0; k < 30; ++k) {
        const auto in = [&](Extent extent) { return random.uniform(extent.low, extent.high); };
        const double value = expression({in(box.x[0])}, in(box.t), 0, in(box.u[0]));
        ASSERT_TRUE(std::isnan(value) || values.contains(value)) << text << " = " << value;
      }
    }
  }
}

TEST(Enclosure, IsRoughOnlyWhereTimeOrUMeetsAFeature)
{
  const auto roughness = [](const char *text) {
    return parse(text).enclose({{Extent{0, 1}}, {Extent{300, 400}}, {0, 1}}).roughness;
  };
  EXPECT_EQ(roughness("u^4 - t*u"), 0);
  EXPECT_EQ(roughness("(x > 0.5)*u + (u > 500)"), 0);
  EXPECT_LT(roughness("exp(-5000/u)"), 2);
  EXPECT_GT(roughness("exp(-((u - 331)/0.1)^2)"), 1000);
  EXPECT_EQ(roughness("u > 330 + t"), HUGE_VAL);
}

TEST(Events, HoldSwitchesThatNoGridWouldMeet)
{
  const Values switches = parse("t*t - 0.6*t + 0.09 < 1e-12").events(1, {}).switches;
  ASSERT_GE(switches.size(), 2U);
  EXPECT_NEAR(switches.front(), 0.3 - 1e-6, 1e-10);
  EXPECT_NEAR(switches.back(), 0.3 + 1e-6, 1e-10);
}

TEST(Events, HoldTheTimeAtWhichASpotPassesAPlace)
{
  const double x = 0.25;
  const Events events = parse("exp(-(x + 3e6 - 1e7*t)^2)").events(1, {1, {&x}});
  ASSERT_EQ(events.landmarks.size(), 1U);
  EXPECT_NEAR(events.landmarks[0], 0.300000025, 1e-12);
  EXPECT_TRUE(events.switches.empty());
}

} // namespace
} // namespace heatwave
