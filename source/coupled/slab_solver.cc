#include "coupled/slab_solver.h"

#include "base/memory.h"
#include "coupled/trilinos_krylov.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace heatwave {

using Method = SolverSettings::Method;

/// No larger residual is put down to rounding.
constexpr double worst_residual = 1e-4;

const char *name_of(SolverSettings::Preconditioner kind)
{
  constexpr std::array names{"auto", "gamma", "schur", "multigrid", "none"};
  return names.at(static_cast<std::size_t>(kind));
}

void require_slab_memory(const Workshop &workshop, const SolverSettings &settings, std::size_t n)
{
  const Communicator &comm = workshop.system.communicator();
  const FactorCost &cost = workshop.factor_cost;
  const auto width = static_cast<double>(n);
  const double vectors =
      8. * 20 * width * static_cast<double>(workshop.system.pencil.halo.n_global());
  require_memory(comm, vectors + 20 * cost.matrix_entries, "Time/Basis size: a slab",
                 "Lower it and use more slabs, or coarsen the mesh.");
  if (const double part = comm.max(width * static_cast<double>(workshop.system.pencil.n_rows()));
      longest_restart(part) < 4)
    throw InputError(fmt::format("Time/Basis size: a rank would hold {:.3g} unknowns, more than "
                                 "Trilinos can. Use more ranks, or lower it and use more slabs.",
                                 part));
  if (settings.method == Method::direct)
    require_memory(comm, vectors + width * width * (60 * cost.matrix_entries + 20 * cost.entries),
                   "Solver/Method: direct", "Use gmres, which never stores the n^2 blocks.");
  else if (settings.preconditioner == SolverSettings::Preconditioner::schur)
    require_memory(comm, vectors + Schur::bytes(cost, n), "Solver/Preconditioner: schur",
                   "Use multigrid.");
}

SlabSolver::SlabSolver(Workshop &workshop, const Galerkin &galerkin, const SolverSettings &settings,
                       const Values &slab_ends)
    : workshop(workshop), pencil(workshop.system.pencil), galerkin(galerkin), settings(settings)
{
  require_slab_memory(workshop, settings, galerkin.size());
  for (std::size_t k = 1; k < slab_ends.size(); ++k)
    slabs_of_length[length_key(slab_ends[k] - slab_ends[k - 1])].push_back(
        {slab_ends[k - 1], slab_ends[k]});
}

bool SlabSolver::schur_fits() const
{
  return Schur::bytes(workshop.factor_cost, galerkin.size()) < 0.4 * workshop.memory;
}

// The times below are in units of one product with the operator, for each pair of components.
SlabSolver::Kind SlabSolver::choose(const SchurForm &form, double length) const
{
  if (settings.preconditioner != Kind::automatic)
    return settings.preconditioner;
  if (needs_schur)
    return Kind::schur;
  const FactorCost &cost = workshop.factor_cost;
  const auto n_uses = static_cast<double>(slabs_of_length.at(length).size());
  const double stiffness = form.spectral_radius * workshop.stiffness_ratio;
  // Near an eigenvalue on the negative axis the scalar problems are of Helmholtz's kind.
  const double hardness = 1 / std::max(0.02, std::cos(form.widest_angle / 2));
  const double gamma = 3 * (10. * workshop.system.dimension + 12 * hardness * std::sqrt(stiffness));
  const double multigrid = 14 * (5 + hardness * hardness) + 100 / n_uses;
  // MUMPS has a fixed cost for each call and each front, which small meshes feel.
  const double overhead = 4e4 + 130 * static_cast<double>(pencil.halo.n_global());
  const double schur =
      ((0.25 * cost.flops + 60 * cost.entries) / n_uses + 30 * cost.entries + overhead) /
      cost.matrix_entries;
  if (schur_fits() && schur < (workshop.system.dimension == 1 ? gamma : std::min(gamma, multigrid)))
    return Kind::schur;
  return gamma < multigrid ? Kind::gamma : Kind::multigrid;
}

const SlabSolver::Prepared &SlabSolver::prepare(double length)
{
  const auto known = std::find_if(prepared.begin(), prepared.end(),
                                  [length](const Prepared &p) { return p.length == length; });
  if (known != prepared.end()) {
    prepared.splice(prepared.begin(), prepared, known);
    return prepared.front();
  }
  const bool is_direct = settings.method == Method::direct;
  const bool is_small =
      Schur::bytes(workshop.factor_cost, galerkin.size()) < 0.02 * workshop.memory;
  prepared.remove_if([this](const Prepared &p) { return slabs_of_length[p.length].size() == 1; });
  while (prepared.size() > (is_small && !is_direct ? 3 : 0))
    prepared.pop_back();

  // From the first such slab, so that it does not matter where a run resumes.
  const SchurForm form = galerkin.schur_form(slabs_of_length[length][0]);
  const Kind kind = choose(form, length);
  if (!is_direct)
    workshop.note_once(fmt::format("Preconditioner: {}{}", name_of(kind),
                                   kind == settings.preconditioner ? "" : " (chosen by auto)"));
  workshop.log.progress("setting up the solver");
  PreconditionerPointer made;
  if (is_direct)
    made = workshop.make_direct(form.a);
  else if (kind == Kind::gamma)
    made = std::make_unique<Gamma>(pencil, form);
  else if (kind == Kind::schur)
    made = std::make_unique<Schur>(pencil, form, workshop.system.dimension);
  else if (kind == Kind::multigrid)
    made = std::make_unique<Multigrid>(workshop.hierarchy(), form);
  prepared.push_front({length, kind, std::move(made)});
  return prepared.front();
}

double SlabSolver::true_residual(const Matrix &a, const Matrix &b, const Matrix &c,
                                 Matrix &stiffness_term)
{
  residual.reshape(b.n_rows(), b.n_columns());
  stiffness_term.reshape(b.n_rows(), b.n_columns());
  pencil.apply_coupled(a, c.data(), residual.data(), stiffness_term.data());
  std::transform(b.data(), b.data() + b.size(), residual.data(), residual.data(), std::minus<>());
  return pencil.communicator().norm(residual.values());
}

// Rounding C to double precision changes the residual by this much, however it was found.
double SlabSolver::rounding_level(const Matrix &a, const Matrix &c) const
{
  const double size_of_a = max_abs(a.values());
  Values rows(c.n_rows());
  for (std::size_t i = 0; i < c.n_rows(); ++i) {
    double matrix = 0, solution = 0;
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      matrix += std::abs(pencil.mass[k]) + size_of_a * std::abs(pencil.stiffness[k]);
    for (std::size_t j = 0; j < c.n_columns(); ++j)
      solution += std::abs(c(i, j));
    rows[i] = matrix * solution;
  }
  return 2 * std::numeric_limits<double>::epsilon() * pencil.communicator().norm(rows);
}

unsigned int SlabSolver::correct(const Matrix &a, const Prepared &with, double norm, double goal,
                                 const Outcome &so_far, Matrix &c)
{
  // Epetra's norms overflow long before the solution does.
  residual *= 1 / norm;
  unsigned int iterations = 1;
  if (settings.method == Method::direct) {
    correction.reshape(c.n_rows(), c.n_columns());
    with.preconditioner->apply(residual.data(), correction.data());
  } else {
    const bool is_gmres = settings.method == Method::gmres;
    const double largest_part = pencil.communicator().max(static_cast<double>(c.size()));
    const double room = 0.2 * workshop.memory / pencil.communicator().size() / 8;
    const double restart =
        std::min(std::max(room / largest_part - 2, 4.), longest_restart(largest_part));
    const double stretch = with.kind == Kind::schur ? 3 : is_gmres ? restart : 2000;
    const KrylovCycle cycle{is_gmres,
                            std::min(static_cast<unsigned int>(stretch),
                                     settings.maximum_iterations - so_far.iterations),
                            std::max(0.7 * goal / norm, 1e-12), [&](unsigned int iteration) {
                              workshop.log.progress(
                                  fmt::format("iteration {}, residual below {:.1e}",
                                              so_far.iterations + iteration, so_far.residual));
                            }};
    iterations =
        run_krylov_cycle(cycle, pencil, a, with.preconditioner.get(), residual, correction);
  }
  c.add(norm, correction);
  return iterations;
}

SlabSolver::Outcome SlabSolver::solve(Interval slab, const Matrix &b, Target target, Matrix &c,
                                      Matrix &stiffness_term)
{
  constexpr unsigned int most_idle_cycles = 4, patience_of_auto = 100;
  const SchurForm form = galerkin.schur_form(slab);
  const double length = length_key(slab.length());
  const double wanted = std::min(target.required, target.desired);
  Outcome outcome;
  double best = std::numeric_limits<double>::infinity();
  for (unsigned int n_idle = 0;;) {
    const double norm = true_residual(form.a, b, c, stiffness_term);
    outcome.residual = norm == 0 ? 0 : norm / target.scale;
    if (std::isfinite(norm) && norm <= wanted)
      return outcome;
    const double rounding = rounding_level(form.a, c);
    const double goal = std::min(target.required, std::max(target.desired, rounding));
    if (std::isfinite(norm) && norm <= goal && outcome.residual < worst_residual)
      return outcome;

    n_idle = norm < 0.98 * best ? 0 : n_idle + 1;
    best = std::min(best, norm);
    const bool is_stuck = !std::isfinite(norm) || n_idle >= most_idle_cycles;
    const Kind kind = choose(form, length);
    if (settings.preconditioner == Kind::automatic && settings.method != Method::direct &&
        kind != Kind::schur && schur_fits() &&
        (is_stuck || outcome.iterations >= patience_of_auto)) {
      needs_schur = true;
      prepared.clear();
      c.reinit(b.n_rows(), b.n_columns());
      best = std::numeric_limits<double>::infinity();
    } else if (is_stuck || outcome.iterations >= settings.maximum_iterations)
      fail(slab, kind, outcome, wanted / target.scale, rounding / target.scale);
    else
      outcome.iterations += correct(form.a, prepare(length), norm, goal, outcome, c);
  }
}

void SlabSolver::fail(Interval slab, Kind kind, const Outcome &outcome, double wanted,
                      double rounding) const
{
  const std::string where =
      fmt::format("on the slab from t = {:.6g} to {:.6g}", slab.begin, slab.end);
  const bool is_exact = kind == Kind::schur || settings.method == Method::direct;
  std::string cure = is_exact ? "Use more slabs, or check the coefficients' magnitudes."
                              : "Set Solver/Preconditioner = schur, or use more and shorter slabs.";
  if (!std::isfinite(outcome.residual))
    throw ConvergenceError(
        fmt::format("The solver broke down {}: the residual is not finite. {}", where, cure));
  if (outcome.residual < 10 * rounding)
    cure = fmt::format("Rounding allows about {:.0e} here: {}.", rounding,
                       settings.tolerance && rounding < worst_residual
                           ? "raise Solver/Tolerance, or set it to auto"
                           : "coarsen the mesh, end earlier, or lessen the coefficients' contrast");
  else if (outcome.iterations >= settings.maximum_iterations)
    cure = "Raise Solver/Maximum iterations" +
           std::string(is_exact ? "." : ", or set Solver/Preconditioner = schur.");
  throw ConvergenceError(fmt::format("The solver stalled {}: the residual is {:.1e} after {} "
                                     "iterations, and {:.1e} is asked for. {}",
                                     where, outcome.residual, outcome.iterations, wanted, cure));
}

} // namespace heatwave
