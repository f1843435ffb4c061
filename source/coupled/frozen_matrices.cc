#include "coupled/frozen_matrices.h"

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

/// M + lambda K is singular where an eigenvalue of A times a rate of growth is 1. Growth is cut
/// until that product is `safe_growth`, and frozen anew once it reaches `unsafe_growth`. Below 1,
/// the pencil can be factorised like a definite one.
constexpr double safe_growth = 0.6, unsafe_growth = 0.85;

} // namespace

FrozenMatrices::FrozenMatrices(const SpatialSystem &system)
    : stiffness_ratios(system.costs->stiffness_ratios), masses(system.masses), system(system),
      reshapes(!system.capacities.empty() ||
               std::any_of(system.nonlinear.begin(), system.nonlinear.end(),
                           [](const PointFunction &term) { return term.is_conductivity; }))
{
  sum_rows();
  // What gamma leaves of the error is smooth, and so lies in the very modes that grow.
  if (system.is_linear() && system.growth_rate > 0)
    slowness[SolverSettings::Preconditioner::gamma] = HUGE_VAL;
}

void FrozenMatrices::sum_rows()
{
  const Pencil &matrices = pencil();
  const std::size_t m = matrices.n_fields;
  row_sums.assign(1 + matrices.n_terms(), Values(m * matrices.n_rows()));
  for (std::size_t j = 0; j < row_sums.size(); ++j) {
    const Values &entries = j == 0 ? matrices.mass : matrices.stiffness[j - 1];
    for (std::size_t i = 0; i < matrices.n_rows(); ++i) {
      std::array<double, most_fields> sums{};
      for (std::size_t k = matrices.starts[i]; k < matrices.starts[i + 1]; ++k)
        sums[matrices.field_of(matrices.columns[k])] += std::abs(entries[k]);
      std::copy_n(sums.begin(), m, &row_sums[j][m * i]);
    }
  }
}

void FrozenMatrices::add_slopes(const SampledTerms &terms, double growth_share)
{
  const Pencil &linear = system.pencil;
  if (own)
    own->stiffness = linear.stiffness;
  else
    own = linear;
  terms.add_mean_slopes(*own, growth_share);
  growth_rates.assign(linear.n_terms(), 0);
  for (const std::size_t k : linear.diagonal_positions())
    for (std::size_t j = 0; j < growth_rates.size(); ++j)
      growth_rates[j] = std::max(growth_rates[j],
                                 (linear.stiffness[j][k] - own->stiffness[j][k]) / linear.mass[k]);
  for (double &rate : growth_rates)
    rate = system.communicator().max(rate);
}

// Positive slopes stay out of the preconditioner in two cases, and GMRES deals with them. With a
// conductivity or a density in u, multigrid's aggregation is done anew on these matrices, and it
// needs a definite K. And where the linear terms already let modes grow, there is no room for more.
void FrozenMatrices::freeze(const SampledTerms &terms, const StoredHeat *stored,
                            const SchurForm &form)
{
  own_levels.reset();
  shifted.outdate();
  add_slopes(terms, reshapes || system.growth_rate > 0 ? 0 : 1);
  if (const double growth = form.stiffness(growth_rates); growth > safe_growth)
    add_slopes(terms, safe_growth / growth);
  if (stored) {
    own->mass = system.pencil.mass;
    stored->add_mean_slopes(*own);
    masses = own->diagonal(own->mass);
    std::transform(masses.begin(), masses.end(), system.masses.begin(), masses.begin(),
                   [](double now, double then) { return std::min(now, then); });
  }
  stiffness_ratios = own->stiffness_ratios();
  sum_rows();
  ++n_frozen;
  age = 0;
  // A factor is slow only where its slopes are old, and is never tried again to show otherwise.
  slowness[SolverSettings::Preconditioner::shifted] = 1;
}

bool FrozenMatrices::suit(const SchurForm &form) const
{
  return own && form.stiffness(growth_rates) < unsafe_growth;
}

double FrozenMatrices::added_stiffness(const SchurForm &form) const
{
  return form.stiffness(stiffness_ratios) - form.stiffness(system.costs->stiffness_ratios);
}

const Hierarchy &FrozenMatrices::hierarchy()
{
  if (own && !own_levels)
    own_levels = reshapes ? system.make_hierarchy(*own)
                          : std::make_shared<Hierarchy>(*own, system.hierarchy());
  return own ? *own_levels : system.hierarchy();
}

} // namespace heatwave
