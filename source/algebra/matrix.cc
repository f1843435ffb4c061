#include "algebra/matrix.h"

#include <algorithm>
#include <cassert>

namespace heatwave {

void Matrix::reinit(std::size_t rows, std::size_t columns)
{
  entries.clear();
  reshape(rows, columns);
}

void Matrix::reshape(std::size_t rows, std::size_t columns)
{
  if (columns != n && rows * columns > entries.capacity())
    entries = Values(); // There is nothing worth copying.
  m = rows;
  n = columns;
  reserve_large(entries, m * n);
  entries.resize(m * n);
}

Matrix Matrix::split_off(std::size_t first)
{
  Matrix rest(m - first, n);
  std::copy_n(row(first), rest.size(), rest.data());
  reshape(first, n);
  return rest;
}

void Matrix::append(const Matrix &rows)
{
  assert(rows.n == n);
  reshape(m + rows.m, n);
  std::copy_n(rows.data(), rows.size(), row(m - rows.m));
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

void Matrix::serialize(Archive &archive)
{
  std::uint64_t rows = m, columns = n;
  archive(rows, columns);
  archive.require(rows * columns * sizeof(double));
  reshape(rows, columns);
  archive.copy(data(), size() * sizeof(double));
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

void add_product(Matrix &c, View a, View b, double factor)
{
  assert(c.n_rows() == a.rows && c.n_columns() == b.columns);
  multiply(c.data(), a, b, factor, 1);
}

Matrix product(View a, View b)
{
  Matrix c(a.rows, b.columns);
  multiply(c.data(), a, b);
  return c;
}

Values product(View a, const Values &x)
{
  Values y(a.rows);
  multiply(y.data(), a, {x.data(), x.size(), 1}, 1, 1);
  return y;
}

} // namespace heatwave
