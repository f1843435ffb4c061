#include "reduction/modal.h"

#include "coupled/gamma.h"

#include <algorithm>
#include <cmath>

namespace heatwave {

LagRange wide_lags(double end_time)
{
  constexpr double shortest_share = 1e-7;
  return {shortest_share * end_time, end_time};
}

ModalSolution::ModalSolution(const GalerkinSet &galerkins, const ModalSystem &system,
                             double end_time)
    : galerkin(galerkins[0]), system(system),
      right_hand_side(galerkins, system.loads,
                      system.eigenvalues.size() + system.flux_mass.n_rows(), wide_lags(end_time)),
      last_value(system.eigenvalues.size())
{
}

Piece ModalSolution::solve(Interval slab)
{
  right_hand_side.assemble(slab, b);
  flux_loads = b.split_off(system.eigenvalues.size());
  Piece solution{slab, b};
  Gamma(Values(b.n_rows(), 1), {system.eigenvalues}, galerkin.schur_form(slab))
      .apply(b.data(), solution.coefficients.data());
  return solution;
}

void ModalSolution::accept(const Piece &solution)
{
  Matrix stiffness_term = solution.coefficients;
  for (std::size_t k = 0; k < stiffness_term.n_rows(); ++k)
    std::for_each_n(stiffness_term.row(k), stiffness_term.n_columns(),
                    [&](double &c) { c *= system.eigenvalues[k]; });
  const Interval slab = solution.interval;
  if (flux_loads.n_rows() > 0) {
    // The residual in a flux's row is the heat that has entered there since t = 0.
    const Matrix flux_term = product(system.flux_stiffness, solution.coefficients);
    Piece heat{slab, product(system.flux_mass, solution.coefficients)};
    add_product(heat.coefficients, flux_term, galerkin.convolution(slab, galerkin.size(), slab));
    heat.coefficients.add(-1, flux_loads);
    flux_rates.advance(
        heat, std::any_of(system.loads.begin(), system.loads.end(),
                          [&](const Load &load) { return load.signal.switches_at(slab.begin); }));
    stiffness_term.append(flux_term);
  }
  right_hand_side.advance(slab, {std::move(stiffness_term)});
  last_value = solution(solution.interval.end);
}

double ModalSolution::load_norm() const
{
  return Communicator().norm(b.values());
}

Values ModalSolution::jump(const Piece &solution) const
{
  const double t = solution.interval.begin;
  Values difference = solution(t);
  add(difference, -1, last_value);
  for (const Load &load : system.loads)
    if (load.direct.n_columns() > 0)
      add(difference, -1,
          product({load.direct.data(), difference.size(), load.direct.n_columns()},
                  load.signal.jump(t)));
  return difference;
}

} // namespace heatwave
