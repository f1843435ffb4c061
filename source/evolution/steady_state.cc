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

/// The longest step times the sum of the diagonal of K, over that of M. Rounding then moves the
/// level of an insulated body by less than a percent.
constexpr double longest_stiffness = 1e13;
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

class Search {
public:
  Search(const CoupledSpace &space, FieldSet fields, const Log &log)
      : system(space.system), fields(fields), quiet(log.without_notes()),
        galerkins({KernelProfile(one)}, Formulation::upwind, 1),
        solver(space, quiet, galerkins, {}),
        lift(system.steady.lift && !system.is_linear() ? Matrix(*system.steady.lift) : Matrix(0, 1))
  {
    guess = *system.steady.direct;
    guess.resize(system.n_rows());
    guess = solve_mass(system.pencil, std::move(guess));
    guess_sizes = system.rows.largest(with_lift(guess));
  }

  struct Outcome {
    Values state;
    double change = HUGE_VAL; ///< In the last step, if that was a longest one.
    std::string failure{};
  };

  /// Steps from a state until the changes no longer shrink.
  Outcome settle(Values state, int n_steps)
  {
    Outcome outcome{std::move(state)};
    double length = longest_step();
    for (int k = 0; k < n_steps; ++k)
      try {
        Values next = step(outcome.state, length);
        const double change = distance(next, outcome.state), before = outcome.change;
        const bool was_longest = growing * length >= longest_step();
        outcome = {std::move(next), was_longest ? change : HUGE_VAL};
        if (was_longest && (change <= no_change || change > (1 - lasting) * before))
          break;
        length = was_longest ? longest_step() : growing * length;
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
        return distance(step(pushed, longest_step()), state) < lasting * distance(pushed, state);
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

  double longest_step() const
  {
    const Pencil &pencil = solver.pencil();
    const Values masses = pencil.diagonal(pencil.mass),
                 stiffness = pencil.diagonal(pencil.stiffness[0]);
    Matrix sums(system.n_fields(), 2);
    for (std::size_t i = 0; i < masses.size(); ++i)
      if (!system.rows.is_fixed[i]) {
        sums(pencil.field_of(i), 0) += masses[i];
        sums(pencil.field_of(i), 1) += std::abs(stiffness[i]);
      }
    system.communicator().sum(sums.data(), sums.size());
    double rate = 0;
    for (std::size_t f = 0; f < sums.n_rows(); ++f)
      rate = std::max(rate, sums(f, 0) > 0 ? sums(f, 1) / sums(f, 0) : 0);
    return longest_stiffness / (rate > 0 ? rate : 1);
  }

  Values step(const Values &from, double length)
  {
    Values load = system.pencil.apply_mass(from);
    if (const auto sources = system.steady.convolved.find(0);
        sources != system.steady.convolved.end())
      add(load, length, sources->second);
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

} // namespace

Values find_steady_state(const CoupledSpace &space, FieldSet fields, const std::string &entry,
                         const Log &log)
{
  log.progress("finding the steady state");
  Search search(space, fields, log);
  const Search::Outcome found = search.settle(search.guess, most_steps);
  const bool is_isolated = std::isfinite(found.change) && search.is_isolated(found.state);
  const std::string cure =
      "Give a Dirichlet or Robin condition or a reaction, or start from an Initial value.";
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

void start_from(SpatialSystem &system, FieldSet fields, Values state, const Values &limits)
{
  const Response data = data_at_start(system, fields);
  Values free = state;
  if (data.lift)
    add(free, -1, *data.lift);
  const auto joined = [](Values of_nodes, const Values &of_fluxes) {
    of_nodes.insert(of_nodes.end(), of_fluxes.begin(), of_fluxes.end());
    return of_nodes;
  };
  // What the state leaves of the equation under each kernel, and outside them.
  Response rest{joined(system.pencil.apply_mass(free), system.flux_rows.apply_mass(free)), {}, {}};
  add(*rest.direct, -1, *data.direct);
  for (std::size_t j = 0; j < limits.size(); ++j) {
    rest.convolved[j] = j < system.pencil.n_terms()
                            ? joined(system.pencil.apply_stiffness(free, j),
                                     system.flux_rows.apply_stiffness(free, j))
                            : Values(system.rows.size());
    if (data.convolved.count(j) > 0)
      add(rest.convolved[j], -1, data.convolved.at(j));
  }
  std::vector<const PointFunction *> terms;
  for (const PointFunction &term : system.nonlinear)
    if (fields[term.field])
      terms.push_back(&term);
  const Matrix whole(state);
  for (const auto &[kernel, load] :
       SampledTerms(system, terms, 1, gauss(1), 1).evaluate({0, 0}, &whole, false))
    add(rest.convolved[kernel], -1, load.values());
  Values flowing(system.rows.size());
  for (std::size_t i = 0; i < flowing.size(); ++i) {
    const bool is_flux = i >= system.n_rows();
    const bool is_steady =
        fields[is_flux ? system.rows.fluxes[i - system.n_rows()].field : system.rows.field_of(i)];
    (*rest.direct)[i] *= is_steady ? 1 : 0;
    for (auto &[kernel, load] : rest.convolved) {
      load[i] *= is_steady ? 1 : 0;
      flowing[i] -= is_flux && std::isfinite(limits[kernel]) ? limits[kernel] * load[i] : 0;
    }
  }
  system.steady.add(rest);
  if (!system.rows.fluxes.empty())
    add(system.velocity ? *system.velocity : system.velocity.emplace(flowing.size()), 1, flowing);
  system.steady_fields = fields;
  system.steady_state = std::move(state);
}

} // namespace heatwave
