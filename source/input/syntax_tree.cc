#include "input/syntax_tree.h"

#include "input/operations.h"

#include <fmt/core.h>

#include <cmath>

namespace heatwave {

std::size_t SyntaxTree::add_number(double value)
{
  nodes.push_back({nullptr, {}, 0, value});
  return nodes.size() - 1;
}

std::size_t SyntaxTree::add_variable(Variable variable)
{
  nodes.push_back({nullptr, {}, 1U << variable, 0, variable});
  return nodes.size() - 1;
}

bool SyntaxTree::is_number(std::size_t node, double value) const
{
  return nodes[node].variables == 0 && !nodes[node].operation && nodes[node].number == value;
}

bool SyntaxTree::is_operation(std::size_t node, const char *name) const
{
  return nodes[node].operation && nodes[node].operation->name == name;
}

std::size_t SyntaxTree::add_operation(std::shared_ptr<const Operation> operation,
                                      std::vector<std::size_t> arguments)
{
  if (const unsigned int first = nodes[arguments[0]].variables;
      operation->of_solution && first != 0 && (first & ~field_bits) == 0)
    return add_operation(operation->of_solution, std::move(arguments));
  for (std::size_t k = 0; k < operation->axes.size(); ++k)
    arguments[k] = add_operation(operation->axes[k], {arguments[k]});
  const std::string &name = operation->name;
  const std::size_t a = arguments.front(), b = arguments.back();
  const auto with = [this](const char *other, std::vector<std::size_t> list) {
    return add_operation(operations().at(other), std::move(list));
  };
  // 1 - exp(a) would lose all its digits as a tends to 0.
  if (name == "-" && is_number(a, 1) && is_operation(b, "exp"))
    return with("negate", {with("expm1", nodes[b].arguments)});
  if (name == "-" && is_number(b, 1) && is_operation(a, "exp"))
    return with("expm1", nodes[a].arguments);
  for (const int power : {2, 3, 4})
    if (name == "pow" && is_number(b, power))
      return with(power == 2 ? "^2" : power == 3 ? "^3" : "^4", {a});

  unsigned int variables = 0;
  for (const std::size_t argument : arguments)
    variables |= nodes[argument].variables;
  // A constant 0 switches a term off.
  if (name == "*" && variables != 0 && (is_number(a, 0) || is_number(b, 0)))
    return add_number(0);
  const bool may_throw = static_cast<bool>(operation->check);
  nodes.push_back({std::move(operation), std::move(arguments), variables});
  if (variables == 0 && !may_throw)
    return add_number(value(nodes.size() - 1, {}));
  return nodes.size() - 1;
}

void SyntaxTree::finish(std::size_t result)
{
  std::vector<bool> is_needed(result + 1);
  is_needed[result] = true;
  for (std::size_t k = result + 1; k-- > 0;)
    for (const std::size_t argument : nodes[k].arguments)
      is_needed[argument] = is_needed[argument] || is_needed[k];
  std::vector<Node> kept;
  std::vector<std::size_t> place(result + 1);
  for (std::size_t k = 0; k <= result; ++k)
    if (is_needed[k]) {
      place[k] = kept.size();
      for (std::size_t &argument : kept.emplace_back(nodes[k]).arguments)
        argument = place[argument];
    }
  nodes = std::move(kept);
}

std::vector<std::string> SyntaxTree::warnings(const FieldExtents &solution) const
{
  constexpr double notable_excess = 0.02;
  std::vector<std::string> all;
  Box box{};
  std::copy(solution.begin(), solution.end(), &box[u]);
  for (const Node &node : nodes) {
    if (!node.operation || !node.operation->covered || solution[0].is_empty())
      continue;
    const Extent asked = enclose(node.arguments[0], box, 0).values,
                 covered = *node.operation->covered;
    if (std::max(asked.high - covered.high, covered.low - asked.low) >
        notable_excess * covered.width())
      all.push_back(fmt::format(
          "Equation/Tables: {} reaches from {:g} to {:g}, and {} took it from {:.4g} to "
          "{:.4g}. Beyond its ends "
          "it kept their values. Extend it, or refine the mesh if u overshoots.",
          node.operation->name, covered.low, covered.high,
          (nodes[node.arguments[0]].variables & field_bits) == 1U << u ? "u" : "the solution",
          asked.low, asked.high));
  }
  return all;
}

Values SyntaxTree::compared_materials() const
{
  Values ids;
  for (std::size_t k = 0; k < nodes.size(); ++k)
    for (std::size_t side = 0; side < 2 && (is_operation(k, "==") || is_operation(k, "!=")); ++side)
      if (const Node &other = nodes[nodes[k].arguments[1 - side]];
          nodes[nodes[k].arguments[side]].variable == material && other.variables == 0 &&
          !other.operation)
        ids.push_back(other.number);
  return ids;
}

double SyntaxTree::value(std::size_t index, const Point &at) const
{
  const Node &node = nodes[index];
  if (!node.operation)
    return node.variables == 0 ? node.number : at[node.variable];
  std::array<double, 3> a{value(node.arguments[0], at)};
  if (node.arguments.size() == 3) // Of a condition's branches, only the chosen one counts.
    if (node.operation->name == "if")
      return value(node.arguments[a[0] != 0 ? 1 : 2], at);
  for (std::size_t k = 1; k < node.arguments.size(); ++k)
    a[k] = value(node.arguments[k], at);
  if (node.operation->check)
    node.operation->check(a);
  double result = 0;
  node.operation->apply({&a[0], &a[1], &a[2]}, 1, &result);
  return result;
}

// Each node is applied to a whole chunk, so the loops vectorise, and what depends on t and the
// material alone is computed once.
void SyntaxTree::evaluate(const Arguments &arguments, double *values) const
{
  std::array<const double *, material> inputs{};
  std::copy(arguments.x.begin(), arguments.x.end(), &inputs[x]);
  std::copy(arguments.u.begin(), arguments.u.end(), &inputs[u]);
  const auto evaluate_at = [&](std::size_t i) {
    Point at{};
    for (std::size_t v = 0; v < inputs.size(); ++v)
      at[v] = inputs[v] ? inputs[v][i] : 0;
    at[t] = arguments.t;
    at[material] = arguments.material;
    values[i] = value(at);
  };
  if (arguments.size == 1)
    return evaluate_at(0);
  const std::size_t chunk = std::min<std::size_t>(arguments.size, 256);
  unsigned int varying = 0;
  for (std::size_t v = 0; v < inputs.size(); ++v)
    varying |= inputs[v] ? 1U << v : 0;
  buffer.resize(nodes.size() * chunk);

  bool needs_check = false;
  for (std::size_t first = 0; first < arguments.size; first += chunk) {
    const std::size_t size = std::min(chunk, arguments.size - first);
    const auto result_of = [&](std::size_t k) -> const double * {
      const bool is_input = !nodes[k].operation && (nodes[k].variables & varying) != 0;
      return is_input ? inputs[nodes[k].variable] + first : &buffer[k * chunk];
    };
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const Node &node = nodes[k];
      const bool varies = (node.variables & varying) != 0;
      double *result = &buffer[k * chunk];
      if (varies ? !node.operation : first > 0)
        continue;
      if (node.operation) {
        std::array<const double *, 3> operands{};
        for (std::size_t j = 0; j < 3; ++j)
          operands[j] = result_of(node.arguments[j < node.arguments.size() ? j : 0]);
        node.operation->apply(operands, varies ? size : 1, result);
        if (node.operation->check)
          needs_check |= std::any_of(result, result + (varies ? size : 1),
                                     [](double x) { return std::isnan(x); });
      } else
        result[0] = node.variable == t          ? arguments.t
                    : node.variable == material ? arguments.material
                                                : node.number;
      if (!varies)
        std::fill_n(result, chunk, result[0]);
    }
    std::copy_n(result_of(nodes.size() - 1), size, values + first);
  }

  // An argument that is not allowed is an error only in a branch that is chosen.
  for (std::size_t i = 0; i < arguments.size && needs_check; ++i)
    evaluate_at(i);
}

} // namespace heatwave
