#include "algebra/cost_model.h"

#include "base/memory.h"

#include <algorithm>
#include <cmath>
#include <map>

// The constants were measured on the problems of tests/benchmarks/run.py, on the machine that
// doc/performance.md names. The unit of time is one product of the pencil with two components.

namespace heatwave {
namespace {

// Fill and flops of CHOLMOD on squares and cubes of degree 1 and 2.
constexpr double fill_2d = 2.8, fill_3d = 12, flops_2d = 35, flops_3d = 12, flops_per_entry = 20;

/// Forty solves by multigrid take as long as this many dense flops for each matrix entry.
constexpr double cholesky_break_even = 1.2e4;

/// One of their iterations takes as long as so many.
constexpr double flops_per_iteration = 50;

/// Up to this many entries, one rank's substitution beats MUMPS's on all.
constexpr double most_entries_on_one_rank = 3e7;

// With gamma: the time of an iteration, and their number for ten digits, for M and for each root of
// the stiffness.
constexpr double gamma_iteration = 4, gamma_mass_iterations = 10, gamma_stiff_iterations = 12;

// With multigrid: the time of an iteration, their least number, and the time of the set-up.
constexpr double multigrid_iteration = 5.5, multigrid_iterations = 10.5, multigrid_setup = 25;

/// The factor that is as costly as a cycle's smoothing, for each matrix entry.
constexpr double smoothing_entries = 0.7, smoothing_flops = 200;

// With schur, in units of one matrix entry: a flop and an entry of the factorisation, an entry of
// the substitution, and the same for MUMPS, with its fixed cost for each call and each node.
constexpr double schur_flop = 0.15, schur_factor_entry = 50, schur_solve_entry = 4,
                 mumps_slowness = 2, mumps_solve_entry = 30, mumps_call = 4e4, mumps_node = 130;

// With shifted: the time of an iteration without its substitutions; an entry of these, for each
// pass of up to 8 components; the factor by which an inexact shift widens the spectrum.
constexpr double shifted_iteration = 3, shifted_solve_entry = 5, shifted_mismatch = 1.4;

/// The time of making the levels of multigrid.
constexpr double hierarchy_setup = 100;

/// The least numbers of solves that they and a real factorisation are expected to serve. The levels
/// suit slabs of any length, and the factorisation only those near its own.
constexpr double hierarchy_sharing = 6, factor_sharing = 2;

/// With several fields, multigrid smooths in double precision, and takes so many times as long.
constexpr double fields_slowness = 1.8;

/// What nonlinear terms add to each iteration. The conductivity of weld adds 5, and a source less.
constexpr double nonlinear_product = 4;

/// Schur's iterations for ten digits with several kernels, and with the frozen slopes of nonlinear
/// terms. These leave three quarters of shifted's iterations, on weld and allen_cahn.
constexpr double inexact_schur_iterations = 5, frozen_schur_iterations = 14;

// Bytes for each entry of a real and of a complex factor, of the pencil, and of a Trilinos matrix
// while it is assembled; and the vectors that a slab needs at once.
constexpr double real_entry_bytes = 12, complex_entry_bytes = 20, pencil_bytes = 20,
                 trilinos_bytes = 60, vectors_of_a_slab = 20;

// The shares of the memory that each of these may take.
constexpr double cholesky_share = 0.3, schur_share = 0.4, spare_share = 0.02, vector_share = 0.2;

} // namespace

FactorCost::FactorCost(const Pencil &pencil, int dimension)
    : matrix_entries(pencil.communicator().sum(static_cast<double>(pencil.columns.size())))
{
  const auto width = static_cast<double>(pencil.n_fields),
             n = static_cast<double>(pencil.halo.n_global()) / width;
  entries = matrix_entries / 2 + width * width *
                                     (dimension == 1   ? n
                                      : dimension == 2 ? fill_2d * n * std::log2(n)
                                                       : fill_3d * std::pow(n, 4. / 3));
  flops = flops_per_entry * entries + width * width * width *
                                          (dimension == 1   ? 0
                                           : dimension == 2 ? flops_2d * std::pow(n, 1.5)
                                                            : flops_3d * n * n);
  suits_one_rank = pencil.communicator().size() == 1 || entries <= most_entries_on_one_rank;
}

bool FactorCost::is_cheaper_than_smoothing(const FactorCost &finer) const
{
  return entries < smoothing_entries * finer.matrix_entries &&
         flops < smoothing_flops * finer.matrix_entries;
}

CostModel::CostModel(const Pencil &pencil, int dimension)
    : dimension(dimension), factor(pencil, dimension), memory(usable_memory(pencil.communicator())),
      stiffness_ratios(pencil.stiffness_ratios()),
      n_nodes(static_cast<double>(pencil.halo.n_global())), n_ranks(pencil.communicator().size()),
      n_fields(pencil.n_fields)
{
}

unsigned int CostModel::basis_size(double tolerance)
{
  // Fitted to the fewest unknowns in time for a Gaussian at alpha = 0.5 to 1.75.
  constexpr double pairs = 1.6, pairs_per_digit = 0.6;
  const double digits = std::clamp(-std::log10(tolerance), 2., 13.);
  return 2 * static_cast<unsigned int>(pairs + pairs_per_digit * digits);
}

unsigned int CostModel::marching_basis_size(double tolerance, bool iterates, bool oscillates)
{
  // A higher degree pays for undamped waves; each polynomial costs more where slabs are iterated
  // on.
  constexpr unsigned int fewer_if_iterated = 2, more_for_waves = 4, least = 6;

  return std::max(least, basis_size(tolerance) - (iterates ? fewer_if_iterated : 0)) +
         (oscillates ? more_for_waves : 0);
}

bool CostModel::factorises_cheaply() const
{
  constexpr double little_fill = 1.5; // The factor's entries against the matrix's.
  return dimension == 1 || factor.entries < little_fill * factor.matrix_entries;
}

unsigned int CostModel::largest_basis_size(bool iterates)
{
  // Iterative solves near alpha = 2 slow down with n; factorisations do not.
  constexpr unsigned int with_iterations = 10, with_factors = 24;
  return iterates ? with_iterations : with_factors;
}

bool CostModel::may_gain_by_degree(std::size_t n_slabs, std::size_t n_breaks)
{
  constexpr std::size_t few_slabs = 10, slabs_per_break = 2;
  return n_slabs > few_slabs + slabs_per_break * n_breaks;
}

bool CostModel::gains_by_degree(std::size_t at_high_degree, std::size_t at_low_degree)
{
  constexpr double cost_of_a_coefficient = 1.25;
  return cost_of_a_coefficient * static_cast<double>(at_high_degree) <
         static_cast<double>(at_low_degree);
}

bool CostModel::prefers_cholesky(double n_iterations) const
{
  return real_factor_bytes() < cholesky_share * memory &&
         factor.flops <
             (cholesky_break_even + flops_per_iteration * n_iterations) * factor.matrix_entries;
}

std::size_t CostModel::first_krylov_vectors() const
{
  // Planning again costs less than a vector that needs an iteration.
  constexpr std::size_t with_cholesky = 20, with_multigrid = 6;
  return prefers_cholesky() ? with_cholesky : with_multigrid;
}

std::size_t CostModel::most_krylov_vectors() const
{
  // Without a factorisation each vector costs as much as a slab's solve by multigrid.
  constexpr double fewest = 40, with_cholesky = 1200, with_multigrid = 150;
  return static_cast<std::size_t>(std::clamp(vector_share * memory / (8 * n_nodes), fewest,
                                             prefers_cholesky() ? with_cholesky : with_multigrid));
}

std::size_t CostModel::krylov_break_even(std::size_t n_coefficients) const
{
  // Marching costs about so many scalar solves for each coefficient.
  constexpr std::size_t solves_per_coefficient = 6, least = 150;
  return std::max(least, solves_per_coefficient * n_coefficients);
}

double CostModel::iterations_per_digit(Kind kind, const SchurForm &form, const Values &ratios) const
{
  if (kind == Kind::shifted) {
    const double root = std::sqrt(shifted_mismatch * 2 / (1 + std::cos(form.widest_angle)));
    return 1 / std::log10(1 + 2 / (root - 1));
  }
  // Near an eigenvalue on the negative axis the scalar problems are of Helmholtz's kind.
  const double hardness = 1 / std::max(0.02, std::cos(form.widest_angle / 2));
  return (kind == Kind::gamma
              ? gamma_mass_iterations * dimension +
                    gamma_stiff_iterations * hardness * std::sqrt(form.stiffness(ratios))
              : multigrid_iterations + hardness * hardness) /
         10;
}

CostModel::Kind CostModel::fastest_preconditioner(const SchurForm &form, const Slabs &slabs) const
{
  const double share = slabs.digits / 10, sampling = slabs.is_nonlinear ? nonlinear_product : 0;
  // All costs are those of two components.
  const double pairs = static_cast<double>(form.size()) / 2, passes = std::ceil(pairs / 4);
  const auto iterating = [&](Kind kind, double iteration) {
    return (iteration + sampling) * slabs.slowness[kind] * slabs.digits *
           iterations_per_digit(kind, form, slabs.stiffness_ratios);
  };
  std::map<Kind, double> costs{{Kind::gamma, iterating(Kind::gamma, gamma_iteration)}};
  if (dimension > 1)
    costs[Kind::multigrid] =
        iterating(Kind::multigrid, multigrid_iteration * (n_fields > 1 ? fields_slowness : 1)) +
        multigrid_setup / slabs.count +
        (slabs.has_hierarchy
             ? 0
             : hierarchy_setup / pairs / std::max(hierarchy_sharing, 2 * slabs.count));
  // The iterations spread over the ranks, and so does MUMPS, but for its substitution.
  const double factorisation = (slabs.is_schur_serial ? n_ranks : mumps_slowness) *
                               (schur_flop * factor.flops + schur_factor_entry * factor.entries);
  const double substitution =
      n_ranks * (slabs.is_schur_serial
                     ? schur_solve_entry * factor.entries
                     : mumps_solve_entry * factor.entries + mumps_call + mumps_node * n_nodes);
  const double schur_iterations =
      slabs.is_schur_exact
          ? 1
          : share * (slabs.is_nonlinear ? frozen_schur_iterations : inexact_schur_iterations);
  if (schur_fits(form.size()))
    costs[Kind::schur] =
        (factorisation / slabs.count + schur_iterations * substitution) / factor.matrix_entries +
        schur_iterations * sampling;

  if (slabs.is_schur_serial && dimension > 1 && real_factor_bytes() < cholesky_share * memory)
    costs[Kind::shifted] =
        iterating(Kind::shifted, shifted_iteration + n_ranks * shifted_solve_entry * passes /
                                                         pairs * factor.entries /
                                                         factor.matrix_entries) +
        (slabs.has_shifted_factor ? 0
                                  : factorisation / pairs / factor.matrix_entries /
                                        std::max(factor_sharing, 2 * slabs.count));
  return std::min_element(costs.begin(), costs.end(),
                          [](const auto &a, const auto &b) { return a.second < b.second; })
      ->first;
}

double CostModel::freezing_iterations(Kind kind)
{
  constexpr double with_factors = 24, with_one = 18, without = 3;
  return kind == Kind::schur ? with_factors : kind == Kind::shifted ? with_one : without;
}

double CostModel::slab_bytes(std::size_t n) const
{
  return 8 * vectors_of_a_slab * static_cast<double>(n) * n_nodes +
         pencil_bytes * factor.matrix_entries;
}

double CostModel::schur_bytes(std::size_t n) const
{
  return complex_entry_bytes * factor.entries * (std::ceil(static_cast<double>(n) / 2) + 0.5);
}

double CostModel::assembled_bytes(std::size_t n, bool is_factorised) const
{
  return static_cast<double>(n * n) * (trilinos_bytes * factor.matrix_entries +
                                       (is_factorised ? complex_entry_bytes * factor.entries : 0));
}

double CostModel::real_factor_bytes() const
{
  return real_entry_bytes * factor.entries;
}

bool CostModel::schur_fits(std::size_t n) const
{
  return schur_bytes(n) < schur_share * memory;
}

std::size_t CostModel::n_spare_preconditioners(std::size_t n) const
{
  return schur_bytes(n) < spare_share * memory ? 2 : 0;
}

unsigned int CostModel::restart(std::size_t n) const
{
  // Flexible GMRES keeps two vectors for each iteration.
  constexpr double shortest = 4, longest = 60;
  return static_cast<unsigned int>(std::clamp(
      vector_share * memory / (2 * 8 * static_cast<double>(n) * n_nodes), shortest, longest));
}

} // namespace heatwave
