#include "coupled/schur.h"

#include "algebra/supernodes.h"

namespace heatwave {
namespace {

using Complex = std::complex<double>;

} // namespace

Schur::Schur(const Pencil &pencil, SchurForm schur_form, int dimension,
             std::shared_ptr<const Supernodes> *analysis)
    : pencil(pencil), form(std::move(schur_form))
{
  if (is_serial(pencil, form, FactorCost(pencil, dimension))) {
    supernodes =
        analysis && *analysis ? *analysis : std::make_shared<Supernodes>(pencil, dimension);
    if (analysis)
      *analysis = supernodes;
  }
  for (const SchurForm::Block block : form.blocks) {
    std::vector<Complex> shifts;
    for (std::size_t term = 0; term < pencil.n_terms(); ++term)
      shifts.push_back(form.eigenvalue(term, block));
    if (supernodes)
      serial.emplace_back(*supernodes, shifts);
    else
      factors.push_back(std::make_unique<Mumps<Complex>>(
          pencil, shifts, dimension, factors.empty() ? nullptr : factors[0].get()));
  }
}

bool Schur::is_serial(const Pencil &pencil, const SchurForm &form, const FactorCost &cost)
{
  // Without pivoting, errors grow as the eigenvalues near the negative axis.
  constexpr double widest_angle = 3.12;
  return pencil.is_symmetric && pencil.is_definite && form.widest_angle < widest_angle &&
         cost.suits_one_rank;
}

void Schur::apply(const double *residual, double *correction) const
{
  const std::size_t n = form.size(), n_rows = pencil.n_rows();
  // Row j of y is component j in the Schur basis: first its right-hand side, then its solution.
  Matrix y = product(transpose(form.q), transpose({residual, n_rows, n}));
  Matrix stiffness_term(n_rows, 2);
  std::vector<Complex> z(n_rows);
  for (std::size_t b = 0; b < form.blocks.size(); ++b) {
    const auto [first, size] = form.blocks[b];
    const double stretch = form.stretch(form.blocks[b]);
    for (std::size_t i = 0; i < n_rows; ++i)
      z[i] = {y(first, i), size == 1 ? 0 : stretch * y(first + 1, i)};
    supernodes ? serial[b].solve(z) : factors[b]->solve(z);
    for (std::size_t i = 0; i < n_rows; ++i) {
      z[i].imag(z[i].imag() / stretch);
      y(first, i) = z[i].real();
      if (size == 2)
        y(first + 1, i) = z[i].imag();
    }
    for (std::size_t term = 0; term < pencil.n_terms() && first > 0; ++term) {
      pencil.apply(reinterpret_cast<const double *>(z.data()), 2, nullptr, stiffness_term.data(),
                   term);
      Matrix above(first, 2);
      for (std::size_t j = 0; j < first; ++j)
        std::copy_n(form.r[term].row(j) + first, size, above.row(j));
      multiply(y.data(), above, transpose(stiffness_term), -1, 1);
    }
  }
  multiply(correction, transpose(y), transpose(form.q));
}

} // namespace heatwave
