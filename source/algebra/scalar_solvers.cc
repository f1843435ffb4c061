#include "algebra/scalar_solvers.h"

#include <heatwave/base/errors.h>

#include <cmath>

namespace heatwave {

void solve_by_cg(const Communicator &comm, const SearchMap &search, const Values &masses,
                 double reduction, Values &x)
{
  // Only to end an iteration that has stalled: a sound system needs far fewer.
  constexpr int most_iterations = 5000;
  const double size = comm.norm(x);
  if (size == 0)
    return;
  Values r = x, z(x.size()), y(z), direction(z), image(z);
  for (double &entry : r)
    entry /= size; // The inverse of a subnormal size would overflow.
  std::fill(x.begin(), x.end(), 0.);
  double first = 0, previous = 1;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    std::transform(r.begin(), r.end(), masses.begin(), z.begin(), std::divides<>());
    const double largest = comm.max(max_abs(z));
    first = iteration == 0 ? largest : first;
    if (!std::isfinite(largest))
      break;

    if (largest <= reduction * first)
      return;
    search(r, z, y);
    const double current = comm.dot(r, z);
    for (std::size_t i = 0; i < z.size(); ++i) {
      direction[i] = z[i] + current / previous * direction[i];
      image[i] = y[i] + current / previous * image[i];
    }
    const double step = current / comm.dot(direction, image);
    add(x, size * step, direction);
    add(r, -step, image);
    previous = current;
  }
  throw ConvergenceError("Conjugate gradients stalled on a scalar system. Check the mesh for "
                         "nearly flat cells, and the coefficients for extreme values.");
}

Values solve_mass(const Pencil &pencil, Values b, double reduction)
{
  const Values masses = pencil.diagonal(pencil.mass);
  solve_by_cg(
      pencil.communicator(),
      [&](const Values &r, Values &z, Values &y) {
        std::transform(r.begin(), r.end(), masses.begin(), z.begin(), std::divides<>());
        pencil.apply(z.data(), 1, y.data(), nullptr);
      },
      masses, reduction, b);
  return b;
}

} // namespace heatwave
