#include "coupled/multigrid.h"

#include "algebra/cost_model.h"
#include "coupled/smoother.h"

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

/// The dampings of the sweeps before and after the coarse correction, as measured on the
/// benchmark's table `multigrid`.
GammaSmoother::Dampings dampings(const Hierarchy::Level &level, const SchurForm &form)
{
  const double stiffness = form.stiffness(level.stiffness_ratios), bound = level.bound(stiffness),
               cosine = std::cos(form.widest_angle);
  // Over-relaxation by Chebyshev's roots halves the sweeps, but suits a spectrum near the real axis
  // only. The mild sweeps come last, to leave a smooth residual.
  if (constexpr double least_cosine = 0.4; cosine > least_cosine)
    return {{4.5 / bound}, {1.7 / bound, 1.06 / bound}};
  // Where the slab's waves make the level's problem indefinite, each sweep turns the phase of some,
  // and too many bring them back as they were.
  const Values sweeps = cosine >= 0     ? Values(3, 1 / bound)
                        : stiffness > 1 ? Values(3, 0.8 / bound)
                                        : Values(4, 1 / bound);
  return {sweeps, sweeps};
}

/// Whether to end the cycle at this level: the next would be too coarse for the slab's waves, and
/// an exact solve here costs less than the smoothing on the finest.
bool ends_cycle(const Hierarchy &hierarchy, std::size_t l, const SchurForm &form)
{
  if (l + 1 == hierarchy.levels.size())
    return true;
  if (l == 0 || std::cos(form.widest_angle) >= 0 ||
      form.stiffness(hierarchy.levels[l + 1].stiffness_ratios) > 50)
    return false;
  return FactorCost(hierarchy.levels[l].pencil, hierarchy.dimension)
      .is_cheaper_than_smoothing({hierarchy.levels[0].pencil, hierarchy.dimension});
}

VCycle make_cycle(const Hierarchy &hierarchy, const SchurForm &form)
{
  std::vector<std::unique_ptr<Smoother>> smoothers;
  for (std::size_t l = 0; !ends_cycle(hierarchy, l, form); ++l) {
    const Hierarchy::Level &level = hierarchy.levels[l];
    smoothers.push_back(std::make_unique<GammaSmoother>(level, form, dampings(level, form)));
  }
  const Pencil &coarsest = hierarchy.levels[smoothers.size()].pencil;
  return {hierarchy, form.size(), std::move(smoothers),
          std::make_unique<Schur>(coarsest, form, hierarchy.dimension)};
}

} // namespace

Multigrid::Multigrid(const Hierarchy &hierarchy, const SchurForm &form)
    : cycle(make_cycle(hierarchy, form))
{
}

void Multigrid::apply(const double *residual, double *correction) const
{
  cycle.apply(residual, correction);
}

} // namespace heatwave
