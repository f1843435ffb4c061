#include "slabs/fixed_slabs.h"

namespace heatwave {

FixedSlabs::FixedSlabs(const Context &context, const Plan &slabs, std::unique_ptr<Reduction> given)
    : SlabSource(context, slabs, 2. * static_cast<double>(slabs.n_slabs())),
      reduction(std::move(given))
{
  if (reduction)
    modes.emplace(problem.galerkins()(plan.n), reduction->system(), problem.end_time);
  for (std::size_t k = 0; k < plan.n_slabs(); ++k)
    ++n_slabs_of_length[length_key(plan.slab(k).length())];
}

double FixedSlabs::share() const
{
  return !problem.is_adaptive() ? 1
         : plan.scale > 0       ? plan.unit / plan.scale
                                : aim.share(findings.values);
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
  solution.solve(slab, std::move(nodal),
                 {std::max({plan.scale, findings.values.size(), forcing.dirichlet_values.size()}),
                  share(), n_slabs_of_length[length_key(slab.length())]});

  // The plan holds for the modes, so what the solver had to add to them counts as an error.
  if (modes && problem.is_adaptive() && solution.n_iterations > iterations_before) {
    reduction->space().lift(guess.coefficients, nodal = {});
    nodal.add(-1, solution.piece().coefficients);
    findings.difference =
        std::max(findings.difference, system.communicator().max(max_abs(nodal.values())));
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
  if (modes)
    modes->accept(modes->solve(slab));
}

std::optional<SlabSource::Estimate> FixedSlabs::estimate() const
{
  if (!problem.is_adaptive())
    return std::nullopt;
  const double beyond_modes = findings.difference / std::max(plan.scale, least_scale);
  return Estimate{std::max(plan.error + beyond_modes, findings.earlier_error) +
                      solution.nodal_error,
                  share(), plan.flux_error, beyond_modes > plan.error};
}

} // namespace heatwave
