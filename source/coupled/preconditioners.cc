#include "coupled/preconditioners.h"

#include "base/memory.h"
#include "coupled/field_gamma.h"
#include "coupled/gamma.h"
#include "coupled/multigrid.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <limits>
#include <utility>

namespace heatwave {

using Method = SolverSettings::Method;

const char *name_of(SolverSettings::Preconditioner kind)
{
  constexpr std::array names{"auto", "gamma", "schur", "multigrid", "none", "shifted"};
  return names.at(static_cast<std::size_t>(kind));
}

void require_slab_memory(const SpatialSystem &system, const SolverSettings &settings, std::size_t n)
{
  const Communicator &comm = system.communicator();
  const CostModel &costs = *system.costs;
  double bytes = costs.slab_bytes(n);
  require_memory(comm, bytes, "Time/Basis size: a slab",
                 "Lower it and use more slabs, or coarsen the mesh.");
  if (const double part = comm.max(static_cast<double>(n * system.n_rows()));
      part > std::numeric_limits<int>::max())
    throw InputError(fmt::format("Time/Basis size: a rank would hold {:.3g} unknowns, more than "
                                 "BLAS can. Use more ranks, or lower it and use more slabs.",
                                 part));
  if (settings.method == Method::direct)
    return require_memory(comm, bytes + costs.assembled_bytes(n, true), "Solver/Method: direct",
                          "Use gmres, which never stores the n^2 blocks.");
  if (settings.operator_form == SolverSettings::Operator::assembled)
    require_memory(comm, bytes += costs.assembled_bytes(n, false), "Solver/Operator: assembled",
                   "Use auto, which never stores the n^2 blocks.");
  if (settings.preconditioner == SolverSettings::Preconditioner::schur)
    require_memory(comm, bytes + costs.schur_bytes(n), "Solver/Preconditioner: schur",
                   "Use multigrid.");
  if (settings.preconditioner == SolverSettings::Preconditioner::shifted)
    require_memory(comm, bytes + costs.real_factor_bytes(), "Solver/Preconditioner: shifted",
                   "Use multigrid.");
}

Preconditioners::Preconditioners(const CoupledSpace &space, FrozenMatrices &matrices,
                                 const Log &log, const GalerkinSet &galerkins,
                                 const SolverSettings &settings)
    : space(space), matrices(matrices), log(log), galerkins(galerkins), settings(settings)
{
  require_slab_memory(space.system, settings, galerkins.basis_size());
}

double Preconditioners::expected_iterations(Kind kind, const SchurForm &form,
                                            double reduction) const
{
  constexpr double to_get_going = 1;
  return to_get_going - std::log10(reduction) * space.system.costs->iterations_per_digit(
                                                    kind, form, matrices.stiffness_ratios);
}

unsigned int Preconditioners::patience(Kind kind, const SchurForm &form, double reduction) const
{
  constexpr double allowed_slowness = 3, fewest = 20;
  if (settings.preconditioner != Kind::automatic || kind == Kind::schur ||
      settings.method != Method::gmres)
    return settings.maximum_iterations;
  const double so_far = matrices.slowness[kind];
  return static_cast<unsigned int>(
      std::clamp<double>(allowed_slowness * so_far * expected_iterations(kind, form, reduction),
                         fewest, std::max<double>(fewest, settings.maximum_iterations)));
}

// Within the model's own scatter nothing is learnt, so that a resumed run mostly chooses alike.
void Preconditioners::learn(Kind kind, const SchurForm &form, double reduction,
                            unsigned int n_iterations)
{
  constexpr double scatter = 1.5;
  if (kind == Kind::schur || kind == Kind::none)
    return;
  double &slowness = matrices.slowness[kind];
  const double seen = n_iterations / expected_iterations(kind, form, reduction);
  slowness =
      std::max(seen > scatter ? seen : 1, std::sqrt(slowness * std::max(1., seen / scatter)));
}

bool Preconditioners::fall_back(Kind stalled)
{
  if (settings.preconditioner != Kind::automatic || settings.method == Method::direct ||
      stalled == Kind::schur || needs_schur ||
      !space.system.costs->schur_fits(galerkins.basis_size()))
    return false;
  prepared.clear();
  return needs_schur = true;
}

const Preconditioners::Prepared &Preconditioners::prepare(double exact_length, double n_alike,
                                                          double digits)
{
  if (std::exchange(version, matrices.version()) != matrices.version())
    prepared.clear();
  const Pencil &pencil = matrices.pencil();
  // The rounded length is the same wherever a run resumes.
  const double length = length_key(exact_length);
  const CostModel &costs = *space.system.costs;
  const SchurForm form = galerkins.schur_form({0, length}, pencil.n_terms());
  // Slopes are expected to last about as long again as they have, and a slab may take two solves.
  if (!space.system.is_linear())
    n_alike = std::min(n_alike, 1 + matrices.age / 2);
  const Values shifts =
      ShiftedFactor::shifts_for(form, space.system.largest_shift(), matrices.stiffness_ratios);
  const Kind kind =
      settings.preconditioner != Kind::automatic ? settings.preconditioner
      : needs_schur
          ? Kind::schur
          : costs.fastest_preconditioner(
                form,
                {matrices.stiffness_ratios, n_alike, digits, space.system.has_exact_schur(),
                 Schur::is_serial(pencil, form, costs.factor), !space.system.is_linear(),
                 matrices.shifted.suits(shifts), matrices.has_hierarchy(), matrices.slowness});
  if (kind == Kind::shifted && !matrices.shifted.suits(shifts)) {
    log.progress("setting up the solver");
    log.poll();
    matrices.shifted.factorise(pencil, costs.dimension, shifts);
  }
  // The choice for a length may change, but complex factors that have been made are used.
  prepared.remove_if([&](const Prepared &p) {
    return p.length == length && p.kind != Kind::schur && p.kind != kind;
  });
  const auto known = std::find_if(prepared.begin(), prepared.end(),
                                  [length](const Prepared &p) { return p.length == length; });
  if (known != prepared.end()) {
    prepared.splice(prepared.begin(), prepared, known);
    return prepared.front();
  }
  const bool is_direct = settings.method == Method::direct;
  const bool assembles = is_direct || settings.operator_form == SolverSettings::Operator::assembled;
  // One that is not to recur is kept while a trial of another length may yet be taken back.
  if (prepared.size() > 1)
    prepared.remove_if([&](const Prepared &p) { return !p.recurs && &p != &prepared.front(); });
  while (prepared.size() > (assembles ? 0 : costs.n_spare_preconditioners(galerkins.basis_size())))
    prepared.pop_back();

  if (!is_direct && matrices.announced.insert(name_of(kind)).second)
    log.note(fmt::format("Preconditioner: {}{}", name_of(kind),
                         kind == settings.preconditioner ? "" : " (chosen by auto)"));
  log.progress("setting up the solver");
  log.poll();
  PreconditionerPointer made;
  if (is_direct)
    made = nullptr;
  else if (kind == Kind::gamma && pencil.n_fields > 1)
    made = std::make_unique<FieldGamma>(pencil, form);
  else if (kind == Kind::gamma)
    made = std::make_unique<Gamma>(pencil, form);
  else if (kind == Kind::schur)
    made = std::make_unique<Schur>(pencil, form, costs.dimension, &matrices.analysis);
  else if (kind == Kind::shifted)
    made = std::make_unique<Shifted>(pencil, form, matrices.shifted);
  else if (kind == Kind::multigrid)
    made = std::make_unique<Multigrid>(matrices.hierarchy(), form);
  prepared.push_front(
      {length, kind, n_alike > 1, std::move(made), assembles ? space.assemble(form.a) : nullptr});
  return prepared.front();
}

} // namespace heatwave
