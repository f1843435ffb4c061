#include "input/sections/sections.h"

#include <heatwave/base/errors.h>

namespace heatwave {

void read_reference(Entries &entries, Parameters &parameters)
{
  using Type = Parameters::Reference::Type;
  Parameters::Reference &reference = parameters.reference;
  entries.section("Reference");
  reference.type = entries.choice<Type>(
      "Type", "none|gaussian|expression",
      "The exact solution for errors: that from exp(-r^2/Sigma^2) in free space with the default "
      "coefficients, or the Expression.");
  reference.sigma = entries.number("Sigma", "1", 1e-30, 1e30, "The Gaussian's width.");
  const std::string text = entries.text("Expression", "", "u, in x, y, z and t.");
  entries.without_effect(reference.type != Type::gaussian, {"Sigma"},
                         "Reference/Type is not gaussian");
  entries.without_effect(reference.type != Type::expression, {"Expression"},
                         "Reference/Type is not expression");

  if (reference.type == Type::expression) {
    std::set<std::string> variables = coordinate_names(parameters.dimension);
    variables.insert("t");
    reference.expression = Expression("Reference/Expression", text, parameters.symbols, variables);
  }
  if (reference.type == Type::gaussian &&
      (!parameters.equation.memory.is_power || !parameters.equation.memory.kernel))
    throw InputError(
        "Reference/Type: gaussian is the solution for one power kernel. Use expression or none.");
}

} // namespace heatwave
