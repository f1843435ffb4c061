#include "coupled/scalar_response.h"

#include "coupled/multigrid.h"
#include "coupled/schur.h"

namespace heatwave {

Values ScalarResponse::shifts_for(const SpatialSystem &system,
                                  const std::vector<KernelProfile> &kernels, double time)
{
  Values shifts;
  for (std::size_t j = 0; j < system.pencil.n_terms(); ++j)
    shifts.push_back(std::min(kernels[j].integral(time), system.largest_shift()));
  return shifts;
}

ScalarResponse::ScalarResponse(const SpatialSystem &system, const Values &shifts, bool factorises)
    : system(system)
{
  SchurForm form(Matrix(Values{shifts[0]}));
  for (std::size_t j = 1; j < shifts.size(); ++j)
    form.insert_term(j, Matrix(Values{shifts[j]}));
  if (factorises)
    solver = std::make_unique<Schur>(system.pencil, form, system.dimension);
  else
    solver = std::make_unique<Multigrid>(system.hierarchy(), form);
}

Values ScalarResponse::operator()(const Values &load) const
{
  Values response(system.n_rows());
  solver->apply(load.data(), response.data());
  return system.rows.largest(response);
}

} // namespace heatwave
