#include "coupled/scalar_solvers.h"

#include <heatwave/base/errors.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

class MassDiagonal : public Preconditioner {
public:
  explicit MassDiagonal(const Pencil &pencil)
  {
    for (const std::size_t k : pencil.diagonal_positions())
      inverse.push_back(1 / pencil.mass[k]);
  }

  void apply(const double *residual, double *correction) const override
  {
    std::transform(inverse.begin(), inverse.end(), residual, correction, std::multiplies<>());
  }

private:
  Values inverse;
};

} // namespace

void solve_by_cg(const Pencil &pencil, double shift, const Preconditioner &preconditioner,
                 Values &x)
{
  constexpr int most_iterations = 5000;
  constexpr double reduction = 1e-14;
  const Communicator &comm = pencil.communicator();
  const double size = comm.norm(x);
  if (size == 0)
    return;
  const Matrix a(Values{shift});
  Values r = x, z(x.size()), direction(x.size());
  scale(r, 1 / size);
  std::fill(x.begin(), x.end(), 0.);
  double first = 0, previous = 1;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    preconditioner.apply(r.data(), z.data());
    const double current = comm.dot(r, z);
    if (iteration == 0)
      first = current;
    if (!std::isfinite(current))
      break;
    if (std::abs(current) <= reduction * reduction * first)
      return;
    for (std::size_t i = 0; i < z.size(); ++i)
      direction[i] = z[i] + current / previous * direction[i];
    if (shift == 0)
      pencil.apply(direction.data(), 1, z.data(), nullptr);
    else
      pencil.apply_coupled(a, direction.data(), z.data());
    const double step = current / comm.dot(direction, z);
    add(x, size * step, direction);
    add(r, -step, z);
    previous = current;
  }
  throw ConvergenceError(
      "Conjugate gradients stalled on a scalar system. Check the mesh for nearly "
      "flat cells, and the coefficients for extreme values.");
}

Values solve_mass(const Pencil &pencil, Values b)
{
  solve_by_cg(pencil, 0, MassDiagonal(pencil), b);
  return b;
}

} // namespace heatwave
