#include "reduction/krylov_spaces.h"

#include <cmath>

namespace heatwave {
namespace {

/// Two assemblies differ by rounding: by these shares of an entry, and of the largest entry.
constexpr double entry_rounding = 1e-11, sum_rounding = 1e-15;

/// The c with a = c b but for rounding, or 0.
double ratio_of(const Communicator &comm, const Values &a, const Values &b)
{
  if (comm.any(a.size() != b.size()))
    return 0;
  const double ratio = comm.dot(a, b) / comm.dot(b, b), size = comm.max(max_abs(a));
  bool differs = !std::isfinite(ratio);
  for (std::size_t k = 0; k < a.size() && !differs; ++k)
    differs = std::abs(a[k] - ratio * b[k]) > entry_rounding * std::abs(a[k]) + sum_rounding * size;
  return comm.any(differs) ? 0 : ratio;
}

/// What a ShiftedSolver needs of a system.
std::shared_ptr<const SpatialSystem> copy_of(const SpatialSystem &system)
{
  const auto copy = std::make_shared<SpatialSystem>();
  copy->pencil = system.pencil;
  copy->costs.emplace(*system.costs);
  if (!system.costs->prefers_cholesky())
    copy->make_hierarchy = [levels = system.make_hierarchy(copy->pencil)](const Pencil &) {
      return levels;
    };
  return copy;
}

} // namespace

KrylovSpaces::Scaled KrylovSpaces::get(const SpatialSystem &system,
                                       const std::vector<Values> &shapes,
                                       const std::function<double(double)> &choose_shift,
                                       double accuracy)
{
  const Communicator &comm = system.communicator();
  const Pencil &pencil = system.pencil;
  Scaled result;
  if (matrices && matrices->system.get() != &system) {
    const Pencil &known = matrices->system->pencil;
    result.mass_factor =
        comm.any(pencil.columns != known.columns) ? 0 : ratio_of(comm, pencil.mass, known.mass);
    result.stiffness_factor = ratio_of(comm, pencil.stiffness[0], known.stiffness[0]);
  }
  if (!matrices || !(result.mass_factor > 0 && result.stiffness_factor > 0)) {
    last.reset();
    matrices.reset();
    const auto kept =
        copies ? copy_of(system)
               : std::shared_ptr<const SpatialSystem>(&system, [](const SpatialSystem *) {});
    matrices = std::make_shared<Matrices>(kept);
    result = {};
  }

  const double factor = result.stiffness_factor / result.mass_factor;
  const auto shift_for = [&](double roughness) {
    return matrices->solver.nearest_shift(factor * choose_shift(factor * roughness));
  };
  bool fits = last && last_accuracy <= accuracy && shapes.size() == last_shapes.size() &&
              shift_for(last->roughness()) == last->shift();
  for (std::size_t k = 0; k < shapes.size() && fits; ++k)
    fits = ratio_of(comm, shapes[k], last_shapes[k]) != 0;
  if (!fits) {
    last.reset();
    // The space refers to the matrices, so it keeps them.
    last = {new KrylovSpace(matrices->system->pencil, matrices->solver, shapes,
                            system.costs->most_krylov_vectors(), shift_for, accuracy),
            [kept = matrices](const KrylovSpace *space) { delete space; }};
    last_shapes = shapes;
    last_accuracy = accuracy;
  }
  result.space = last;
  return result;
}

void KrylovSpaces::release()
{
  last.reset();
  if (matrices)
    matrices->solver.clear();
}

} // namespace heatwave
