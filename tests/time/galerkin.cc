#include "../support.h"

#include "time/galerkin.h"

namespace heatwave {
namespace {

/// A power law that the library cannot recognise as one.
class DisguisedPower : public Kernel {
public:
  explicit DisguisedPower(double alpha) : power(alpha) {}

  double value(double t) const override { return power.value(t); }

private:
  PowerKernel power;
};

TEST(Galerkin, HasTheKnownEntries)
{
  const PowerKernel heat(1), wave(2);
  const Matrix a = Galerkin(heat, Formulation::integral, 4).matrix({0, 1});
  EXPECT_NEAR(a(0, 0), 0.5, 1e-15);
  EXPECT_NEAR(a(1, 0), 1 / std::sqrt(12.), 1e-15);
  EXPECT_NEAR(a(0, 1), -1 / std::sqrt(12.), 1e-15);
  const Matrix b = Galerkin(wave, Formulation::integral, 4).matrix({0, 1});
  EXPECT_NEAR(b(0, 0), 1. / 6, 1e-15);
  EXPECT_NEAR(b(1, 1), -0.1, 1e-15);
}

// By Parseval's theorem A_jk is an integral of two Bessel functions and a power, which Weber and
// Schafheitlin's formula gives.
TEST(Galerkin, MatchesTheClosedFormUpTo200Functions)
{
  for (const double alpha : {0.3, 1.001, 1.25, 1.5, 1.999}) {
    const PowerKernel kernel(alpha);
    const Matrix a = Galerkin(kernel, Formulation::integral, 200).matrix({0, 1});
    const auto g = [](long double x) { return std::tgamma(x); };
    for (int j = 0; j < 200; j += j < 4 ? 1 : 13)
      for (int k = 0; k < 200; k += k < 4 ? 1 : 13) {
        const long double s = alpha;
        const long double exact = std::sqrt((2.L * j + 1) * (2 * k + 1)) *
                                  std::cos(std::acos(-1.L) * (j - k - s) / 2) * g(s + 1) *
                                  g((j + k + 1 - s) / 2) /
                                  (std::pow(2.L, 2 * s + 1) * g((s + 2 + j - k) / 2) *
                                   g((s + 2 + k - j) / 2) * g((j + k + 3 + s) / 2));
        EXPECT_NEAR(a(j, k), static_cast<double>(exact), 2e-14) << alpha << ' ' << j << ' ' << k;
      }
  }
}

TEST(Galerkin, IntegratesAnyKernelLikeThePowerLaw)
{
  Random random;
  for (int trial = 0; trial < 20; ++trial) {
    const double alpha = random.uniform(0.1, 2), start = random.uniform(0, 2);
    const PowerKernel power(alpha);
    const DisguisedPower disguised(alpha);
    const Interval source{start, start + random.logarithmic(1e-6, 1)},
        slab{trial % 2 == 0 ? source.end : 1, 3.5};
    EXPECT_LT(
        distance(Galerkin(power, Formulation::upwind, 9).convolution(source, 7, slab).values(),
                 Galerkin(disguised, Formulation::upwind, 9).convolution(source, 7, slab).values()),
        1e-12)
        << alpha;
  }
}

TEST(Galerkin, ConvolutionIsAdditiveOverTheSource)
{
  Random random;
  const PowerKernel kernel(0.6);
  const Galerkin galerkin(kernel, Formulation::integral, 8);
  for (int trial = 0; trial < 20; ++trial) {
    const Piece whole{{0, 2}, random.matrix(1, 6)};
    const double cut = random.uniform(0.1, 1.9);
    const Interval slab{random.uniform(0, 2.2), 2.5};
    Matrix sum = product(whole.coefficients, galerkin.convolution(whole.interval, 6, slab));
    for (const Interval part : {Interval{0, cut}, Interval{cut, 2}})
      add_product(sum, whole.projected(part, 6).coefficients, galerkin.convolution(part, 6, slab),
                  -1);
    EXPECT_LT(max_abs(sum.values()), 1e-13);
  }
}

} // namespace
} // namespace heatwave
