#include "input/expression.h"

#include "base/text.h"
#include "input/expression_reader.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

#include <charconv>
#include <cmath>

namespace heatwave {
namespace {

const std::array<std::string, 6> variable_names{"x", "y", "z", "u", "material", "t"};

} // namespace

bool is_name(const std::string &text)
{
  const auto is_letter = [](char c) {
    return std::isalpha(static_cast<unsigned char>(c)) != 0 || c == '_';
  };
  return !text.empty() && text.size() < 64 && is_letter(text[0]) &&
         std::all_of(text.begin(), text.end(),
                     [&](char c) { return is_letter(c) || (c >= '0' && c <= '9'); });
}

std::set<std::string> coordinate_names(int dimension)
{
  return {variable_names.begin(), variable_names.begin() + dimension};
}

Expression::Expression(const std::string &entry, const std::string &text, const Symbols &symbols,
                       const std::set<std::string> &variables)
    : entry(entry)
{
  using Tree = SyntaxTree;
  constexpr std::array slot_of_name{Tree::x, Tree::y, Tree::z, Tree::u, Tree::material, Tree::t};
  Slots slots;
  for (std::size_t k = 0; k < variable_names.size(); ++k)
    if (variables.count(variable_names.at(k)) > 0)
      slots[variable_names.at(k)] = slot_of_name.at(k);
  for (std::size_t k = 0; k < symbols.further_fields.size() && variables.count("u") > 0; ++k)
    slots[symbols.further_fields[k]] = Tree::u + 1 + k;
  tree = read_tree(entry, text, symbols, variables, slots);
  for (const double id : symbols.compared_materials ? tree->compared_materials() : Values())
    symbols.compared_materials->emplace(id, entry);
}

NamedExpression::NamedExpression(const std::string &entry, const std::string &text, Symbols symbols,
                                 const std::vector<std::string> &names)
{
  symbols.further_fields.clear();
  // No variable is a field here, so a table must cover its arguments.
  for (auto &[name, function] : symbols.functions)
    if (function->of_solution) {
      auto strict = std::make_shared<Operation>(*function);
      strict->of_solution.reset();
      function = std::move(strict);
    }
  constexpr std::size_t most_offered = 30;
  std::set<std::string> offered;
  Slots slots;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (!is_name(names[k]) || symbols.constants.count(names[k]) > 0)
      continue;
    if (offered.size() < most_offered)
      offered.insert(names[k]);
    if (mentions(text, names[k]) && slots.emplace(names[k], indices.size()).second)
      indices.push_back(k);
  }
  if (indices.size() > SyntaxTree::n_variables)
    throw InputError(fmt::format("{}: it uses more than the limit of {} variables. Use fewer.",
                                 entry, static_cast<int>(SyntaxTree::n_variables)));
  tree = read_tree(entry, text, symbols, offered, slots);
}

double NamedExpression::operator()(const double *arguments) const
{
  SyntaxTree::Point point{};
  std::copy_n(arguments, indices.size(), point.begin());
  return tree->value(point);
}

double Expression::at(const std::array<double, 3> &point, double t, double material,
                      const std::array<double, most_fields> &fields) const
{
  SyntaxTree::Point all{point[0], point[1], point[2]};
  std::copy(fields.begin(), fields.end(), &all[SyntaxTree::u]);
  all[SyntaxTree::material] = material;
  all[SyntaxTree::t] = t;
  return tree->value(all);
}

Enclosure Expression::enclose(const ArgumentBox &box) const
{
  SyntaxTree::Box all{box.x[0], box.x[1], box.x[2]};
  std::copy(box.u.begin(), box.u.end(), &all[SyntaxTree::u]);
  all[SyntaxTree::material] = {box.material, box.material};
  all[SyntaxTree::t] = box.t;
  return tree->enclose(all, box.is_across_space);
}

std::shared_ptr<const Formula> Expression::part(SyntaxTree other) const
{
  const auto result = std::make_shared<Expression>(*this);
  result->tree = std::make_shared<SyntaxTree>(std::move(other));
  return result;
}

std::optional<LinearForm> Expression::linear_form() const
{
  const std::optional<SyntaxTree::Products> products =
      tree->separated(SyntaxTree::field_bits, true);
  if (!products)
    return std::nullopt;
  LinearForm form;
  for (const auto &[outer, inner] : *products)
    if (inner.is_constant())
      form.rest = part(outer);
    else if (const auto field = inner.as_variable(); field && !outer.uses(SyntaxTree::t))
      form.factors.at(*field - SyntaxTree::u) = part(outer);
    else
      return std::nullopt;
  return form;
}

Formula::Products Expression::products_in(std::size_t field) const
{
  Products products;
  for (auto &[outer, inner] :
       tree->separated(1U << (SyntaxTree::u + field), false).value_or(SyntaxTree::Products()))
    products.emplace_back(part(std::move(outer)), part(std::move(inner)));
  return products;
}

Events Expression::events(double end_time, const Arguments &place) const
{
  const auto coordinate = [&](std::size_t d) { return place.x[d] ? *place.x[d] : 0; };
  std::optional<SyntaxTree::Point> point;
  if (place.size > 0) {
    point = {coordinate(0), coordinate(1), coordinate(2)};
    (*point)[SyntaxTree::material] = place.material;
  }
  try {
    return tree->events(end_time, point);
  } catch (const InputError &error) {
    throw InputError(entry + ": " + error.what());
  }
}

double evaluate(const std::string &entry, const std::string &text, const Symbols &symbols)
{
  // Most are plain numbers, and a parser takes long to make.
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size())
    value = Expression(entry, text, symbols, {})();
  if (!std::isfinite(value))
    throw InputError(fmt::format("{}: {} is {}. It must be a finite number.", entry,
                                 quoted_excerpt(text), value));
  return value;
}

Constants read_constants(const std::string &entry, const std::string &text,
                         const Operations &functions, double alpha)
{
  Constants constants{{"alpha", alpha}};
  const std::vector<std::string> definitions = split(replace_all(text, ";", ","), ',');
  if (definitions.size() > 1000)
    throw InputError(entry + ": there are more than the limit of 1,000. Keep those in use.");
  for (const std::string &definition : definitions) {
    if (definition.empty())
      continue;
    const std::size_t equals = definition.find('=');
    if (equals == std::string::npos && std::isdigit(static_cast<unsigned char>(definition[0])) != 0)
      reject_comma(entry, text);
    const std::string name(trim(definition.substr(0, equals)));
    if (equals == std::string::npos || !is_name(name))
      throw InputError(
          fmt::format("{}: {} is no definition. Write name=value, as in sigma=2, k=2*pi.", entry,
                      quoted_excerpt(definition)));
    if (constants.count(name) > 0 ||
        (name != "u" && std::count(variable_names.begin(), variable_names.end(), name) > 0))
      throw InputError(
          fmt::format("{}: \"{}\" is already defined. Choose another name.", entry, name));
    const double value =
        Expression(entry, definition.substr(equals + 1), {constants, functions}, {})();
    if (!std::isfinite(value) && !std::isnan(alpha))
      throw InputError(
          fmt::format("{}: \"{}\" is {}. It must be a finite number.", entry, name, value));
    constants[name] = value;
  }
  for (auto constant = constants.begin(); constant != constants.end();)
    constant = std::isnan(constant->second) ? constants.erase(constant) : std::next(constant);
  return constants;
}

void reject_comma(const std::string &entry, const std::string &text)
{
  throw InputError(
      fmt::format("{}: the comma in {} is ambiguous. Write decimals with a point, as in "
                  "1.5, and in a list put a space after each comma.",
                  entry, quoted_excerpt(text)));
}

} // namespace heatwave
