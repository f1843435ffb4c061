#pragma once

#include "base/archive.h"
#include "base/values.h"

namespace heatwave {

/// A dense row-major matrix: a small matrix in time, or a rank's rows of the N x n coefficients.
class Matrix {
public:
  Matrix() = default;

  Matrix(std::size_t rows, std::size_t columns) { reshape(rows, columns); }

  /// The matrix with `column` as its only column.
  explicit Matrix(Values column) : m(column.size()), n(1), entries(std::move(column)) {}

  /// Changes the shape and sets every entry to zero, keeping the storage where it can.
  void reinit(std::size_t rows, std::size_t columns);

  /// As reinit(), but the storage is left as it is: if the columns stay, so do the first rows, and
  /// further ones are zero.
  void reshape(std::size_t rows, std::size_t columns);

  std::size_t n_rows() const { return m; }

  std::size_t n_columns() const { return n; }

  std::size_t size() const { return entries.size(); }

  double *data() { return entries.data(); }

  const double *data() const { return entries.data(); }

  const Values &values() const { return entries; }

  double *row(std::size_t i) { return data() + i * n; }

  const double *row(std::size_t i) const { return data() + i * n; }

  double &operator()(std::size_t i, std::size_t j) { return entries[i * n + j]; }

  double operator()(std::size_t i, std::size_t j) const { return entries[i * n + j]; }

  /// Removes the rows from `first` on, and returns them.
  Matrix split_off(std::size_t first);
  void append(const Matrix &rows);

  Values column(std::size_t j) const;
  void set_column(std::size_t j, const Values &values);
  Matrix transposed() const;
  Matrix &operator*=(double factor);

  /// Adds `factor * other`.
  void add(double factor, const Matrix &other);
  void serialize(Archive &archive);

private:
  std::size_t m = 0, n = 0;
  Values entries;
};

/// A read-only window on row-major storage, possibly transposed, as BLAS takes it.
struct View {
  View(const Matrix &matrix) : View(matrix.data(), matrix.n_rows(), matrix.n_columns()) {}

  View(const double *data, std::size_t rows, std::size_t columns)
      : data(data), rows(rows), columns(columns), stride(columns)
  {
  }

  const double *data;
  std::size_t rows, columns, stride;
  bool is_transposed = false;
};

View transpose(View view);

/// c = factor * a * b + keep * c, with c row-major and contiguous.
void multiply(double *c, View a, View b, double factor = 1, double keep = 0);

/// The same with one small `a` for `count` matrices b and c, which follow each other in memory.
void multiply_each(double *c, View a, View b, std::size_t count, double keep);

/// c += factor * a * b.
void add_product(Matrix &c, View a, View b, double factor = 1);

Matrix product(View a, View b);
Values product(View a, const Values &x);

} // namespace heatwave
