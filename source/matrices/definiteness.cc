#include "matrices/definiteness.h"

#include "algebra/factor.h"
#include "algebra/scalar_multigrid.h"
#include "matrices/pencils.h"

#include <heatwave/base/errors.h>

#include <cmath>
#include <random>

namespace heatwave {
namespace {

using Map = std::function<void(const Values &x, Values &y)>;

enum class Verdict { definite, indefinite, undecided };

/// Conjugate gradients cannot lessen a residual's part along an eigenvector with a negative
/// eigenvalue before they meet a direction p with p . A p <= 0. A random residual has such a part,
/// of about 1 / sqrt(N) of it. So A is definite if they converge without meeting one.
Verdict by_conjugate_gradients(const Pencil &pencil, const Map &matrix, const Map &preconditioner)
{
  constexpr double reduction = 1e-7;
  constexpr int most_iterations = 2000;
  const Communicator &comm = pencil.communicator();
  std::minstd_rand engine(1 + comm.rank());
  std::uniform_real_distribution<double> uniform(-1, 1);
  Values r = pencil.diagonal(pencil.mass), z(r.size()), p(z), image(z);
  for (double &entry : r)
    entry = std::sqrt(entry) * uniform(engine);
  double first = 0, previous = 1;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    preconditioner(r, z);
    const double current = comm.dot(r, z);
    first = iteration == 0 ? current : first;
    if (std::abs(current) < reduction * reduction * first)
      return Verdict::definite;
    scale(p, current / previous);
    add(p, 1, z);
    matrix(p, image);
    const double curvature = comm.dot(p, image);
    if (!(curvature > 0))
      return Verdict::indefinite;
    add(r, -current / curvature, image);
    previous = current;
  }
  return Verdict::undecided;
}

/// Whether M + s K is definite, by the solver that suits its size.
class ShiftTest {
public:
  ShiftTest(const Pencil &pencil, int dimension) : pencil(pencil), dimension(dimension)
  {
    if (const CostModel costs(pencil, dimension);
        !costs.prefers_cholesky() || !costs.factor.suits_one_rank)
      hierarchy = hierarchy_by_components(pencil, dimension);
  }

  bool operator()(double shift) const
  {
    bool has_bad_diagonal = false;
    for (const std::size_t k : pencil.diagonal_positions())
      has_bad_diagonal |= pencil.combined(k, Values{shift}) <= 0;
    if (pencil.communicator().any(has_bad_diagonal))
      return false;
    try {
      if (!hierarchy)
        return make_factor(pencil, dimension, {shift}) != nullptr;
      const ScalarMultigrid multigrid(*hierarchy, shift);
      const std::vector<Matrix> a{Matrix(Values{shift})};
      return by_conjugate_gradients(
                 pencil,
                 [&](const Values &x, Values &y) { pencil.apply_coupled(a, x.data(), y.data()); },
                 [&](const Values &r, Values &z) { multigrid.precondition(z = r); }) !=
             Verdict::indefinite;
    } catch (const Error &) { // Cholesky's method has met a pivot that is not positive.
      return false;
    }
  }

private:
  const Pencil &pencil;
  int dimension;
  std::shared_ptr<const Hierarchy> hierarchy;
};

} // namespace

std::shared_ptr<const Hierarchy> hierarchy_by_components(const Pencil &pencil, int dimension)
{
  const Pencil apart = within_components(pencil);
  std::vector<SparseMatrix> prolongators;
  for (const auto &prolongator : Hierarchy(apart, dimension, {}).prolongators)
    prolongators.push_back(*prolongator);
  return std::make_shared<Hierarchy>(pencil, dimension, std::move(prolongators));
}

bool has_definite_mass(const Pencil &pencil)
{
  const Values masses = pencil.diagonal(pencil.mass);
  return by_conjugate_gradients(
             pencil, [&](const Values &x, Values &y) { y = pencil.apply_mass(x); },
             [&](const Values &r, Values &z) {
               std::transform(r.begin(), r.end(), masses.begin(), z.begin(), std::divides<>());
             }) == Verdict::definite;
}

std::optional<double> growth_rate_of(const Pencil &pencil, int dimension, double negligible,
                                     double absurd)
{
  constexpr double closeness = 1.2;
  const ShiftTest is_definite(pencil, dimension);
  // An eigenvalue 0 is that only up to the rounding of K.
  double low = std::max(negligible, pencil.stiffness_ratios()[0] / stiffest_factor), high = absurd;
  if (is_definite(1 / low))
    return 0;
  if (high <= low || !is_definite(1 / high))
    return std::nullopt;
  while (high > closeness * low) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    (is_definite(1 / middle) ? high : low) = middle;
  }
  return high;
}

} // namespace heatwave
