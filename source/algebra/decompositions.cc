#include "algebra/decompositions.h"

#include <heatwave/base/errors.h>

#include <lapacke.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

void check(int info)
{
  if (info != 0)
    throw ConvergenceError("A dense eigenvalue problem failed: its entries are too large or too "
                           "small for double precision. Rescale the problem's units.");
}

} // namespace

SchurForm::SchurForm(const Matrix &matrix) : a{matrix}, r{matrix}, q(matrix)
{
  const auto n = static_cast<int>(size());
  Values real(n), imaginary(n);
  int n_selected = 0;
  check(LAPACKE_dgees(LAPACK_ROW_MAJOR, 'V', 'N', nullptr, n, r[0].data(), n, &n_selected,
                      real.data(), imaginary.data(), q.data(), n));
  for (std::size_t end = size(); end > 0; end = blocks.back().first) {
    const std::size_t length = imaginary[end - 1] == 0 ? 1 : 2;
    blocks.push_back({end - length, length});
  }
  note_spectrum(0);
}

void SchurForm::insert_term(std::size_t term, const Matrix &matrix)
{
  const auto place = static_cast<std::ptrdiff_t>(term);
  leading += term <= leading ? 1 : 0;
  a.insert(a.begin() + place, matrix);
  Matrix &t = *r.insert(r.begin() + place, product(transpose(q), product(matrix, q)));
  for (const Block block : blocks) {
    const std::size_t j = block.first;
    for (std::size_t row = j; row < j + block.size; ++row)
      std::fill_n(t.row(row), j, 0.);
    if (block.size == 1)
      continue;
    const double sigma = stretch(block), turn = (sigma * t(j + 1, j) - t(j, j + 1) / sigma) / 2;
    t(j, j) = t(j + 1, j + 1) = (t(j, j) + t(j + 1, j + 1)) / 2;
    t(j + 1, j) = turn / sigma;
    t(j, j + 1) = -turn * sigma;
  }
  note_spectrum(term);
}

void SchurForm::note_spectrum(std::size_t term)
{
  double &radius =
      *spectral_radii.emplace(spectral_radii.begin() + static_cast<std::ptrdiff_t>(term));
  for (const Block block : blocks) {
    const std::complex<double> z = eigenvalue(term, block);
    radius = std::max(radius, std::abs(z));
    widest_angle = std::max(widest_angle, std::abs(std::arg(z)));
  }
}

void SchurForm::scale(double factor)
{
  for (std::size_t j = 0; j < a.size(); ++j) {
    a[j] *= factor;
    r[j] *= factor;
    spectral_radii[j] *= factor;
  }
}

double SchurForm::stretch(Block block) const
{
  const std::size_t j = block.first;
  return block.size == 1 ? 1 : std::sqrt(-r[leading](j, j + 1) / r[leading](j + 1, j));
}

std::complex<double> SchurForm::eigenvalue(std::size_t term, Block block) const
{
  const std::size_t j = block.first;
  return {r[term](j, j), block.size == 1 ? 0 : r[term](j + 1, j) * stretch(block)};
}

Matrix inverse(Matrix a)
{
  const auto n = static_cast<int>(a.n_rows());
  std::vector<int> pivots(n);
  Matrix result(n, n);
  for (int k = 0; k < n; ++k)
    result(k, k) = 1;
  if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, n, n, a.data(), n, pivots.data(), result.data(), n) != 0)
    result *= NAN;
  return result;
}

Eigenpairs symmetric_eigenpairs(Matrix a)
{
  const auto n = static_cast<int>(a.n_rows());
  Values values(n);
  if (n > 0)
    check(LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', n, a.data(), n, values.data()));
  return {std::move(values), std::move(a)};
}

Eigenpairs symmetric_eigenpairs(Matrix a, Matrix b)
{
  const auto n = static_cast<int>(a.n_rows());
  Values values(n);
  if (n > 0)
    check(
        LAPACKE_dsygvd(LAPACK_COL_MAJOR, 1, 'V', 'L', n, a.data(), n, b.data(), n, values.data()));
  return {std::move(values), std::move(a)};
}

} // namespace heatwave
