#include "algebra/hierarchy.h"

#include "algebra/aggregation.h"
#include "algebra/decompositions.h"
#include "algebra/single_pencil.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace heatwave {
namespace {

/// Lanczos's estimate of the largest eigenvalue is too low, and a damping made from it too strong.
/// It converges fast, so a few steps and a small margin suffice.
constexpr std::size_t lanczos_steps = 8;
constexpr double lanczos_margin = 1.05;

/// A Lanczos vector with a smaller norm is rounding error: the Krylov space is exhausted.
constexpr double lanczos_breakdown = 1e-8;

/// A reaction counts as significant once it has raised the largest K_ii / M_ii by this factor.
constexpr double significant_reaction = 1.2;

/// Aggregates stay within a rank, so with about one row on each, a level is hardly smaller than the
/// last. Coarsening stops at one that would keep this share of the rows.
constexpr double stalled_share = 0.9;

/// A pseudo-random number for a node, from 0 to 1020 or centred on 0. It is Knuth's multiplicative
/// hash of the global index, so it needs no state and no communication.
double scrambled(GlobalIndex node, bool is_centred)
{
  constexpr GlobalIndex multiplier = 2654435761, modulus = 1021;
  return static_cast<double>(node * multiplier % modulus - (is_centred ? modulus / 2 : 0));
}

/// Estimates the largest eigenvalue of D^-1 B, where B is a term's K or else M, and D its diagonal.
double jacobi_bound(const Pencil &pencil, std::optional<std::size_t> term)
{
  const bool of_mass = !term;
  const Communicator &comm = pencil.communicator();
  const std::size_t size = pencil.n_rows();
  Values scaling, v(size), previous(size), scaled(size);
  for (const double entry : pencil.diagonal(of_mass ? pencil.mass : pencil.stiffness[*term]))
    scaling.push_back(entry > 0 ? 1 / std::sqrt(entry) : 0);
  // The wanted eigenvector is smooth for M and oscillates for K, so the start has a mean only for
  // M.
  for (std::size_t i = 0; i < size; ++i)
    v[i] = scrambled(pencil.halo.to_global(i), !of_mass);

  Matrix tridiagonal(lanczos_steps, lanczos_steps);
  for (std::size_t step = 0; step < lanczos_steps; ++step) {
    const double beta = comm.norm(v);
    if (beta < lanczos_breakdown)
      break;
    scale(v, 1 / beta);
    std::transform(v.begin(), v.end(), scaling.begin(), scaled.begin(), std::multiplies<>());
    Values w = of_mass ? pencil.apply_mass(scaled) : pencil.apply_stiffness(scaled, *term);
    std::transform(w.begin(), w.end(), scaling.begin(), w.begin(), std::multiplies<>());
    tridiagonal(step, step) = comm.dot(w, v);
    if (step > 0)
      tridiagonal(step, step - 1) = tridiagonal(step - 1, step) = beta;
    add(w, -tridiagonal(step, step), v);
    add(w, -beta, previous);
    previous = std::exchange(v, std::move(w));
  }
  return std::max(1., lanczos_margin * symmetric_eigenpairs(tridiagonal).values.back());
}

/// Without the entries that join two fields.
Pencil within_fields(const Pencil &pencil)
{
  Pencil apart = pencil.without_rows();
  for (std::size_t i = 0; i < pencil.n_rows(); ++i) {
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      if (pencil.field_of(pencil.columns[k]) == pencil.field_of(i))
        apart.append_entry(pencil, k, pencil.columns[k]);
    apart.starts.push_back(apart.columns.size());
  }
  return apart;
}

/// Sums up one sparse row of two matrices that share a pattern.
class RowSum {
public:
  explicit RowSum(std::size_t n_columns) : slots(n_columns, -1) {}

  struct Term {
    int column;
    double first, second;
  };

  void add(int column, double first, double second)
  {
    if (slots[column] < 0) {
      slots[column] = static_cast<int>(terms.size());
      terms.push_back({column, 0, 0});
    }
    terms[slots[column]].first += first;
    terms[slots[column]].second += second;
  }

  void clear()
  {
    for (const Term &term : terms)
      slots[term.column] = -1;
    terms.clear();
  }

  std::vector<Term> terms;

private:
  std::vector<int> slots;
};

} // namespace

SparseMatrix with_ghost_rows(const SparseMatrix &matrix, const Halo &halo)
{
  std::vector<std::vector<MatrixEntry>> rows(halo.n_local());
  std::size_t width = 0;
  for (std::size_t i = 0; i < matrix.n_rows(); ++i) {
    for (std::size_t k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k)
      rows[i].push_back({matrix.halo.to_global(matrix.columns[k]), matrix.values[k]});
    width = std::max(width, rows[i].size());
  }
  // The rows travel entry by entry, as a column and a value; a zero value is padding.
  Matrix slice(matrix.n_rows(), 2);
  Values ghosts;
  width = static_cast<std::size_t>(halo.communicator().max(static_cast<double>(width)));
  for (std::size_t k = 0; k < width; ++k) {
    for (std::size_t i = 0; i < matrix.n_rows(); ++i) {
      const MatrixEntry entry = k < rows[i].size() ? rows[i][k] : MatrixEntry{0, 0};
      slice(i, 0) = static_cast<double>(entry.column);
      slice(i, 1) = entry.value;
    }
    halo.gather(slice.data(), 2, ghosts);
    for (std::size_t g = 0; 2 * g < ghosts.size(); ++g)
      if (ghosts[2 * g + 1] != 0)
        rows[matrix.n_rows() + g].push_back(
            {static_cast<GlobalIndex>(ghosts[2 * g]), ghosts[2 * g + 1]});
  }
  return {halo.communicator(), matrix.halo.n_owned(), rows};
}

Pencil galerkin_product(const Pencil &fine, const SparseMatrix &prolongator)
{
  const bool has_ghosts = fine.communicator().size() > 1;
  const SparseMatrix widened =
      has_ghosts ? with_ghost_rows(prolongator, fine.halo) : SparseMatrix();
  const SparseMatrix &p = has_ghosts ? widened : prolongator;
  const std::size_t n_coarse = p.halo.n_local();
  std::vector<std::vector<std::pair<std::size_t, double>>> restriction(n_coarse);
  for (std::size_t i = 0; i < fine.n_rows(); ++i)
    for (std::size_t k = p.starts[i]; k < p.starts[i + 1]; ++k)
      restriction[p.columns[k]].emplace_back(i, p.values[k]);

  Pencil coarse = fine.without_rows();
  coarse.halo = p.halo;
  RowSum restricted(fine.halo.n_local()), row(n_coarse);
  // Row c of P^T B P, for B = M and one K_j at a time. The columns come out the same for each j.
  for (std::size_t c = 0; c < n_coarse; ++c) {
    for (std::size_t term = 0; term < fine.n_terms(); ++term) {
      const Values &values = fine.stiffness[term];
      for (const auto &[i, weight] : restriction[c])
        for (std::size_t k = fine.starts[i]; k < fine.starts[i + 1]; ++k)
          restricted.add(fine.columns[k], weight * fine.mass[k], weight * values[k]);
      row.add(static_cast<int>(c), 0, 0);
      for (const auto &[j, mass, stiffness] : restricted.terms)
        for (std::size_t k = p.starts[j]; k < p.starts[j + 1]; ++k)
          row.add(p.columns[k], p.values[k] * mass, p.values[k] * stiffness);
      for (const auto &[column, mass, stiffness] : row.terms) {
        if (term == 0) {
          coarse.columns.push_back(column);
          coarse.mass.push_back(mass);
        }
        coarse.stiffness[term].push_back(stiffness);
      }
      restricted.clear();
      row.clear();
    }
    coarse.starts.push_back(coarse.columns.size());
  }
  coarse.compress();
  coarse.fill_empty_rows();
  return coarse;
}

Hierarchy::Hierarchy(const Pencil &finest, int dimension, std::vector<SparseMatrix> by_degree)
    : dimension(dimension)
{
  const auto n_rows = [this] { return levels.back().pencil.halo.n_global(); };
  const auto coarsen = [this](SparseMatrix step) {
    add_level(coarse_pencils.emplace_back(galerkin_product(levels.back().pencil, step)));
    prolongators.push_back(std::make_shared<SparseMatrix>(std::move(step)));
  };
  add_level(finest);
  for (SparseMatrix &step : by_degree) {
    if (n_rows() <= coarsest_size || step.halo.n_global() == 0)
      break;
    coarsen(std::move(step));
  }
  while (finest.n_fields == 1 && n_rows() > coarsest_size) {
    const Level &last = levels.back();
    SparseMatrix step =
        aggregation_prolongator(last.pencil, last.stiffness_ratios, last.stiffness_bound);
    const auto n_aggregates = static_cast<double>(step.halo.n_global());
    if (n_aggregates == 0 || n_aggregates > stalled_share * static_cast<double>(n_rows()))
      break;
    coarsen(std::move(step));
  }
}

Hierarchy::Hierarchy(const Pencil &finest, const Hierarchy &like)
    : dimension(like.dimension), prolongators(like.prolongators)
{
  for (const Level &old : like.levels) {
    const Pencil &pencil = levels.empty()
                               ? finest
                               : coarse_pencils.emplace_back(galerkin_product(
                                     levels.back().pencil, *prolongators[levels.size() - 1]));
    const Values ratios = pencil.stiffness_ratios();
    // A reaction adds a weighted mass matrix to K. If it is significant, M's bound applies to K
    // too.
    const bool reacts =
        !std::equal(ratios.begin(), ratios.end(), old.stiffness_ratios.begin(),
                    [](double now, double then) { return now <= significant_reaction * then; });
    levels.push_back({pencil, ratios, old.mass_bound,
                      std::max(old.stiffness_bound, reacts ? old.mass_bound : 0)});
  }
}

const SinglePencil &Hierarchy::Level::single() const
{
  if (!known_single)
    known_single = std::make_shared<SinglePencil>(pencil, stiffness_ratios);
  return *known_single;
}

void Hierarchy::add_level(const Pencil &pencil)
{
  // Gamma's block takes care of what joins the fields. One of them may well be ruled by its mass.
  const bool has_fields = pencil.n_fields > 1;
  const Pencil apart = has_fields ? within_fields(pencil) : Pencil();
  const double mass_bound = jacobi_bound(pencil, {});
  double stiffness_bound = has_fields ? mass_bound : 1;
  for (std::size_t term = 0; term < pencil.n_terms(); ++term)
    stiffness_bound = std::max(stiffness_bound, jacobi_bound(has_fields ? apart : pencil, term));
  levels.push_back({pencil, pencil.stiffness_ratios(), mass_bound, stiffness_bound});
}

} // namespace heatwave
