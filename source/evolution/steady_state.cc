#include "evolution/steady_state.h"

#include "algebra/scalar_solvers.h"
#include "coupled/slab_solver.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>
#include <numeric>

// A steady state is found by implicit Euler steps that are all but infinite. Each is a slab with
// n = 1, so Newton's method and all preconditioners serve as they are. Shorter steps lead the way
// where Newton's method fails, and a state that does not come back after a push is not the only
// one.
namespace heatwave {
namespace {

/// In units of each node's own time, M_ii / K_ii. Rounding then moves the level of an insulated
/// body by a few percent.
constexpr double longest_step = 1e14;
/// A step shrinks by this factor after a failure, and grows by the second after a success.
constexpr double shrinking = 300, growing = 30;
constexpr int most_steps = 80, most_steps_elsewhere = 20;
/// Against each field's size: the solver's tolerance, a change that counts as none, and a change
/// above which a state that does not settle is no state at all.
constexpr double nodal_tolerance = 1e-12, no_change = 1e-11, restless = 1e-7;
/// A state is pushed by this share of its size. Another one differs by more than the second share.
constexpr double push = 1e-2, distinct = 1e-3;
/// A longest step leaves less than this share of a push, if anything brings the state back.
constexpr double lasting = 0.25;

/// A steady state does not depend on M. With the diagonal of K in its place, all fields, materials
/// and cells settle alike.
void equalise_rates(SpatialSystem &system, const Values &guess)
{
  Pencil slopes = system.pencil;
  try {
    Matrix whole(guess);
    if (system.steady.lift)
      whole.add(1, Matrix(*system.steady.lift));
    SampledTerms terms = SampledTerms::at_one_time(system, system.nonlinear_terms());
    terms.evaluate({0, 0}, &whole, true);
    terms.add_mean_slopes(slopes, -1);
  } catch (const ConvergenceError &) {
    // The search will say so.
  }
  Pencil &pencil = system.pencil;
  const std::vector<std::size_t> diagonal = pencil.diagonal_positions();
  std::fill(pencil.mass.begin(), pencil.mass.end(), 0.);
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    const double rate = std::abs(slopes.stiffness[0][diagonal[i]]);
    pencil.mass[diagonal[i]] = system.masses[i] = rate > 0 ? rate : system.masses[i];
  }
  system.costs.emplace(pencil, system.dimension);
}

class Search {
public:
  Search(const CoupledSpace &space, FieldSet fields, Values first_guess, const Log &log)
      : guess(std::move(first_guess)), system(space.system), fields(fields),
        quiet(log.without_notes()), galerkins({KernelProfile(one)}, Formulation::upwind, 1),
        solver(space, quiet, galerkins, {}),
        lift(system.steady.lift && !system.is_linear() ? Matrix(*system.steady.lift) : Matrix(0, 1))
  {

    guess_sizes = system.rows.largest(with_lift(guess));
  }

  struct Outcome {
    Values state;
    double change = HUGE_VAL; ///< In the last step, if that was a longest one.
    std::string failure{};
  };

  /// Steps from a state until the changes no longer shrink.
  Outcome settle(Values state, int n_steps, double length = longest_step)
  {
    Outcome outcome{std::move(state)};
    for (int k = 0; k < n_steps; ++k)
      try {
        Values next = step(outcome.state, length);
        const double change = distance(next, outcome.state), before = outcome.change;
        const bool was_longest = growing * length >= longest_step;
        outcome = {std::move(next), was_longest ? change : HUGE_VAL};
        if (was_longest && (change <= no_change || change > (1 - lasting) * before))
          break;
        length = was_longest ? longest_step : growing * length;
      } catch (const ConvergenceError &error) {
        outcome = {std::move(outcome.state), HUGE_VAL, error.what()};
        length /= shrinking;
      }
    return outcome;
  }

  /// Whether a state comes back after a push to either side, as far as it can be pushed there.
  bool is_isolated(const Values &state)
  {
    for (const double side : {push, -push})
      try {
        const Values pushed = moved(state, 1, side);
        return distance(step(pushed, longest_step), state) < lasting * distance(pushed, state);
      } catch (const ConvergenceError &) {
        // The terms have no values on that side.
      }
    return true;
  }

  /// The steady fields times `factor`, plus `share` times their sizes.
  Values moved(Values state, double factor, double share) const
  {
    const Values sizes = sizes_of(state);
    for (std::size_t i = 0; i < state.size(); ++i)
      if (const std::size_t f = system.rows.field_of(i); fields[f] && !system.rows.is_fixed[i])
        state[i] = factor * state[i] + share * sizes[f];
    return state;
  }

  /// The largest difference in any field, against its size.
  double distance(Values a, const Values &b) const
  {
    const Values sizes = sizes_of(b), others = sizes_of(a);
    add(a, -1, b);
    const Values differences = system.rows.largest(a);
    double largest = 0;
    for (std::size_t f = 0; f < sizes.size(); ++f)
      largest = std::max(largest, differences[f] / std::max(sizes[f], others[f]));
    return largest;
  }

  Values with_lift(Values state) const
  {
    if (system.steady.lift)
      add(state, 1, *system.steady.lift);
    return state;
  }

  Values guess;

private:
  /// A field that is 0 has the size 1.
  Values sizes_of(const Values &state) const
  {
    Values sizes = system.rows.largest(with_lift(state));
    for (std::size_t f = 0; f < sizes.size(); ++f) {
      sizes[f] = std::max(sizes[f], guess_sizes[f]);
      sizes[f] = sizes[f] > 0 ? sizes[f] : 1;
    }
    return sizes;
  }

  Values step(const Values &from, double length)
  {
    Values load = system.pencil.apply_mass(from);
    if (const auto sources = system.steady.convolved.find(0);
        sources != system.steady.convolved.end())
      add(load, length, {sources->second.data(), sources->second.data() + load.size()});
    const Matrix b(std::move(load));
    const SlabSolver::Task task{
        {0, length},
        b,
        lift,
        {HUGE_VAL, HUGE_VAL, 0, nodal_tolerance, system.rows.largest(with_lift(from)), true, true},
        1};
    Matrix c(from);
    solver.solve(task, c);
    return c.values();
  }

  const SpatialSystem &system;
  FieldSet fields;
  const Log quiet;
  const PowerKernel one{1};
  const GalerkinSet galerkins;
  SlabSolver solver;
  const Matrix lift;
  Values guess_sizes;
};

/// All that the data of these fields add at t = 0, and all Dirichlet values.
Response data_at_start(const SpatialSystem &system, FieldSet fields)
{
  Response sum = system.steady;
  for (const Datum &datum : system.varying)
    if (datum.is_dirichlet || fields[datum.field]) {
      Values values;
      system.communicator().together([&] { values = datum.all(0); });
      sum.add(datum.respond(values));
    }
  return sum;
}

Values find_steady_state(const CoupledSpace &space, FieldSet fields, Values guess,
                         const std::string &entry, const Log &log)
{
  log.progress("finding the steady state");
  Search search(space, fields, std::move(guess), log);
  Search::Outcome found = search.settle(search.guess, most_steps);
  const auto stands_alone = [&] {
    return std::isfinite(found.change) && search.is_isolated(found.state);
  };
  bool is_isolated = stands_alone();
  // A long step may have jumped across a pole. Short ones follow the way that the guess would take.
  if ((!is_isolated || found.change > restless) && !space.system.is_linear()) {
    found = search.settle(search.guess, most_steps, 1);
    is_isolated = stands_alone();
  }
  const std::string cure = "Give a Dirichlet or Robin condition or a reaction that is not lost in "
                           "rounding beside the conduction, or start from an Initial value.";
  if (!is_isolated && found.change < push)
    throw InputError(
        entry + ": there is more than one steady state, since nothing fixes its level. " + cure);
  if (!is_isolated && (space.system.is_linear() || found.failure.empty()))
    throw InputError(entry + ": there is no steady state, since what enters never leaves. " + cure);
  if (!is_isolated)
    throw InputError(fmt::format(
        "{}: no steady state was found, and there may be none. Give a better guess as the Initial "
        "value.{}",
        entry, found.failure.rfind("Newton", 0) == 0 ? "" : " On the way: " + found.failure));
  if (found.change > restless)
    log.warn(fmt::format("{}: the steady state is settled only to {:.0e} of its size. Give a "
                         "better guess as the Initial value.",
                         entry, found.change));
  std::size_t first = 0;
  while (!fields[first])
    ++first;
  for (const auto &[factor, share] : {std::pair{0., 0.}, {1., 1.}, {1., -0.75}}) {
    if (space.system.is_linear())
      break;
    const Search::Outcome other =
        search.settle(search.moved(found.state, factor, share), most_steps_elsewhere);
    if (other.change > restless || search.distance(other.state, found.state) < distinct)
      continue;
    const Extent mine = space.system.extents(search.with_lift(found.state)).at(first),
                 its = space.system.extents(search.with_lift(other.state)).at(first);
    log.warn(fmt::format(
        "{}: there is more than one steady state. The run starts from that with {} from {:.6g} to "
        "{:.6g}; another has {:.6g} to {:.6g}. The Initial value chooses between them.",
        entry, space.system.names[first], mine.low, mine.high, its.low, its.high));
    break;
  }
  return search.with_lift(found.state);
}

/// What a state leaves of the equation of these fields under each kernel, and outside them.
Response left_over(const SpatialSystem &system, FieldSet fields, const Values &state)
{
  const Response data = data_at_start(system, fields);
  Values free = state;
  if (data.lift)
    add(free, -1, *data.lift);
  const auto joined = [](Values of_nodes, const Values &of_fluxes) {
    of_nodes.insert(of_nodes.end(), of_fluxes.begin(), of_fluxes.end());
    return of_nodes;
  };

  Response rest{joined(system.pencil.apply_mass(free), system.flux_rows.apply_mass(free)), {}, {}};
  add(*rest.direct, -1, *data.direct);
  for (std::size_t j = 0; j < system.pencil.n_terms(); ++j)
    rest.convolved[j] = joined(system.apply_conserving(Matrix(free), j).values(),
                               system.flux_rows.apply_stiffness(free, j));
  const auto subtract = [&](std::size_t kernel, const Values &load) {
    add(rest.convolved.try_emplace(kernel, load.size()).first->second, -1, load);
  };
  for (const auto &[kernel, load] : data.convolved)
    subtract(kernel, load);
  std::vector<const PointFunction *> terms;
  for (const PointFunction &term : system.nonlinear)
    if (fields[term.field])
      terms.push_back(&term);
  const Matrix whole(state);
  for (const auto &[kernel, load] :
       SampledTerms::at_one_time(system, terms).evaluate({0, 0}, &whole, false))
    subtract(kernel, load.values());
  for (std::size_t i = 0; i < system.rows.size(); ++i)
    if (!fields[i < system.n_rows() ? system.rows.field_of(i)
                                    : system.rows.fluxes[i - system.n_rows()].field]) {
      (*rest.direct)[i] = 0;
      for (auto &of_kernel : rest.convolved)
        of_kernel.second[i] = 0;
    }
  return rest;
}

} // namespace

void start_steady(SpatialSystem &system, SpatialSystem &at_rest, const CoupledSpace &space,
                  FieldSet fields, const Values &limits, const std::string &entry, const Log &log)
{
  Values guess = *at_rest.steady.direct;
  guess.resize(at_rest.n_rows());
  guess = solve_mass(at_rest.pencil, std::move(guess));
  equalise_rates(at_rest, guess);
  Values state = find_steady_state(space, fields, std::move(guess), entry, log);
  system.steady.add(left_over(system, fields, state));
  const Values flowing = left_over(at_rest, fields, state).convolved.at(0);
  for (std::size_t k = 0, i = system.n_rows(); k < system.rows.fluxes.size(); ++k, ++i)
    if (const std::size_t f = system.rows.fluxes[k].field; fields[f])
      (system.velocity ? *system.velocity : system.velocity.emplace(flowing.size()))[i] -=
          limits[f] * flowing[i];
  system.steady_fields = fields;
  system.steady_state = std::move(state);
}

} // namespace heatwave
