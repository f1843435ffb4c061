#include "slabs/slab_source.h"

namespace heatwave {

void Findings::note_fluxes(const LoadRows &rows, const Values &fluxes, const Values &errors)
{
  for (std::size_t k = 0; k < fluxes.size(); ++k) {
    OfField &own = fields[rows.fluxes[k].field];
    own.flux_sizes.resize(fluxes.size());
    own.flux_errors.resize(fluxes.size());
    own.flux_sizes[k] = std::max(own.flux_sizes[k], std::abs(fluxes[k]));
    own.flux_errors[k] = std::max(own.flux_errors[k], std::abs(errors[k]));
  }
}

void Findings::note_values(const FieldExtents &values)
{
  for (std::size_t f = 0; f < fields.size(); ++f)
    fields[f].values.include(values.at(f));
}

FieldExtents Findings::values() const
{
  FieldExtents all;
  std::transform(fields.begin(), fields.end(), all.begin(), std::mem_fn(&OfField::values));
  return all;
}

Values Findings::sizes() const
{
  Values all;
  for (const OfField &field : fields)
    all.push_back(field.values.size());
  return all;
}

SlabSource::SlabSource(const Context &context, Plan slabs, double typical_count)
    : plan(std::move(slabs)), solution(context.space, context.forcing, context.problem, plan.n,
                                       context.problem.end_time / typical_count),
      system(context.space.system), forcing(context.forcing), problem(context.problem),
      aim(context.aim), findings(context.findings)
{
}

void SlabSource::note_accepted()
{
  const Interval slab = solution.piece().interval;
  findings.note_values(system.extents(forcing.with_lift(solution.end_value(), slab.end)));
  const Piece &fluxes = solution.fluxes();
  if (!problem.has_fluxes)
    return;
  constexpr unsigned int least_with_tail = 3;
  const bool goes_by_tail = !problem.is_adaptive() && plan.n >= least_with_tail;
  const Values errors =
      goes_by_tail ? fluxes.coefficients.column(plan.n - 1) : Values(fluxes.coefficients.n_rows());
  for (const double t : problem.outputs_in(slab)) {
    findings.note_fluxes(system.rows, fluxes(t), errors);
    if (goes_by_tail)
      findings.note_fluxes(system.rows, fluxes.coefficients.column(0), errors);
  }
}

} // namespace heatwave
