#include "../support.h"

#include <heatwave/exact/gaussian.h>
#include <heatwave/exact/mittag_leffler.h>

namespace heatwave {
namespace {

TEST(MittagLeffler, MatchesValuesFromHighPrecisionSeries)
{
  const std::vector<std::array<double, 3>> table{
      {1.25, -1, 0.3655344400252503},       {1.25, -10, -0.03319207106256577},
      {1.25, -100, -0.002083427280835189},  {0.1, -3, 0.23855934978253856},
      {0.5, -4, 0.13699945762506139},       {0.999, -12, 0.00010894978719816492},
      {1.001, -12, -9.6644937724870259e-5}, {1.000001, -30, -3.5813543636690196e-8},
      {1.5, -1e-09, 0.99999999924774722},   {1.5, -40, -0.0099309654786934346},
      {1.999, -900, 0.19982114606159343},   {1.9, -2500, -0.00029879050945997338},
      {0.75, -25, 0.011500180787169601}};
  for (const auto &[alpha, z, value] : table)
    EXPECT_NEAR(mittag_leffler(alpha, z), value, 1e-13) << alpha << ' ' << z;
}

TEST(MittagLeffler, MatchesItsSeriesForRandomOrders)
{
  Random random;
  for (int trial = 0; trial < 500; ++trial) {
    const double alpha = random.logarithmic(1e-3, 2), x = random.logarithmic(1e-15, 0.9);
    long double sum = 0;
    for (int k = 0; k < 400; ++k)
      sum += std::pow(static_cast<long double>(-x), k) /
             std::tgamma(1.L + alpha * static_cast<long double>(k));
    EXPECT_NEAR(mittag_leffler(alpha, -x), static_cast<double>(sum), 1e-12) << alpha << ' ' << x;
  }
}

TEST(MittagLeffler, HasItsClosedForms)
{
  for (const double x : {0., 1e-3, 0.7, 5., 24.}) {
    EXPECT_NEAR(mittag_leffler(0.5, -x), std::exp(x * x) * std::erfc(x), 1e-13);
    EXPECT_NEAR(mittag_leffler(2, -1e4 * x * x), std::cos(100 * x), 1e-12);
  }
  EXPECT_TRUE(std::isnan(mittag_leffler(1.5, 1)));
}

TEST(FreeGaussian, IsHeatAndWaves)
{
  const auto g = [](double x) { return std::exp(-x * x / 4); };
  for (const double r : {0.3, 2., 6.5, 11., 40.}) {
    for (const int dimension : {1, 2, 3}) {
      const FreeGaussian heat(dimension, 1, 2, 6);
      const double u = std::pow(4. / 28, dimension / 2.) * std::exp(-r * r / 28);
      EXPECT_NEAR(heat.value(r), u, 1e-13);
      EXPECT_NEAR(heat.derivative(r), -r / 14 * u, 1e-11);
    }
    EXPECT_NEAR(FreeGaussian(1, 2, 2, 6).value(r), (g(r - 6) + g(r + 6)) / 2, 1e-12);
    EXPECT_NEAR(FreeGaussian(3, 2, 2, 6).value(r),
                ((r - 6) * g(r - 6) + (r + 6) * g(r + 6)) / (2 * r), 1e-12);
  }
  EXPECT_NEAR(FreeGaussian(1, 1.25, 1, 6).value(0), 0.13155646293056, 1e-12);
  EXPECT_NEAR(FreeGaussian(1, 1.5, 1, 6).value(0), 0.074315761316591, 1e-12);
  EXPECT_NEAR(FreeGaussian(1, 1.75, 1, 6).value(0), 0.030087975745588, 1e-12);
}

} // namespace
} // namespace heatwave
