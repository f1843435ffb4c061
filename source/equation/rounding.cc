#include "equation/rounding.h"

#include "coupled/multigrid.h"

#include <cfloat>
#include <cmath>
#include <random>

namespace heatwave {

// A row of K should sum to 0, unless it has a reaction or a Dirichlet neighbour. What it sums to
// instead acts on a smooth u as a source, and so does the noise of each product. The response to
// these lasts as long as the slowest mode: on an insulated body, for ever.
double rounding_error(const SpatialSystem &system, const TimeProblem &problem)
{
  const Pencil &pencil = system.pencil;
  const Communicator &comm = system.communicator();
  Values shifts;
  for (std::size_t j = 0; j < pencil.n_terms(); ++j)
    shifts.push_back(std::min(problem.kernels[j].integral(problem.end_time),
                              system.growth_rate > 0 ? 0.5 / system.growth_rate : HUGE_VAL));
  if (DBL_EPSILON * dot(shifts, system.costs->stiffness_ratios) < 0.03 * problem.time.tolerance)
    return 0;

  Values source(pencil.n_rows()), response(pencil.n_rows());
  std::minstd_rand signs; // NOLINT(cert-msc32-c,cert-msc51-cpp): the estimate must be reproducible.
  for (std::size_t j = 0; j < pencil.n_terms(); ++j)
    for (std::size_t i = 0; i < pencil.n_rows(); ++i) {
      long double sum = 0;
      double digit = 0;
      for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
        sum += pencil.stiffness[j][k];
        digit = std::max(digit, DBL_EPSILON * std::abs(pencil.stiffness[j][k]));
      }
      const double defect = std::abs(sum) < 100 * digit ? static_cast<double>(sum) : digit / 4;
      source[i] += system.rows.is_fixed[i]
                       ? 0
                       : shifts[j] * (defect + (signs() % 2 == 0 ? 0.3 : -0.3) * digit);
    }
  SchurForm form(Matrix(Values{shifts[0]}));
  for (std::size_t j = 1; j < shifts.size(); ++j)
    form.insert_term(j, Matrix(Values{shifts[j]}));
  if (system.dimension == 1 || system.costs->prefers_cholesky())
    Schur(pencil, form, system.dimension).apply(source.data(), response.data());
  else
    Multigrid(system.hierarchy(), form).apply(source.data(), response.data());
  constexpr double safety = 2;
  return safety * comm.max(max_abs(response));
}

} // namespace heatwave
