#include "base/matrix.h"

#include <sys/mman.h>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>
#include <memory>

// The Fortran interface, because deal.II also links GSL, whose slow cblas_* could win the lookup.
extern "C" {
void dgemm_(const char *, const char *, const int *, const int *, const int *, const double *,
            const double *, const int *, const double *, const int *, const double *, double *,
            const int *);
void dgemv_(const char *, const int *, const int *, const double *, const double *, const int *,
            const double *, const int *, const double *, double *, const int *);
double ddot_(const int *, const double *, const int *, const double *, const int *);
}

namespace heatwave {

void Matrix::reinit(std::size_t rows, std::size_t columns)
{
  entries.clear();
  reshape(rows, columns);
}

void Matrix::reshape(std::size_t rows, std::size_t columns)
{
  m = rows;
  n = columns;
  reserve_large(entries, m * n);
  entries.resize(m * n);
}

Values Matrix::column(std::size_t j) const
{
  Values values(m);
  for (std::size_t i = 0; i < m; ++i)
    values[i] = (*this)(i, j);
  return values;
}

void Matrix::set_column(std::size_t j, const Values &values)
{
  assert(values.size() == m);
  for (std::size_t i = 0; i < m; ++i)
    (*this)(i, j) = values[i];
}

Matrix Matrix::transposed() const
{
  Matrix result(n, m);
  for (std::size_t i = 0; i < m; ++i)
    for (std::size_t j = 0; j < n; ++j)
      result(j, i) = (*this)(i, j);
  return result;
}

Matrix &Matrix::operator*=(double factor)
{
  scale(entries, factor);
  return *this;
}

void Matrix::add(double factor, const Matrix &other)
{
  heatwave::add(entries, factor, other.entries);
}

View transpose(View view)
{
  std::swap(view.rows, view.columns);
  view.is_transposed = !view.is_transposed;
  return view;
}

void multiply(double *c, View a, View b, double factor, double keep)
{
  assert(a.columns == b.rows);
  const auto m = static_cast<int>(a.rows), n = static_cast<int>(b.columns),
             k = static_cast<int>(a.columns);
  const int lda = static_cast<int>(a.stride), ldb = static_cast<int>(b.stride), one = 1;
  if (m == 0 || n == 0)
    return;
  // A row-major matrix is its own transpose in column-major order.
  if (k == 0)
    std::for_each_n(c, a.rows * b.columns, [keep](double &x) { x = keep == 0 ? 0 : keep * x; });
  else if (n == 1)
    dgemv_(a.is_transposed ? "N" : "T", a.is_transposed ? &m : &k, a.is_transposed ? &k : &m,
           &factor, a.data, &lda, b.data, b.is_transposed ? &one : &ldb, &keep, c, &one);
  else
    dgemm_(b.is_transposed ? "T" : "N", a.is_transposed ? "T" : "N", &n, &m, &k, &factor, b.data,
           &ldb, a.data, &lda, &keep, c, &n);
}

void add_product(Matrix &c, View a, View b, double factor)
{
  assert(c.n_rows() == a.rows && c.n_columns() == b.columns);
  multiply(c.data(), a, b, factor, 1);
}

Matrix product(View a, View b)
{
  Matrix c(a.rows, b.columns);
  add_product(c, a, b);
  return c;
}

Values product(View a, const Values &x)
{
  Values y(a.rows);
  multiply(y.data(), a, {x.data(), x.size(), 1}, 1, 1);
  return y;
}

void prefer_huge_pages(void *start, std::size_t bytes)
{
  constexpr std::size_t huge_page = 1 << 21;
  if (std::align(huge_page, huge_page, start, bytes))
    madvise(start, bytes - bytes % huge_page, MADV_HUGEPAGE);
}

void reserve_large(Values &x, std::size_t size)
{
  if (size <= x.capacity())
    return;
  x.reserve(size);
  prefer_huge_pages(x.data(), size * sizeof(double));
}

void add(Values &y, double factor, const Values &x)
{
  assert(x.size() == y.size());
  for (std::size_t i = 0; i < y.size(); ++i)
    y[i] += factor * x[i];
}

double dot(const Values &x, const Values &y)
{
  assert(x.size() == y.size());
  const int n = static_cast<int>(x.size()), one = 1;
  return ddot_(&n, x.data(), &one, y.data(), &one);
}

void scale(Values &x, double factor)
{
  for (double &entry : x)
    entry *= factor;
}

double max_abs(const Values &values)
{
  double largest = 0;
  for (const double value : values) {
    if (std::isnan(value))
      return std::numeric_limits<double>::infinity();
    largest = std::max(largest, std::abs(value));
  }
  return largest;
}

} // namespace heatwave
