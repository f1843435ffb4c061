#include "coupled/krylov_space.h"

#include "coupled/scalar_solvers.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace heatwave {

KrylovSpace::KrylovSpace(Workshop &workshop, const std::vector<Values> &loads, std::size_t capacity,
                         const std::function<double(double)> &choose_shift)
    : workshop(workshop), pencil(workshop.system.pencil),
      capacity(std::max(capacity, 3 * loads.size()))
{
  reserve_large(basis, this->capacity * pencil.n_rows());
  for (Values load : loads) {
    const double size = pencil.communicator().norm(load);
    if (size == 0)
      continue;
    scale(load, 1 / size);
    const Values coefficients = absorb(solve_mass(pencil, std::move(load)));
    const double ratio = 1 / std::sqrt(dot(coefficients, coefficients));
    smallest_load_norm = smallest_load_norm == 0 ? ratio : std::min(smallest_load_norm, ratio);
  }
  n_loads = n_vectors;
  double roughness = 0;
  for (std::size_t k = 0; k < n_loads; ++k)
    roughness = std::max(roughness,
                         pencil.communicator().dot(vector(k), pencil.apply_stiffness(vector(k))));
  shift = choose_shift(roughness);
}

Values KrylovSpace::vector(std::size_t k) const
{
  const double *first = basis.data() + k * pencil.n_rows();
  return {first, first + pencil.n_rows()};
}

Values KrylovSpace::absorb(Values w)
{
  const Communicator &comm = pencil.communicator();
  const std::size_t n_rows = pencil.n_rows();
  Values coefficients(n_vectors);
  const auto subtract = [&](Values overlaps) {
    const std::size_t first = n_vectors - overlaps.size();
    comm.sum(overlaps.data(), overlaps.size());
    multiply(w.data(), transpose({basis.data() + first * n_rows, overlaps.size(), n_rows}),
             {overlaps.data(), overlaps.size(), 1}, -1, 1);
    for (std::size_t k = 0; k < overlaps.size(); ++k)
      coefficients[first + k] += overlaps[k];
    return std::sqrt(dot(overlaps, overlaps));
  };

  // But for rounding, w leans on the latest vectors only. What rounding has left of all others goes
  // next; unless that is next to nothing, M w has changed and the pass is repeated.
  Values overlaps, mass_term;
  for (const Values &latest : mass_terms)
    overlaps.push_back(dot(latest, w));
  const double removed = subtract(overlaps);
  double rest = 0;
  for (int pass = 0; pass < 4; ++pass) {
    mass_term = pencil.apply_mass(w);
    rest = std::sqrt(std::max(0., comm.dot(w, mass_term)));
    if (pass == 3 || subtract(product(vectors(n_vectors), mass_term)) <= 3e-14 * rest)
      break;
  }
  if (rest > 2e-14 * removed) {
    scale(w, 1 / rest);
    scale(mass_term, 1 / rest);
    mass_terms.push_back(std::move(mass_term));
    if (n_loads > 0 && mass_terms.size() > 2 * n_loads)
      mass_terms.pop_front();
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
    Values w = mass_terms[mass_terms.size() - (n_vectors - n_used)];
    workshop.solve_shifted(shift, w);
    recurrence.push_back(absorb(std::move(w)));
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
