#include "input/sections/sections.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

namespace heatwave {
namespace {

class ExpressionKernel : public Kernel {
public:
  ExpressionKernel(Expression expression, unsigned int material)
      : expression(std::move(expression)), material(material)
  {
  }

  double value(double t) const override { return expression({}, t, material); }

private:
  Expression expression;
  double material;
};

/// Makes each material's kernel once.
template <typename Make>
Parameters::Memory by_material(bool uses_material, Make make)
{
  if (!uses_material)
    return {make(0), {}};
  const auto known = std::make_shared<std::map<unsigned int, std::shared_ptr<const Kernel>>>();
  return {nullptr, [known, make](unsigned int material) {
            return (*known)[material] ? (*known)[material] : (*known)[material] = make(material);
          }};
}

} // namespace

Parameters::Memory read_kernel(Entries &entries, const Parameters &parameters,
                               const std::string &alpha)
{
  const bool is_power =
      entries.choice<int>(
          "Kernel", "power|expression",
          "The memory kernel a(t): t^(alpha-1) / gamma(alpha), or the Kernel expression.") == 0;
  const std::string text = entries.text("Kernel expression", "",
                                        "a(t), as in 1 - exp(-t/0.5); it may use material. It must "
                                        "be integrable at t = 0, and continuous after it.");
  const std::string entry = entries.last().path(), alpha_entry = entries.last().section + "/Alpha";
  if (!is_power) {
    const Expression kernel(entry, text, parameters.symbols, {"t", "material"});
    Parameters::Memory memory =
        by_material(kernel.uses(SyntaxTree::material), [kernel](unsigned int material) {
          return std::make_shared<ExpressionKernel>(kernel, material);
        });
    memory.is_power = false;
    return memory;
  }
  if (!text.empty())
    throw InputError(entry + ": it needs Kernel = expression. Set that, or remove it.");
  const Expression order(alpha_entry, alpha, parameters.symbols, {"material"});
  return by_material(!order.is_constant(), [=](unsigned int material) {
    const double value = order({}, 0, material);
    if (!(value >= 1e-3 && value <= 2))
      throw InputError(
          fmt::format("{}: it is {}{}. Give a number from 0.001 to 2.", alpha_entry, value,
                      order.is_constant() ? "" : fmt::format(" in material {}", material)));
    return std::make_shared<PowerKernel>(value);
  });
}

void read_terms(Entries &entries, Parameters &parameters)
{
  for (int number = 2; number <= last_term; ++number) {
    entries.section(fmt::format("Term {}", number));
    const auto field = [&](const char *name, const char *documentation) {
      const std::string text = entries.text(name, "0", documentation);
      return parameters.field(entries.last().path(), text, Depends::on_solution);
    };
    Parameters::Term &term = parameters.terms.emplace_back();
    term.memory = read_kernel(
        entries, parameters,
        entries.text("Alpha", "1",
                     "The order of this term's kernel, from 0.001 to 2; it may use material."));
    term.conductivity = field("Conductivity", "0 or more, in x, y, z, material, t and the fields.");
    term.reaction = field("Reaction", "The coefficient of -u, in the same variables.");
    term.source = field("Source", "In the same variables.");
    entries.without_effect(!term.memory.is_power, {"Alpha"}, "the kernel is an expression");
    entries.without_effect(term.is_zero(), {"Alpha", "Kernel"},
                           "the term has no conductivity, reaction or source");
  }
  // The terms keep their places, so that messages name the right one.
  while (!parameters.terms.empty() && parameters.terms.back().is_zero())
    parameters.terms.pop_back();
}

} // namespace heatwave
