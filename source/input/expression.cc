#include "app/expression.h"

#include "base/text.h"

#include <heatwave/base/errors.h>
#include <heatwave/exact/mittag_leffler.h>

#include <boost/math/special_functions/bessel.hpp>
#include <fmt/ranges.h>
#include <muParser.h>

#include <charconv>
#include <cmath>

namespace heatwave::app {
namespace {

namespace policies = boost::math::policies;
using Quiet = policies::policy<
    policies::domain_error<policies::ignore_error>, policies::pole_error<policies::ignore_error>,
    policies::overflow_error<policies::ignore_error>,
    policies::evaluation_error<policies::ignore_error>,
    policies::rounding_error<policies::ignore_error>, policies::promote_double<false>>;

const std::array<std::string, 5> variable_names{"x", "y", "z", "t", "material"};
constexpr std::size_t longest_text = 10000;

/// Boost's recurrences take as many steps as the order is large.
template <double (*function)(double, double, const Quiet &)>
double bessel(double order, double x)
{
  return std::abs(order) <= 1000 && std::isfinite(x) ? function(order, x, Quiet()) : std::nan("");
}

void define_functions(mu::Parser &parser)
{
  namespace math = boost::math;
  const std::map<std::string, double (*)(double)> unary{
      {"log", std::log},
      {"erf", std::erf},
      {"erfc", std::erfc},
      {"gamma", std::tgamma},
      {"tgamma", std::tgamma},
      {"lgamma", std::lgamma},
      {"floor", std::floor},
      {"ceil", std::ceil},
      {"j0", ::j0},
      {"j1", ::j1},
      {"y0", ::y0},
      {"y1", ::y1},
      {"cot", [](double x) { return 1 / std::tan(x); }}};
  const std::map<std::string, double (*)(double, double)> binary{
      {"pow", std::pow},
      {"mod", [](double x, double period) { return x - period * std::floor(x / period); }},
      {"besselj", bessel<math::cyl_bessel_j>},
      {"bessely", bessel<math::cyl_neumann>},
      {"besseli", bessel<math::cyl_bessel_i>},
      {"besselk", bessel<math::cyl_bessel_k>},
      {"mittag_leffler", mittag_leffler}};
  for (const auto &[name, function] : unary)
    parser.DefineFun(name, function);
  for (const auto &[name, function] : binary)
    parser.DefineFun(name, function);
  parser.DefineFun(
      "if", +[](double condition, double a, double b) { return condition != 0 ? a : b; });
}

/// Rewrites other languages' spellings as muParser's.
std::string translate(const std::string &text)
{
  std::string formula = replace_all(text, "**", "^");
  for (const auto &[single, twice] : {std::pair{"&", "&&"}, {"|", "||"}})
    formula = replace_all(replace_all(formula, twice, single), single, twice);
  return formula;
}

/// muParser would take "x = 1" as an assignment.
bool has_assignment(std::string formula)
{
  for (const char *comparison : {"==", "<=", ">=", "!="})
    formula = replace_all(formula, comparison, " ");
  return formula.find('=') != std::string::npos;
}

/// muParser would take "0.2 < x < 0.4" as "(0.2 < x) < 0.4".
bool has_chained_comparison(const std::string &formula)
{
  std::vector<bool> has_compared{false}; // For each open parenthesis.
  for (const char c : formula)
    if (c == '(')
      has_compared.push_back(false);
    else if (c == ')' && has_compared.size() > 1)
      has_compared.pop_back();
    else if (c == '<' || c == '>') {
      if (has_compared.back())
        return true;
      has_compared.back() = true;
    } else if (std::string_view("&|?:,").find(c) != std::string_view::npos)
      has_compared.back() = false;
  return false;
}

bool is_name(const std::string &text)
{
  const auto is_letter = [](char c) {
    return std::isalpha(static_cast<unsigned char>(c)) != 0 || c == '_';
  };
  return !text.empty() && text.size() < 64 && is_letter(text[0]) &&
         std::all_of(text.begin(), text.end(),
                     [&](char c) { return is_letter(c) || (c >= '0' && c <= '9'); });
}

} // namespace

struct Expression::Parser {
  mu::Parser parser;
  std::array<double, 5> values{};
};

Expression::Expression(const std::string &entry, const std::string &text,
                       const Constants &constants, const std::set<std::string> &variables)
    : parser(std::make_shared<Parser>())
{
  const auto fail = [&](const std::string &what) {
    throw InputError(fmt::format("{}: {} {}", entry, quoted_excerpt(text), what));
  };
  const std::string formula = translate(text);
  if (trim(formula).empty())
    throw InputError(entry + ": a value is missing. Give a number or an expression.");
  if (formula.size() > longest_text)
    fail("is longer than the limit of 10,000 characters. Shorten it with Function constants.");
  if (std::any_of(formula.begin(), formula.end(),
                  [](char c) { return c < ' ' || c > '~' || c == '"'; }))
    fail("has a character that no expression can have. Type it again.");
  if (has_assignment(formula))
    fail("has a single =. Write == to compare.");

  if (has_chained_comparison(formula))
    fail("chains comparisons. Write a < x && x < b, or put each in parentheses.");

  mu::Parser &p = parser->parser;
  try {
    define_functions(p);
    p.ClearConst();
    for (const char *name : {"pi", "Pi", "PI", "_pi"})
      p.DefineConst(name, std::acos(-1.));
    for (const auto &[name, value] : constants) {
      // A constant may take a function's name, as gamma often does.
      if (formula.find(name + "(") == std::string::npos || p.GetFunDef().count(name) == 0)
        p.DefineConst(name, value);
    }
    for (std::size_t k = 0; k < variable_names.size(); ++k)
      if (variables.count(variable_names.at(k)) > 0)
        p.DefineVar(variable_names.at(k), &parser->values.at(k));
    // muParser wants a function's name to touch its parenthesis.
    std::string tight = formula;
    while (tight.find(" (") != std::string::npos)
      tight = replace_all(tight, " (", "(");
    p.SetExpr(tight);
    p.Eval();
    if (p.GetNumResults() > 1)
      reject_comma(entry, text);
    for (const auto &variable : p.GetUsedVar())
      used.insert(variable.first);
  } catch (const mu::Parser::exception_type &error) {
    std::vector<std::string> known(variables.begin(), variables.end());
    known.emplace_back("pi");
    for (const auto &constant : constants)
      known.push_back(constant.first);
    const std::string token(trim(error.GetToken()));
    if (error.GetCode() == mu::ecUNASSIGNABLE_TOKEN && is_name(token))
      fail(fmt::format(
          "uses \"{}\", which is unknown here. Use {}, or define it in Function constants.", token,
          fmt::join(known, ", ")));
    if (error.GetCode() == mu::ecUNEXPECTED_ARG || error.GetCode() == mu::ecTOO_MANY_PARAMS)
      fail("has a comma too many. Write decimals with a point.");
    std::string reason = error.GetMsg().substr(0, 100);
    reason.erase(reason.find_last_not_of(". ") + 1);
    fail(fmt::format("cannot be read: {}. Check its operators and parentheses.", reason));
  }
}

double Expression::operator()(const std::array<double, 3> &point, double t, double material) const
{
  parser->values = {point[0], point[1], point[2], t, material};
  return parser->parser.Eval();
}

double evaluate(const std::string &entry, const std::string &text, const Constants &constants)
{
  // Most are plain numbers, and a parser takes long to make.
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size())
    value = Expression(entry, text, constants, {})();
  if (!std::isfinite(value))
    throw InputError(fmt::format("{}: {} is {}. It must be a finite number.", entry,
                                 quoted_excerpt(text), value));
  return value;
}

Constants read_constants(const std::string &entry, const std::string &text, double alpha)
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
        std::count(variable_names.begin(), variable_names.end(), name) > 0)
      throw InputError(
          fmt::format("{}: \"{}\" is already defined. Choose another name.", entry, name));
    const double value = Expression(entry, definition.substr(equals + 1), constants, {})();
    if (!std::isfinite(value) && !std::isnan(alpha))
      throw InputError(
          fmt::format("{}: \"{}\" is {}. It must be a finite number.", entry, name, value));
    constants[name] = value;
  }
  return constants;
}

void reject_comma(const std::string &entry, const std::string &text)
{
  throw InputError(
      fmt::format("{}: the comma in {} is ambiguous. Write decimals with a point, as in "
                  "1.5, and in a list put a space after each comma.",
                  entry, quoted_excerpt(text)));
}

} // namespace heatwave::app
