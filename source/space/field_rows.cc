#include "space/field_rows.h"

#include <cmath>

namespace heatwave {

std::size_t FieldRows::carrier(std::size_t node, std::size_t field) const
{
  const auto first = continuous[field] ? first_sides.find(node) : first_sides.end();
  return row(first == first_sides.end() ? node : first->second, field);
}

void FieldRows::apply_ties(Matrix &owned) const
{
  for (const auto &[node, first] : first_sides)
    for (std::size_t f = 0; f < n_fields && node < halo.n_owned(); ++f)
      if (continuous[f])
        std::copy_n(owned.row(row(first, f)), owned.n_columns(), owned.row(row(node, f)));
}

Matrix FieldRows::of_field(const Matrix &all, std::size_t field) const
{
  Matrix nodal(halo.n_owned(), all.n_columns());
  for (std::size_t node = 0; node < nodal.n_rows(); ++node)
    std::copy_n(all.row(carrier(node, field)), all.n_columns(), nodal.row(node));
  return nodal;
}

Values FieldRows::of_field(const Values &all, std::size_t field) const
{
  return n_fields == 1 ? all : of_field(Matrix(all), field).values();
}

Matrix FieldRows::on_field(Matrix nodal, std::size_t field) const
{
  if (n_fields == 1)
    return nodal;
  Matrix all(n_rows(), nodal.n_columns());
  for (std::size_t node = 0; node < halo.n_owned(); ++node)
    for (std::size_t k = 0, i = carrier(node, field); k < all.n_columns(); ++k)
      all(i, k) += nodal(node, k);
  return all;
}

Matrix FieldRows::with_ghosts(Matrix owned) const
{
  apply_ties(owned);
  Values ghosts;
  halo.gather(owned.data(), n_fields * owned.n_columns(), ghosts);
  owned.reshape(n_fields * halo.n_local(), owned.n_columns());
  std::copy(ghosts.begin(), ghosts.end(), owned.row(n_rows()));
  return owned;
}

Values FieldRows::largest(View all) const
{
  // Runs of whole nodes are wide enough to vectorise over.
  constexpr std::size_t nodes_in_a_run = 16;
  const std::size_t width = nodes_in_a_run * n_fields * all.columns, size = n_rows() * all.columns;
  Values in_place(width), nans(width), sizes(n_fields);
  for (std::size_t first = 0; first < size; first += width) {
    const double *run = all.data + first;
    for (std::size_t k = 0, count = std::min(width, size - first); k < count; ++k) {
      in_place[k] = in_place[k] < std::abs(run[k]) ? std::abs(run[k]) : in_place[k];
      nans[k] += 0 * run[k];
    }
  }
  for (std::size_t k = 0; k < width; ++k) {
    double &size_of_field = sizes[field_of(k / all.columns)];
    size_of_field = nans[k] == 0 ? std::max(size_of_field, in_place[k]) : HUGE_VAL;
  }
  return over_ranks(std::move(sizes));
}

Values FieldRows::over_ranks(Values numbers) const
{
  for (double &number : numbers)
    number = halo.communicator().max(number);
  return numbers;
}

FieldArrays field_arrays(const double *first, std::size_t n_fields, std::size_t stride)
{
  FieldArrays arrays{};
  for (std::size_t f = 0; f < n_fields; ++f)
    arrays.at(f) = first + f * stride;
  return arrays;
}

} // namespace heatwave
