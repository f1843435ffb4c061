#include "coupled/schur.h"

namespace heatwave {

Schur::Schur(const Pencil &pencil, SchurForm schur_form, int dimension,
             std::shared_ptr<const Supernodes> *analysis)
    : pencil(pencil), form(std::move(schur_form))
{
  std::vector<ComplexFactor::Shifts> shifts(form.blocks.size());
  for (std::size_t b = 0; b < shifts.size(); ++b)
    for (std::size_t term = 0; term < pencil.n_terms(); ++term)
      shifts[b].push_back(form.eigenvalue(term, form.blocks[b]));
  factors = make_factors(pencil, dimension, shifts, analysis);
}

bool Schur::is_serial(const Pencil &pencil, const SchurForm &form, const FactorCost &cost)
{
  return suits_complex_cholesky(pencil, cost, form.widest_angle);
}

void Schur::apply(const double *residual, double *correction) const
{
  const std::size_t n = form.size(), n_rows = pencil.n_rows();
  // Row j of y is component j in the Schur basis: first its right-hand side, then its solution.
  Matrix y = product(transpose(form.q), transpose({residual, n_rows, n}));
  Matrix stiffness_term(n_rows, 2);
  std::vector<std::complex<double>> z(n_rows);
  for (std::size_t b = 0; b < form.blocks.size(); ++b) {
    const auto [first, size] = form.blocks[b];
    const double stretch = form.stretch(form.blocks[b]);
    for (std::size_t i = 0; i < n_rows; ++i)
      z[i] = {y(first, i), size == 1 ? 0 : stretch * y(first + 1, i)};
    factors[b]->solve(z);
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
