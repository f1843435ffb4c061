#include "slabs/fixed_slabs.h"

namespace heatwave {
namespace {

/// The largest nodal error of a projection against its RemainderEffect, which holds mode by mode.
constexpr double remainder_safety = 3;

} // namespace

FixedSlabs::FixedSlabs(const Context &context, const Plan &slabs, std::unique_ptr<Reduction> given)
    : SlabSource(context, slabs, 2. * static_cast<double>(slabs.n_slabs())),
      reduction(std::move(given))
{
  if (reduction)
    modes.emplace(problem.galerkins()(plan.n), reduction->system(), problem.end_time);
  if (reduction && reduction->error())
    remainder.emplace(reduction->remainder_load(problem.galerkins()(plan.n)[0]));
  for (std::size_t k = 0; k < plan.n_slabs(); ++k)
    ++n_slabs_of_length[length_key(plan.slab(k).length())];
}

double FixedSlabs::share(std::size_t field) const
{
  return !problem.is_adaptive() ? 1
         : plan.scale > 0       ? plan.unit / plan.scale
                                : aim.share(findings.fields[field].values);
}

void FixedSlabs::next()
{
  const Interval slab = plan.slab(solution.n_done);
  Matrix nodal;
  if (modes) {
    guess = modes->solve(slab);
    reduction->space().lift(guess.coefficients, nodal);
  }
  const std::size_t iterations_before = solution.n_iterations;
  GalerkinSolution::Effort effort{findings.sizes(), 1,
                                  n_slabs_of_length[length_key(slab.length())]};
  for (std::size_t f = 0; f < system.n_fields(); ++f) {
    effort.magnitudes[f] =
        std::max({effort.magnitudes[f], plan.scale, forcing.fields[f].dirichlet_values.size()});
    effort.strictness = std::min(effort.strictness, share(f));
  }
  if (remainder)
    effort.known_residual = product(reduction->remainder_shapes(), remainder->next(guess));
  solution.solve(slab, std::move(nodal), effort);

  // The plan holds for the modes, so what the solver had to add to them counts as an error.
  if (modes && problem.is_adaptive() && solution.n_iterations > iterations_before) {
    reduction->space().lift(guess.coefficients, nodal = {});
    nodal.add(-1, solution.piece().coefficients);
    double &difference = findings.fields[0].difference;
    difference = std::max(difference, system.communicator().max(max_abs(nodal.values())));
  }
}

void FixedSlabs::accept()
{
  solution.accept();
  if (modes)
    modes->accept(guess);
  note_accepted();
}

void FixedSlabs::catch_up(Interval slab)
{
  if (!modes)
    return;
  guess = modes->solve(slab);
  modes->accept(guess);
  if (remainder)
    remainder->next(guess);
}

// Only a problem of one field has modes, and so a plan with a scale.
std::vector<SlabSource::Estimate> FixedSlabs::estimates() const
{
  std::vector<Estimate> all;
  const double beyond_modes = findings.fields[0].difference / std::max(plan.scale, least_scale);
  const double of_space = remainder ? remainder_safety * *reduction->error() * share(0) : 0;
  for (std::size_t f = 0; f < system.n_fields() && problem.is_adaptive(); ++f)
    all.push_back({std::max(plan.error + of_space + beyond_modes, findings.earlier_error) +
                       solution.nodal_error,
                   share(f), plan.flux_error, beyond_modes > plan.error});
  return all;
}

} // namespace heatwave
