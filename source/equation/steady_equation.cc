#include "equation/steady_equation.h"

#include "space/coefficients.h"

#include <fmt/core.h>

namespace heatwave {
namespace {

/// Two times beyond any relaxation time in any unit, at which t^2 is still finite.
constexpr double late = 1e60, later = 1e120;
/// A ratio has come to its limit if it changes by less than this share between them.
constexpr double settled = 1e-3;

/// That of a(t) / b(t) after a long time. It is NaN if there is none to be seen.
double limit_of(const Kernel &a, const Kernel &b)
{
  if (&a == &b)
    return 1;
  try {
    const double first = a.value(late) / b.value(late), second = a.value(later) / b.value(later);
    const double growth = first == second ? 1 : second / first;
    return !(growth >= 0)         ? NAN
           : growth > 1 + settled ? HUGE_VAL
           : growth < 1 - settled ? 0
                                  : second;
  } catch (const Error &) {
    return NAN;
  }
}

/// A coefficient at t = 0, times a weight for each material. Where that is not finite, a value
/// other than 0 is refused.
Coefficient frozen(const Coefficient &coefficient, const std::map<double, double> &weights,
                   const std::string &refusal)
{
  const auto evaluate = [given = coefficient, weights, refusal](Arguments at, double *values) {
    at.t = 0;
    given(at, values);
    const double weight = weights.empty() ? 1 : weights.at(at.material);
    if (!std::isfinite(weight) &&
        std::any_of(values, values + at.size, [](double value) { return value != 0; }))
      throw InputError(refusal);
    std::for_each_n(values, at.size,
                    [&](double &value) { value *= std::isfinite(weight) ? weight : 0; });
  };
  const bool is_plain = std::all_of(weights.begin(), weights.end(),
                                    [](const auto &weight) { return weight.second == 1; });
  return {coefficient.name,
          Coefficient::Range::finite,
          is_plain ? coefficient.constant : std::nullopt,
          false,
          coefficient.fields,
          nullptr,
          evaluate};
}

} // namespace

template <int dim>
SteadyEquation<dim>::SteadyEquation(const Terms<dim> &terms) : equation(terms.equation)
{
  using Part = typename Equation<dim>::Part;
  const PowerKernel one(1);

  equation.parts.clear();

  equation.n_terms = equation.n_kernels = 1;
  for (std::size_t f = 0; f < equation.fields.size(); ++f) {
    auto &field = equation.fields[f];
    field.capacity.reset();
    for (auto &condition : field.dirichlet)
      condition.second = frozen(condition.second, {}, {});
    // The first part is the conduction, if there is any. Of several, the most lasting rules.
    const Kernel *ruling = nullptr;
    for (const Part &part : terms.equation.parts)
      for (const auto &entry : part.kernels)
        if (const Kernel &kernel = *terms.kernels[entry.second];
            part.field == f && (!ruling || (part.kind == Part::Kind::conduction &&
                                            std::isinf(limit_of(kernel, *ruling)))))
          ruling = &kernel;
    limits.push_back(ruling ? limit_of(*ruling, one) : 0);
    for (Part part : terms.equation.parts) {
      if (part.field != f || !field.starts_steady || part.is_viscosity)
        continue;
      // A part that fades beside the conduction holds nothing at rest. The conduction itself must
      // last in all materials or in none.
      std::map<double, double> weights;
      Extent range;
      for (auto &[material, kernel] : part.kernels)
        range.include(weights[material] =
                          limit_of(*terms.kernels[std::exchange(kernel, 0)], *ruling));
      if (part.kind == Part::Kind::conduction && range.low == 0 && range.high > 0)
        throw InputError(field.start_entry +
                         ": over long times the materials' kernels grow apart. Give them one "
                         "order, or start from an Initial value.");
      const bool is_unknown = std::any_of(weights.begin(), weights.end(), [](const auto &weight) {
        return std::isnan(weight.second);
      });
      const std::string refusal =
          is_unknown
              ? field.start_entry + ": a kernel has no limit for long times. If it is a table, "
                                    "continue it beyond its end with if()."
              : fmt::format(
                    "{}: there is no steady state, since over long times the kernel of {} outgrows "
                    "that of the conduction. Give both one order, or start from an Initial value.",
                    field.start_entry, part.coefficient.name);
      part.coefficient = frozen(part.coefficient, weights, refusal);
      if (part.ambient)
        part.ambient = frozen(*part.ambient, {}, {});
      if (part.drift)
        part.drift = [drift = part.drift, weight = part.coefficient](const auto &x, auto material) {
          return value_at(weight, x, material) * drift(x, material);
        };
      equation.parts.push_back(std::move(part));
    }
    for (const auto &flux : terms.equation.fluxes)
      if (flux.field == f && field.starts_steady && !std::isfinite(limits[f]))
        throw InputError(
            "Output/Fluxes: under a kernel that keeps growing, a flux that has flowed for ever has "
            "no finite value. Remove it, or start from an Initial value.");
  }
}

template struct SteadyEquation<1>;
template struct SteadyEquation<2>;
template struct SteadyEquation<3>;

} // namespace heatwave
