#include "coupled/shifted.h"

#include <cmath>

namespace heatwave {
namespace {

/// A shift that is off by this factor costs about half as many iterations again.
constexpr double widest_ratio = 2.5;

} // namespace

Values ShiftedFactor::shifts_for(const SchurForm &form, double largest_shift,
                                 const Values &stiffness_ratios)
{
  Values shifts;
  for (std::size_t j = 0; j < form.a.size(); ++j) {
    double logarithm = 0;
    for (const SchurForm::Block block : form.blocks)
      logarithm += static_cast<double>(block.size) * std::log(std::abs(form.eigenvalue(j, block)));
    shifts.push_back(std::min({largest_shift, stiffest_factor / stiffness_ratios[j],
                               std::exp(logarithm / static_cast<double>(form.size()))}));
  }
  return shifts;
}

bool ShiftedFactor::suits(const Values &wanted) const
{
  return std::equal(shifts.begin(), shifts.end(), wanted.begin(), wanted.end(),
                    [](double kept, double best) {
                      return kept <= widest_ratio * best && best <= widest_ratio * kept;
                    });
}

void ShiftedFactor::factorise(const Pencil &pencil, int dimension, const Values &wanted)
{
  outdate();
  if (factor)
    factor->factorise(wanted);
  else
    factor = make_factor(pencil, dimension, wanted);
  shifts = wanted;
}

Shifted::Shifted(const Pencil &pencil, const SchurForm &form, const ShiftedFactor &shifted)
    : pencil(pencil), shifted(shifted)
{
  for (const Matrix &a : form.a)
    inverses.push_back(inverse(a));
}

void Shifted::apply(const double *residual, double *correction) const
{
  const std::size_t n = inverses[0].n_rows(), n_rows = pencil.n_rows();
  std::vector<Matrix> scaled = inverses;
  for (std::size_t j = 0; j < scaled.size(); ++j)
    scaled[j] *= shifted.shifts[j] * shifted.shifts[j];
  halfway.reshape(n_rows, n);
  std::copy_n(residual, halfway.size(), halfway.data());
  shifted.factor->solve_columns(halfway.data(), n_rows, n);
  pencil.apply_coupled(scaled, halfway.data(), correction);
  shifted.factor->solve_columns(correction, n_rows, n);
}

} // namespace heatwave
