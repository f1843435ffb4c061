#include "coupled/multigrid.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace heatwave {
namespace {

double knob(const char *name, double value)
{
  const char *v = getenv(name);
  return v ? atof(v) : value;
}

/// The reciprocal roots of the Chebyshev polynomial that damps the upper part of the spectrum.
Values chebyshev_dampings(double bound, int n_sweeps)
{
  const double lowest = bound / knob("MG_RANGE", 6), pi = std::acos(-1.);
  Values dampings;
  for (int k = 0; k < n_sweeps; ++k)
    dampings.push_back(2 /
                       (bound + lowest + (bound - lowest) * std::cos(pi * (k + 0.5) / n_sweeps)));
  return dampings;
}

} // namespace

Multigrid::Multigrid(const Hierarchy &hierarchy, const SchurForm &form)
    : hierarchy(hierarchy), a(form.a)
{
  const std::size_t n = a.n_rows();
  for (std::size_t l = 0; l + 1 < hierarchy.levels.size(); ++l) {
    const Hierarchy::Level &level = hierarchy.levels[l];
    if (l > 0 &&
        form.spectral_radius * hierarchy.levels[l + 1].stiffness_ratio < knob("MG_STOP", 0))
      break;
    const std::size_t n_coarse = hierarchy.levels[l + 1].pencil.n_rows();
    const double share =
        1 / (1 + knob("MG_SHARE", 0.3) * form.spectral_radius * level.stiffness_ratio);
    const double bound = std::max(level.stiffness_bound,
                                  share * level.mass_bound + (1 - share) * level.stiffness_bound);
    levels.push_back({Gamma(level.pencil, form), chebyshev_dampings(bound, knob("MG_SWEEPS", 2)),
                      Matrix(level.pencil.n_rows(), n), Matrix(n_coarse, n), Matrix(n_coarse, n)});
  }
  coarsest.emplace(hierarchy.levels[levels.size()].pencil, form, hierarchy.dimension);
}

void Multigrid::apply(const double *residual, double *correction) const
{
  cycle(0, residual, correction);
}

void Multigrid::cycle(std::size_t index, const double *b, double *x) const
{
  if (index == levels.size()) {
    coarsest->apply(b, x);
    return;
  }
  Level &level = levels[index];
  const SparseMatrix &prolongator = hierarchy.prolongators[index];
  const std::size_t n = a.n_rows(), size = level.residual.size();
  double *r = level.residual.data();
  const auto update_residual = [&] {
    hierarchy.levels[index].pencil.apply_coupled(a, x, r);
    std::transform(b, b + size, r, r, std::minus<>());
  };

  for (std::size_t sweep = 0; sweep < level.dampings.size(); ++sweep) {
    level.smoother.update(sweep == 0 ? b : r, x, level.dampings[sweep], sweep == 0 ? 0 : 1);
    update_residual();
  }
  prolongator.apply_transpose(r, n, level.coarse_residual.data());
  cycle(index + 1, level.coarse_residual.data(), level.coarse_correction.data());
  prolongator.apply(level.coarse_correction.data(), n, r);
  std::transform(x, x + size, r, x, std::plus<>());
  for (const double damping : level.dampings) {
    update_residual();
    level.smoother.update(r, x, damping, 1);
  }
}

} // namespace heatwave
