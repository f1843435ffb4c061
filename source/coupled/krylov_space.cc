#include "coupled/krylov_space.h"

#include "coupled/scalar_solvers.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace heatwave {

KrylovSpace::KrylovSpace(Workshop &workshop, double shift, const std::vector<Values> &loads,
                         std::size_t capacity)
    : workshop(workshop), pencil(workshop.system.pencil), shift(shift),
      capacity(std::max(capacity, 3 * loads.size()))
{
  basis.reserve(this->capacity * pencil.n_rows());
  for (Values load : loads) {
    const double size = pencil.communicator().norm(load);
    if (size == 0)
      continue;
    scale(load, 1 / size);
    const Values coefficients = absorb(solve_mass(pencil, std::move(load)), 0);
    const double ratio = 1 / std::sqrt(dot(coefficients, coefficients));
    smallest_load_norm = smallest_load_norm == 0 ? ratio : std::min(smallest_load_norm, ratio);
  }
  n_loads = n_vectors;
}

Values KrylovSpace::vector(std::size_t k) const
{
  const double *first = basis.data() + k * pencil.n_rows();
  return {first, first + pencil.n_rows()};
}

Values KrylovSpace::absorb(Values w, std::size_t first_neighbour)
{
  const Communicator &comm = pencil.communicator();
  const std::size_t n_rows = pencil.n_rows();
  Values coefficients(n_vectors), mass_term = pencil.apply_mass(w);
  const double whole = std::sqrt(comm.dot(w, mass_term));
  double rest = whole;

  // The first pass takes out the few vectors that w leans on. The next takes out what rounding
  // has left of all others, and is repeated only if it too cancels much.
  for (int pass = 0; pass < 4 && n_vectors > 0; ++pass) {
    const std::size_t first = pass == 0 ? first_neighbour : 0;
    const View some(basis.data() + first * n_rows, n_vectors - first, n_rows);
    Values overlaps = product(some, mass_term);
    comm.sum(overlaps.data(), overlaps.size());
    multiply(w.data(), transpose(some), {overlaps.data(), overlaps.size(), 1}, -1, 1);
    for (std::size_t k = first; k < n_vectors; ++k)
      coefficients[k] += overlaps[k - first];
    pencil.apply(w.data(), 1, mass_term.data(), nullptr);
    const double before = rest;
    rest = std::sqrt(std::max(0., comm.dot(w, mass_term)));
    if (pass > 0 && rest > 0.5 * before)
      break;
  }
  if (rest > 2e-14 * whole) {
    scale(w, 1 / rest);
    basis.insert(basis.end(), w.begin(), w.end());
    if (n_rows > 0)
      peaks.push_back(
          std::max_element(w.begin(), w.end(),
                           [](double a, double b) { return std::abs(a) < std::abs(b); }) -
          w.begin());
    coefficients.push_back(rest);
    ++n_vectors;
  }
  return coefficients;
}

void KrylovSpace::grow(std::size_t target)
{
  while (n_used < std::max(target, n_loads) && can_grow()) {
    Values w = pencil.apply_mass(vector(n_used));
    workshop.solve_shifted(shift, w);
    recurrence.push_back(absorb(std::move(w), n_used - std::min(n_used, n_loads)));
    workshop.log.progress(fmt::format("projection: {} vectors", ++n_used));
  }

  Matrix reduced(n_used, n_used);
  for (std::size_t j = 0; j < n_used; ++j)
    for (std::size_t i = 0; i < std::min(n_used, recurrence[j].size()); ++i) {
      reduced(i, j) += recurrence[j][i] / 2;
      reduced(j, i) += recurrence[j][i] / 2;
    }
  Eigenpairs pairs = symmetric_eigenpairs(std::move(reduced));
  ritz_values.clear();
  for (const double theta : pairs.values)
    ritz_values.push_back((1 / std::max(theta, 1e-17) - 1) / shift);
  rotation = std::move(pairs.vectors);
}

Matrix KrylovSpace::restrict(const Matrix &loads) const
{
  Matrix overlaps = product(vectors(n_used), loads);
  pencil.communicator().sum(overlaps.data(), overlaps.size());
  return product(rotation, overlaps);
}

void KrylovSpace::lift(const Matrix &modal, Matrix &nodal) const
{
  nodal.reshape(pencil.n_rows(), modal.n_columns());
  multiply(nodal.data(), transpose(vectors(n_used)), product(transpose(rotation), modal));
}

Matrix KrylovSpace::samples() const
{
  constexpr std::size_t n_spread = 600;
  std::vector<std::size_t> rows = peaks;
  const std::size_t stride = (pencil.halo.n_global() / n_spread) | 1;
  for (std::size_t i = 0; i < pencil.n_rows(); i += stride)
    rows.push_back(i);
  Values mine;
  for (const std::size_t i : rows)
    for (std::size_t k = 0; k < n_used; ++k)
      mine.push_back(basis[k * pencil.n_rows() + i]);
  const Values all = pencil.communicator().concatenate(mine);
  return product({all.data(), n_used == 0 ? 0 : all.size() / n_used, n_used}, transpose(rotation));
}

// The recurrence (M + s K)^-1 M V = V T + W B, with W the vectors not yet used, gives
// K V - M V Lambda = -(M + s K) W B T^-1 / s.
Matrix KrylovSpace::defect() const
{
  const std::size_t n_next = n_vectors - n_used;
  const Matrix a(Values{shift});
  Matrix images(n_next, pencil.n_rows()), link(n_next, n_used);
  for (std::size_t k = 0; k < n_next; ++k) {
    pencil.apply_coupled(a, vector(n_used + k).data(), images.row(k));
    for (std::size_t j = 0; j < n_used; ++j)
      if (n_used + k < recurrence[j].size())
        link(k, j) = recurrence[j][n_used + k];
  }
  Matrix gram = product(images, transpose(images));
  pencil.communicator().sum(gram.data(), gram.size());
  const Eigenpairs pairs = symmetric_eigenpairs(std::move(gram));
  Matrix result = product(pairs.vectors, product(link, transpose(rotation)));
  for (std::size_t k = 0; k < n_next; ++k)
    for (std::size_t j = 0; j < n_used; ++j)
      result(k, j) *= std::sqrt(std::abs(pairs.values[k])) * (1 / shift + ritz_values[j]);
  return result;
}

} // namespace heatwave
