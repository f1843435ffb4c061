#include "coupled/multigrid.h"

#include "algebra/cost_model.h"
#include "coupled/field_gamma.h"
#include "coupled/smoother.h"

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

// Below, the angle is the largest |arg| of an eigenvalue of A, and a level's stiffness is the
// largest |eigenvalue| times K_ii / M_ii. Beyond a right angle the slab holds waves: M + eigenvalue
// K can have an indefinite real part. Dampings are in units of 1 / Level::bound(), and were tuned
// on the benchmark's table `multigrid`.

/// The reciprocals of the roots of the cubic Chebyshev polynomial on [1/6, 1]. They halve the
/// number of sweeps. The mild ones come last, to leave a smooth residual.
constexpr double chebyshev_strong = 4.5, chebyshev_middle = 1.7, chebyshev_mild = 1.06;

/// They over-relax, which suits only a spectrum near the real axis: cos(angle) must exceed this.
constexpr double least_chebyshev_cosine = 0.4;

/// Otherwise so many equal sweeps come before the coarse correction, and as many after it.
constexpr std::size_t plain_sweeps = 3;

/// With waves, each sweep turns the phase of some errors, and too many turn them back to where they
/// were. So the sweeps are weaker where K outweighs M, and there is one more only where it does
/// not.
constexpr double stiff_wave_damping = 0.8;
constexpr std::size_t soft_wave_sweeps = 4;

/// The stiffness goes like (wavelength / cell size)^2. Up to this, a level is too coarse for waves.
constexpr double least_wave_stiffness = 50;

bool has_waves(const SchurForm &form)
{
  return std::cos(form.widest_angle) < 0;
}

GammaSmoother::Dampings dampings(const Hierarchy::Level &level, const SchurForm &form)
{
  const double stiffness = form.stiffness(level.stiffness_ratios), bound = level.bound(stiffness);
  if (std::cos(form.widest_angle) > least_chebyshev_cosine)
    return {{chebyshev_strong / bound}, {chebyshev_middle / bound, chebyshev_mild / bound}};
  const Values sweeps = !has_waves(form) ? Values(plain_sweeps, 1 / bound)
                        : stiffness > 1  ? Values(plain_sweeps, stiff_wave_damping / bound)
                                         : Values(soft_wave_sweeps, 1 / bound);
  return {sweeps, sweeps};
}

/// Whether level l is the cycle's coarsest. It ends early if the next level would be too coarse for
/// the slab's waves, and an exact solve here costs less than the smoothing on the finest.
bool ends_cycle(const Hierarchy &hierarchy, std::size_t l, const SchurForm &form)
{
  if (l + 1 == hierarchy.levels.size())
    return true;
  if (l == 0 || !has_waves(form) ||
      form.stiffness(hierarchy.levels[l + 1].stiffness_ratios) > least_wave_stiffness)
    return false;
  return FactorCost(hierarchy.levels[l].pencil, hierarchy.dimension)
      .is_cheaper_than_smoothing({hierarchy.levels[0].pencil, hierarchy.dimension});
}

VCycle make_cycle(const Hierarchy &hierarchy, const SchurForm &form)
{
  std::vector<std::unique_ptr<Smoother>> smoothers;
  for (std::size_t l = 0; !ends_cycle(hierarchy, l, form); ++l) {
    const Hierarchy::Level &level = hierarchy.levels[l];
    const GammaSmoother::Dampings sweeps = dampings(level, form);
    if (level.pencil.n_fields == 1)
      smoothers.push_back(std::make_unique<GammaSmoother>(level, form, sweeps));
    else
      smoothers.push_back(
          std::make_unique<FieldSmoother>(level.pencil, form, sweeps.before, sweeps.after));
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
