#include "base/decompositions.h"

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

SchurForm::SchurForm(const Matrix &matrix) : a(matrix), q(matrix), r(matrix)
{
  const auto n = static_cast<int>(a.n_rows());
  Values real(n), imaginary(n);
  int n_selected = 0;
  check(LAPACKE_dgees(LAPACK_ROW_MAJOR, 'V', 'N', nullptr, n, r.data(), n, &n_selected, real.data(),
                      imaginary.data(), q.data(), n));
  for (std::size_t end = a.n_rows(); end > 0; end = blocks.back().first) {
    const std::size_t size = imaginary[end - 1] == 0 ? 1 : 2;
    blocks.push_back({end - size, size});
    spectral_radius = std::max(spectral_radius, std::hypot(real[end - 1], imaginary[end - 1]));
    widest_angle = std::max(widest_angle, std::abs(std::atan2(imaginary[end - 1], real[end - 1])));
  }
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
