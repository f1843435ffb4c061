#include "reduction/krylov_space.h"

#include "algebra/scalar_solvers.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

/// The space has room for at least so many vectors for each load.
constexpr std::size_t vectors_per_load = 3;

/// It may fill up a mesh that has fewer than so many nodes for each vector.
constexpr GlobalIndex nodes_per_vector = 4;

/// Orthogonalisation is repeated up to so often, until it removes less than this share of a vector.
constexpr int most_passes = 3;
constexpr double orthogonal = 3e-14;

/// A vector of which less than this share is left lies in the space already.
constexpr double dependent = 2e-14;

/// Smaller eigenvalues of (M + s K)^-1 M are rounding, and may have any sign.
constexpr double least_ritz_value = 1e-17;

} // namespace

KrylovSpace::KrylovSpace(const Pencil &pencil, ShiftedSolver &solver,
                         const std::vector<Values> &loads, std::size_t capacity,
                         const std::function<double(double)> &choose_shift, double accuracy)
    : solver(solver), pencil(pencil), capacity(std::max(capacity, vectors_per_load * loads.size()))
{
  reserve_large(basis, this->capacity * pencil.n_rows());
  for (Values load : loads) {
    const double size = pencil.communicator().norm(load);
    if (size == 0)
      continue;
    scale(load, 1 / size);
    const Values coefficients = absorb(solve_mass(pencil, std::move(load), accuracy));
    const double ratio = 1 / std::sqrt(dot(coefficients, coefficients));
    smallest_load_norm = smallest_load_norm == 0 ? ratio : std::min(smallest_load_norm, ratio);
  }
  n_loads = n_vectors;
  for (std::size_t k = 0; k < n_loads; ++k)
    load_roughness = std::max(
        load_roughness, pencil.communicator().dot(vector(k), pencil.apply_stiffness(vector(k))));
  pole = choose_shift(load_roughness);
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

  // In exact arithmetic w is orthogonal to all but the latest vectors. On a large mesh only those
  // are removed: the vectors then lose their orthogonality, but the recurrence holds, and as in
  // Lanczos's method for any function of a matrix, that is enough. A small mesh's space may fill
  // up, which only shows against all vectors.
  const bool is_thorough =
      n_loads == 0 ||
      pencil.halo.n_global() < nodes_per_vector * static_cast<GlobalIndex>(capacity);
  Values overlaps, mass_term;
  for (const Values &latest : mass_terms)
    overlaps.push_back(dot(latest, w));
  const double removed = subtract(overlaps);
  double rest = 0;
  for (int pass = 0; pass <= most_passes; ++pass) {
    mass_term = pencil.apply_mass(w);
    rest = std::sqrt(std::max(0., comm.dot(w, mass_term)));
    // Unless what is left to remove is next to nothing, M w has changed and the pass is repeated.
    const std::size_t count = is_thorough ? n_vectors : mass_terms.size();
    if (pass == most_passes ||
        subtract(product({basis.data() + (n_vectors - count) * n_rows, count, n_rows},
                         mass_term)) <= orthogonal * rest)
      break;
  }
  if (rest > dependent * removed) {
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

void KrylovSpace::grow(std::size_t target, const Log &log, double accuracy)
{
  target = std::max(target, n_loads);
  for (n_used = std::min(target, recurrence.size()); n_used < target && can_grow();) {
    Values w = mass_terms[mass_terms.size() - (n_vectors - n_used)];
    solver.solve(pole, w, accuracy);
    recurrence.push_back(absorb(std::move(w)));
    log.progress(fmt::format("projection: {} vectors", ++n_used));
  }

  if (n_used == ritz_values.size() && n_used > 0)
    return;
  known_remainder.reset();

  // The upper triangle comes from later solves, which may be less accurate.
  Matrix reduced(n_used, n_used);
  for (std::size_t j = 0; j < n_used; ++j)
    for (std::size_t i = j; i < std::min(n_used, recurrence[j].size()); ++i) {
      reduced(i, j) = reduced(j, i) = recurrence[j][i];
    }
  Eigenpairs pairs = symmetric_eigenpairs(std::move(reduced));
  ritz_values.clear();
  for (const double theta : pairs.values)
    ritz_values.push_back((1 / std::max(theta, least_ritz_value) - 1) / pole);
  rotation = std::move(pairs.vectors);
}

Matrix KrylovSpace::restrict(const Matrix &loads) const
{
  Matrix overlaps = product(vectors(n_loads), {loads.data(), pencil.n_rows(), loads.n_columns()});
  overlaps.reshape(n_used, loads.n_columns());
  pencil.communicator().sum(overlaps.data(), overlaps.size());
  return product(rotation, overlaps);
}

void KrylovSpace::lift(const Matrix &modal, Matrix &nodal) const
{
  nodal.reshape(pencil.n_rows(), modal.n_columns());
  multiply(nodal.data(), transpose(vectors(n_used)), product(transpose(rotation), modal));
}

Matrix KrylovSpace::apply(const std::function<Values(const Values &)> &map, std::size_t size) const
{
  Matrix images(size, n_used);
  for (std::size_t k = 0; k < n_used; ++k)
    images.set_column(k, map(vector(k)));
  pencil.communicator().sum(images.data(), images.size());
  return product(images, transpose(rotation));
}

Matrix KrylovSpace::samples(const std::vector<bool> &is_fixed) const
{
  constexpr std::size_t n_spread = 600;
  std::vector<std::size_t> rows(peaks.data(), peaks.data() + std::min(peaks.size(), n_used));
  const std::size_t stride = (pencil.halo.n_global() / n_spread) | 1;
  for (std::size_t i = 0; i < pencil.n_rows(); i += stride)
    rows.push_back(i);
  Values mine;
  for (const std::size_t i : rows)
    for (std::size_t k = 0; k < n_used && !is_fixed[i]; ++k)
      mine.push_back(basis[k * pencil.n_rows() + i]);
  const Values all = pencil.communicator().concatenate(mine);
  return product({all.data(), n_used == 0 ? 0 : all.size() / n_used, n_used}, transpose(rotation));
}

// The recurrence (M + s K)^-1 M V = V T + W B, with W the vectors not yet used, gives
// K V - M V Lambda = -(M + s K) W B T^-1 / s.
const KrylovSpace::Remainder &KrylovSpace::remainder() const
{
  if (known_remainder)
    return *known_remainder;
  const Communicator &comm = pencil.communicator();
  const std::size_t n_next = n_used == 0 ? 0 : recurrence[n_used - 1].size() - n_used;
  const std::vector a{Matrix(Values{pole})};
  const Values masses = pencil.diagonal(pencil.mass);
  Matrix next(n_next, pencil.n_rows()), images = next, over_mass = next, link(n_next, n_used);
  for (std::size_t k = 0; k < n_next; ++k) {
    std::copy_n(basis.data() + (n_used + k) * pencil.n_rows(), pencil.n_rows(), next.row(k));
    pencil.apply_coupled(a, next.row(k), images.row(k));
    std::transform(images.row(k), images.row(k + 1), masses.begin(), over_mass.row(k),
                   std::divides<>());
    for (std::size_t j = 0; j < n_used; ++j)
      if (n_used + k < recurrence[j].size())
        link(k, j) = recurrence[j][n_used + k];
  }
  images *= -1;
  link = product(link, transpose(rotation));
  for (std::size_t k = 0; k < link.size(); ++k)
    link.data()[k] *= 1 / pole + ritz_values[k % n_used];
  // The rows are first made orthogonal, so that they hardly cancel.
  const auto measure = [&](const Matrix &rows, bool by_largest) {
    Matrix gram = product(rows, transpose(rows));
    comm.sum(gram.data(), gram.size());
    const Eigenpairs pairs = symmetric_eigenpairs(std::move(gram));
    const Matrix turned = product(pairs.vectors, rows);
    Matrix result = product(pairs.vectors, link);
    for (std::size_t k = 0; k < n_next; ++k) {
      const double size = by_largest ? comm.max(max_abs({turned.row(k), turned.row(k + 1)}))
                                     : std::sqrt(std::abs(pairs.values[k]));
      std::for_each_n(result.row(k), n_used, [size](double &entry) { entry *= size; });
    }
    return result;
  };
  return known_remainder.emplace(Remainder{link, images, measure(images, false),
                                           measure(over_mass, true), measure(next, true)});
}

} // namespace heatwave
