#include "reduction/modal.h"

#include "coupled/gamma.h"

#include <algorithm>
#include <cmath>

namespace heatwave {

LagRange wide_lags(double end_time)
{
  return {1e-7 * end_time, end_time};
}

ModalSolution::ModalSolution(const GalerkinSet &galerkins, const ModalSystem &system,
                             double end_time)
    : galerkin(galerkins[0]), system(system),
      right_hand_side(galerkins, system.loads, system.eigenvalues.size(), wide_lags(end_time)),
      last_value(system.eigenvalues.size())
{
}

Piece ModalSolution::solve(Interval slab)
{
  right_hand_side.assemble(slab, b);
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
  right_hand_side.advance(solution.interval, {std::move(stiffness_term)});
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
      add(difference, -1, product(load.direct, load.signal.jump(t)));
  return difference;
}

} // namespace heatwave
