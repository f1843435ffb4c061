#include "coupled/pencil_sum.h"
#include "coupled/sampled_terms.h"

// The members that assemble the sampled terms' slopes, for the preconditioners and the control.
namespace heatwave {

Matrix SampledTerms::mean_slopes(const PointFunction &function, const Linearisation &kept) const
{
  const Rule &rule = sampling_of(function).rule;
  Matrix means(kept.slopes.n_rows(), rows.n_fields);
  multiply(means.data(), {kept.slopes.data(), means.size(), rule.weights.size()},
           {rule.weights.data(), rule.weights.size(), 1});
  return means;
}

void SampledTerms::add_nodal_rates(NodalRates &rates, const Values &masses) const
{
  std::size_t index = 0;
  for (const PointFunction *function : functions) {
    for (const std::size_t kernel :
         function->is_conductivity ? std::set<std::size_t>() : function->kernels) {
      LoadSum sum(rows, function->field, rows.n_fields);
      for (std::size_t p = 0; p < function->patches.size(); ++p)
        if (const PointFunction::Patch &patch = function->patches[p]; patch.kernel == kernel)
          sum.add_diagonal(*patch.chunk, mean_slopes(*function, linearisations[index + p]));
      add_rates(rates, kernel, sum.result(), masses);
    }
    index += function->patches.size();
  }
}

void SampledTerms::add_mean_slopes(Pencil &pencil, double growth_share) const
{
  PencilSum sum(rows, pencil);
  std::size_t index = 0;
  for (const PointFunction *function : functions)
    for (const PointFunction::Patch &patch : function->patches) {
      const QuadratureChunk &chunk = *patch.chunk;
      const Linearisation &kept = linearisations[index++];
      for (std::size_t g = 0; g < rows.n_fields && !chunk.flux; ++g) {
        const bool is_own = g == function->field;
        if (!(function->is_conductivity ? is_own : function->operands[g]))
          continue;
        Values mean = function->is_conductivity
                          ? product(kept.conductivities, sampling_of(*function).rule.weights)
                          : mean_slopes(*function, kept).column(g);
        for (double &value : mean)
          value *= function->is_conductivity ? 1 : value > 0 && is_own ? -growth_share : -1;
        sum.add(chunk, mean, function->is_conductivity, {function->field, g, patch.kernel});
      }
    }
  for (const PointFunction *function : functions)
    pencil.is_symmetric &= function->is_conductivity || !function->joins_fields(rows.n_fields);
  sum.finish();
}

} // namespace heatwave
