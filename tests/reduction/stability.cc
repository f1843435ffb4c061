#include "../support.h"

#include "control/plan.h"
#include "reduction/modal.h"

#include <heatwave/exact/mittag_leffler.h>

namespace heatwave {
namespace {

ModalSystem modes(const Values &eigenvalues, double end_time)
{
  return {eigenvalues,
          {{Matrix(Values(eigenvalues.size(), 1)), {}, Signal::linear(1, 0, end_time)}},
          {}};
}

/// The modes at the last slab's end, and their largest size at any slab's end.
std::pair<Values, double> march(const GalerkinSet &galerkin, const Values &eigenvalues,
                                const Values &ends)
{
  const ModalSystem system = modes(eigenvalues, ends.back());
  ModalSolution slabs(galerkin, system, ends.back());
  std::pair<Values, double> result;
  for (std::size_t k = 1; k < ends.size(); ++k) {
    const Piece piece = slabs.solve({ends[k - 1], ends[k]});
    slabs.accept(piece);
    result = {piece(ends[k]), std::max(result.second, max_abs(piece(ends[k])))};
  }
  return result;
}

Values wide_spectrum()
{
  Values eigenvalues;
  for (int k = -4; k <= 36; ++k)
    eigenvalues.push_back(std::pow(10, k / 4.));
  return eigenvalues;
}

TEST(Stability, NoModeGrowsOnRandomSlabs)
{
  Random random;
  for (int trial = 0; trial < 120; ++trial) {
    const double alpha = trial < 10 ? 2 : trial < 15 ? 1 : random.uniform(0.05, 2);
    const PowerKernel kernel(alpha);
    const std::size_t n = 1 + random.below(14);
    Values ends{0};
    for (std::size_t left = 2 + random.below(40); left > 0; --left)
      ends.push_back(ends.back() + random.logarithmic(1e-3, 1));
    const GalerkinSet galerkin({kernel}, alpha < 1 ? Formulation::integral : Formulation::upwind,
                               n);
    EXPECT_LE(march(galerkin, wide_spectrum(), ends).second, 1 + 1e-9)
        << "alpha " << alpha << ", n " << n;
  }
}

TEST(Stability, TheRefusedCombinationDoesGrow)
{
  const PowerKernel kernel(1.5);
  EXPECT_GT(march(GalerkinSet({kernel}, Formulation::integral, 8), wide_spectrum(),
                  graded_slab_ends(1, 20, 0))
                .second,
            1e6);
}

TEST(Stability, GradedSlabsConvergeExponentially)
{
  for (const double alpha : {0.5, 1.25, 1.75}) {
    const PowerKernel kernel(alpha);
    double previous = 1;
    for (const unsigned int n : {4, 8, 12}) {
      const GalerkinSet galerkin({kernel}, alpha < 1 ? Formulation::integral : Formulation::upwind,
                                 n);
      const double error = std::abs(march(galerkin, {10}, graded_slab_ends(1, 2, n)).first[0] -
                                    mittag_leffler(alpha, -10));
      EXPECT_LT(error, std::max(previous / 100, 1e-13)) << alpha << ' ' << n;
      previous = error;
    }
  }
}

} // namespace
} // namespace heatwave
