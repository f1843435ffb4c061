#include "algebra/factor.h"

#include "algebra/cholesky.h"
#include "algebra/complex_cholesky.h"
#include "algebra/mumps.h"

namespace heatwave {
namespace {

using Complex = std::complex<double>;

/// ComplexCholesky does not pivot, so its rounding errors grow as a shift nears the negative real
/// axis, where the matrix can be singular. This angle stays about one degree away from it.
constexpr double widest_angle_without_pivoting = 3.12;

/// Nested dissection is slow to compute. It saves enough fill only in 3D, above so many nodes.
constexpr GlobalIndex most_nodes_without_dissection = 4000;

bool suits_cholesky(const Pencil &pencil, const FactorCost &cost)
{
  return pencil.is_symmetric && cost.suits_one_rank;
}

double widest_angle_of(const std::vector<ComplexFactor::Shifts> &shifts)
{
  double widest = 0;
  for (const ComplexFactor::Shifts &set : shifts)
    for (const Complex shift : set)
      widest = std::max(widest, std::abs(std::arg(shift)));
  return widest;
}

} // namespace

bool suits_complex_cholesky(const Pencil &pencil, const FactorCost &cost, double widest_angle)
{
  return suits_cholesky(pencil, cost) && pencil.is_definite &&
         widest_angle < widest_angle_without_pivoting;
}

bool prefers_dissection(const Pencil &pencil, int dimension)
{
  return dimension == 3 && pencil.halo.n_global() > most_nodes_without_dissection;
}

std::unique_ptr<RealFactor> make_factor(const Pencil &pencil, int dimension, const Values &shifts)
{
  if (suits_cholesky(pencil, FactorCost(pencil, dimension)))
    return std::make_unique<Cholesky>(pencil, dimension, shifts);
  return std::make_unique<Mumps<double>>(pencil, dimension, shifts);
}

std::vector<std::unique_ptr<ComplexFactor>>
make_factors(const Pencil &pencil, int dimension, const std::vector<ComplexFactor::Shifts> &shifts,
             std::shared_ptr<const Supernodes> *analysis)
{
  std::vector<std::unique_ptr<ComplexFactor>> factors;
  if (suits_complex_cholesky(pencil, FactorCost(pencil, dimension), widest_angle_of(shifts))) {
    std::shared_ptr<const Supernodes> own, &supernodes = analysis ? *analysis : own;
    if (!supernodes)
      supernodes = std::make_shared<Supernodes>(pencil, dimension);
    for (const ComplexFactor::Shifts &set : shifts)
      factors.push_back(std::make_unique<ComplexCholesky>(supernodes, set));
    return factors;
  }
  const Mumps<Complex> *first = nullptr;
  for (const ComplexFactor::Shifts &set : shifts) {
    auto factor = std::make_unique<Mumps<Complex>>(pencil, dimension, set, first);
    if (!first)
      first = factor.get();
    factors.push_back(std::move(factor));
  }
  return factors;
}

} // namespace heatwave
