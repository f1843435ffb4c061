#include "evolution/modal.h"

#include "coupled/gamma.h"

#include <algorithm>
#include <cmath>

namespace heatwave {

LagRange wide_lags(double end_time)
{
  return {1e-7 * end_time, end_time};
}

ModalMarch::ModalMarch(const Galerkin &galerkin, const ModalSystem &system, double end_time)
    : galerkin(galerkin), system(system),
      stepper(galerkin, system.loads, system.eigenvalues.size(), wide_lags(end_time)),
      last_value(system.eigenvalues.size())
{
}

Piece ModalMarch::solve(Interval slab)
{
  stepper.right_hand_side(slab, b);
  Piece solution{slab, b};
  Gamma(Values(b.n_rows(), 1), system.eigenvalues, galerkin.schur_form(slab))
      .apply(b.data(), solution.coefficients.data());
  return solution;
}

void ModalMarch::accept(const Piece &solution)
{
  Matrix stiffness_term = solution.coefficients;
  for (std::size_t k = 0; k < stiffness_term.n_rows(); ++k)
    std::for_each_n(stiffness_term.row(k), stiffness_term.n_columns(),
                    [&](double &c) { c *= system.eigenvalues[k]; });
  stepper.advance(solution.interval, std::move(stiffness_term));
  last_value = solution(solution.interval.end);
}

double ModalMarch::load_norm() const
{
  return Communicator().norm(b.values());
}

Values ModalMarch::jump(const Piece &solution) const
{
  const double t = solution.interval.begin;
  Values difference = solution(t);
  add(difference, -1, last_value);
  for (const Load &load : system.loads)
    if (load.direct.n_columns() > 0) {
      Values step = load.signal(std::nextafter(t, solution.interval.end));
      if (t > 0)
        add(step, -1, load.signal(t));
      add(difference, -1, product(load.direct, step));
    }
  return difference;
}

Values value_at(const std::vector<Piece> &pieces, double t)
{
  return (*std::partition_point(pieces.begin(), pieces.end() - 1,
                                [t](const Piece &piece) { return piece.interval.end < t; }))(t);
}

} // namespace heatwave
