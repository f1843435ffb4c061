#include "../support.h"

#include "time/signal.h"

namespace heatwave {
namespace {

Signal fit(const std::function<double(double)> &f)
{
  Sampled function;
  function.sample = [&](Values times) {
    for (double &t : times)
      t = f(t);
    return Matrix(times);
  };
  for (int k = 0; k < 1000; ++k)
    function.check_times.push_back((k + 0.4) / 1000);
  function.check_values = function.sample(function.check_times);
  return fit_signal(function, 1, 1e-12, 5000);
}

TEST(Signal, FindsJumpsAndKinksAnywhere)
{
  Random random;
  for (int trial = 0; trial < 30; ++trial) {
    const double jump = trial == 0 ? 0.25 : random.uniform(0.01, 0.45),
                 kink = trial == 0 ? 0.5 : random.uniform(0.5, 0.99);
    const auto f = [=](double t) {
      return (t < jump ? 1 : 0) + std::abs(t - kink) + std::pow(t, 0.2);
    };
    const Signal signal = fit(f);
    ASSERT_EQ(signal.switches.size(), 2U) << jump << ' ' << kink;
    EXPECT_NEAR(signal.switches[0], jump, 1e-13);
    EXPECT_NEAR(signal.switches[1], kink, 1e-9);
    const double t = random.uniform(0, 1);
    EXPECT_NEAR(signal(t)[0], f(t), 1e-10);
  }
}

TEST(Signal, SeesAShortPulse)
{
  EXPECT_EQ(fit([](double t) { return t > 0.7 && t < 0.702 ? 1 : 0; }).switches,
            (Values{0.7, 0.702}));
}

} // namespace
} // namespace heatwave
