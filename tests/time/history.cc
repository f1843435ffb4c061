#include "../support.h"

#include "time/history.h"

namespace heatwave {
namespace {

TEST(History, CompressedEqualsWholeAndStopsGrowing)
{
  for (const double alpha : {0.05, 0.5, 0.999, 1., 1.001, 1.5, 1.999, 2.}) {
    Random random;
    const PowerKernel kernel(alpha);
    const Galerkin galerkin(kernel, alpha < 1 ? Formulation::integral : Formulation::upwind, 6);
    History history(galerkin, {0.005, 1000});
    std::vector<Piece> pieces;
    double t = 0;
    for (int k = 0; k < 300; ++k) {
      const Interval slab{t, t + random.logarithmic(1e-3, 0.1)};
      t = slab.end;
      history.push(pieces.emplace_back(Piece{slab, random.matrix(2, 6)}), t);
    }
    const Interval next{t, t + 0.05};
    Matrix difference(2, 6);
    history.add_convolution(next, difference);
    for (const Piece &piece : pieces)
      add_product(difference, piece.coefficients, galerkin.convolution(piece.interval, 6, next),
                  -1);
    EXPECT_LT(max_abs(difference.values()), 1e-12) << alpha;
    EXPECT_LT(history.n_vectors(), 120U) << alpha;
  }
}

TEST(History, OfAnyKernelGrowsLikeALogarithm)
{
  struct Tempered : Kernel {
    double value(double t) const override { return std::exp(-t) / std::sqrt(t) + 1 / (1 + t); }
  } const kernel;

  Random random;
  const Galerkin galerkin({kernel, 11}, Formulation::integral, 6);
  History history(galerkin, {0.005, 1000});
  std::vector<Piece> pieces;
  for (int k = 0; k < 1000; ++k)
    history.push(pieces.emplace_back(Piece{{k / 100., (k + 1) / 100.}, random.matrix(2, 6)}),
                 (k + 1) / 100.);
  Matrix difference(2, 6);
  history.add_convolution({10, 11}, difference);
  for (const Piece &piece : pieces)
    add_product(difference, piece.coefficients, galerkin.convolution(piece.interval, 6, {10, 11}),
                -1);
  EXPECT_LT(max_abs(difference.values()), 1e-11);
  EXPECT_LT(history.n_vectors(), 400U);
}

} // namespace
} // namespace heatwave
