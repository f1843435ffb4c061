#include "coupled/schur.h"

namespace heatwave {
namespace {

using Complex = std::complex<double>;

/// A block [a b; c a] acts on y1 + i sigma y2 as the number a + i c sigma, if sigma^2 = -b / c.
double sigma(const Matrix &r, SchurForm::Block block)
{
  const std::size_t j = block.first;
  return block.size == 1 ? 1 : std::sqrt(-r(j, j + 1) / r(j + 1, j));
}

} // namespace

Schur::Schur(const Pencil &pencil, SchurForm schur_form, int dimension)
    : pencil(pencil), form(std::move(schur_form))
{
  for (const SchurForm::Block block : form.blocks) {
    const std::size_t j = block.first;
    const Complex shift(form.r(j, j),
                        block.size == 1 ? 0 : form.r(j + 1, j) * sigma(form.r, block));
    factors.push_back(std::make_unique<Mumps<Complex>>(
        pencil, shift, dimension, factors.empty() ? nullptr : factors[0].get()));
  }
}

double Schur::bytes(const FactorCost &cost, std::size_t n)
{
  return 20 * cost.entries * (std::ceil(static_cast<double>(n) / 2) + 0.5);
}

void Schur::apply(const double *residual, double *correction) const
{
  const std::size_t n = form.a.n_rows(), n_rows = pencil.n_rows();
  // Row j of y is component j in the Schur basis: first its right-hand side, then its solution.
  Matrix y = product(transpose(form.q), transpose({residual, n_rows, n}));
  Matrix stiffness_term(n_rows, 2);
  std::vector<Complex> z(n_rows);
  for (std::size_t b = 0; b < form.blocks.size(); ++b) {
    const auto [first, size] = form.blocks[b];
    const double stretch = sigma(form.r, form.blocks[b]);
    for (std::size_t i = 0; i < n_rows; ++i)
      z[i] = {y(first, i), size == 1 ? 0 : stretch * y(first + 1, i)};
    factors[b]->solve(z);
    for (std::size_t i = 0; i < n_rows; ++i) {
      z[i].imag(z[i].imag() / stretch);
      y(first, i) = z[i].real();
      if (size == 2)
        y(first + 1, i) = z[i].imag();
    }
    if (first == 0)
      break;
    pencil.apply(reinterpret_cast<const double *>(z.data()), 2, nullptr, stiffness_term.data());
    Matrix above(first, 2);
    for (std::size_t j = 0; j < first; ++j)
      std::copy_n(form.r.row(j) + first, size, above.row(j));
    multiply(y.data(), above, transpose(stiffness_term), -1, 1);
  }
  multiply(correction, transpose(y), transpose(form.q));
}

} // namespace heatwave
