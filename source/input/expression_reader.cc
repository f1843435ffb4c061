#include "input/expression_reader.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>
#include <muParser.h>

#include <cmath>

namespace heatwave {
namespace {

constexpr std::size_t longest_text = 10000;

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

/// Whether `name` stands in the formula as a whole word before a parenthesis.
bool calls(const std::string &formula, const std::string &name)
{
  for (std::size_t at = formula.find(name + "("); at != std::string::npos;
       at = formula.find(name + "(", at + 1))
    if (at == 0 || !is_name("_" + formula.substr(at - 1, 1)))
      return true;
  return false;
}

/// A function has the wrong number of arguments.
struct WrongCall {
  std::string name;
  int n_wanted;
};

struct UnknownOpcode {
  mu::ECmdCode code;
};

/// Has muParser read a formula, and makes a tree of its reverse Polish code.
class TreeBuilder {
public:
  TreeBuilder(const std::string &formula, const Symbols &symbols, const Slots &variables)
      : functions(operations())
  {
    for (const char *name : {"sum", "avg"})
      functions[name] = std::make_shared<Operation>(Operation{name, 2, {}});
    for (const auto &[name, function] : symbols.functions)
      functions[name] = function;
    parser.EnableOptimizer(false);
    parser.ClearFun();
    parser.ClearConst();
    // muParser only counts the arguments. The user's data tell the tree which function is meant.
    for (auto &[name, function] : functions)
      if (is_name(name) && calls(formula, name))
        parser.DefineFunUserData(
            name, +[](void *, const double *, int) { return 0.; }, &function, false);
    Constants constants = symbols.constants;
    for (const char *name : {"pi", "Pi", "PI", "_pi"})
      constants.emplace(name, std::acos(-1.));
    constants.emplace("_e", std::exp(1.));
    // A constant may take a function's name, as gamma often does.
    for (const auto &[name, value] : constants)
      if (parser.GetFunDef().count(name) == 0)
        parser.DefineConst(name, value);
    for (const auto &[name, slot] : variables)
      if (constants.count(name) == 0)
        parser.DefineVar(name, &slots.at(slot));
    parser.SetExpr(formula);
    parser.Eval();
  }

  bool is_list() const { return parser.GetNumResults() > 1; }

  std::shared_ptr<const SyntaxTree> build()
  {
    static const std::map<mu::ECmdCode, const char *> operators{
        {mu::cmLE, "<="},  {mu::cmGE, ">="},   {mu::cmNEQ, "!="},  {mu::cmEQ, "=="},
        {mu::cmLT, "<"},   {mu::cmGT, ">"},    {mu::cmADD, "+"},   {mu::cmSUB, "-"},
        {mu::cmMUL, "*"},  {mu::cmDIV, "/"},   {mu::cmPOW, "pow"}, {mu::cmLAND, "&&"},
        {mu::cmLOR, "||"}, {mu::cmENDIF, "if"}};
    for (const mu::SToken *token = parser.GetByteCode().GetBase(); token->Cmd != mu::cmEND; ++token)
      if (token->Cmd == mu::cmVAL)
        stack.push_back(tree.add_number(token->Val.data2));
      else if (token->Cmd == mu::cmVAR)
        stack.push_back(
            tree.add_variable(static_cast<SyntaxTree::Variable>(token->Val.ptr - slots.data())));
      else if (token->Cmd == mu::cmFUNC && token->Fun.cb._pUserData)
        call(*static_cast<std::shared_ptr<const Operation> *>(token->Fun.cb._pUserData),
             -token->Fun.argc);
      else if (token->Cmd == mu::cmFUNC && token->Fun.cb.call_fun<1>(1.) < 0) // A sign.
        apply(operations().at("negate"));
      else if (operators.count(token->Cmd) > 0)
        apply(operations().at(operators.at(token->Cmd)));
      // A plus sign does nothing, and a choice is applied at its end.
      else if (token->Cmd != mu::cmFUNC && token->Cmd != mu::cmIF && token->Cmd != mu::cmELSE)
        throw UnknownOpcode{token->Cmd};
    tree.finish(stack.back());
    return std::make_shared<SyntaxTree>(std::move(tree));
  }

private:
  void apply(const std::shared_ptr<const Operation> &operation)
  {
    if (stack.size() < static_cast<std::size_t>(operation->n_arguments))
      throw WrongCall{operation->name, operation->n_arguments};
    const std::vector<std::size_t> arguments(stack.end() - operation->n_arguments, stack.end());
    stack.resize(stack.size() - arguments.size());
    stack.push_back(tree.add_operation(operation, arguments));
  }

  void call(const std::shared_ptr<const Operation> &function, int count)
  {
    const std::string &name = function->name;
    const bool is_sum = !function->apply;
    // A name with several forms has its others under "name/count".
    const auto other = functions.find(fmt::format("{}/{}", name, count));
    if (is_sum || name == "min" || name == "max") {
      for (int k = 1; k < count; ++k)
        apply(is_sum ? operations().at("+") : function);
      if (is_sum && name == "avg") {
        stack.push_back(tree.add_number(count));
        apply(operations().at("/"));
      }
    } else if (count == function->n_arguments || other != functions.end())
      apply(count == function->n_arguments ? function : other->second);
    else
      throw WrongCall{name, function->n_arguments};
  }

  Operations functions;
  mu::Parser parser;
  SyntaxTree::Point slots{};
  SyntaxTree tree;
  std::vector<std::size_t> stack;
};

/// What to tell the user of muParser's error.
std::string complaint(const mu::Parser::exception_type &error, const Symbols &symbols,
                      const std::set<std::string> &variables)
{
  const std::string token(trim(error.GetToken()));
  if (error.GetCode() == mu::ecUNASSIGNABLE_TOKEN && is_name(token)) {
    if (operations().count(token) > 0 || symbols.functions.count(token) > 0)
      return fmt::format("uses the function {0} as a number. Write {0}(...).", token);
    if (token == "rand" || token == "rand_seed")
      return "uses " + token +
             ", which has no one value at a point. Use the section Noise, or a table.";
    const std::vector<std::string> &fields = symbols.further_fields;
    if ((token == "t" || token == "u" || std::count(fields.begin(), fields.end(), token) > 0) &&
        !variables.empty())
      return fmt::format("uses {0}, but this entry may not depend on {0}. Use {1}.", token,
                         fmt::join(variables, ", "));
    std::vector<std::string> known(variables.begin(), variables.end());
    if (variables.count("u") > 0)
      known.insert(known.end(), fields.begin(), fields.end());
    known.emplace_back("pi");
    for (const auto &constant : symbols.constants)
      if (constexpr std::size_t most_named = 30; known.size() < most_named)
        known.push_back(constant.first);
    return fmt::format(
        "uses \"{}\", which is unknown here. Use {}, or define it in Function constants.", token,
        fmt::join(known, ", "));
  }
  if (error.GetCode() == mu::ecUNEXPECTED_ARG)
    return "has a comma too many. Write decimals with a point.";
  std::string reason = error.GetMsg().substr(0, 100);
  reason.erase(reason.find_last_not_of(". ") + 1);
  return fmt::format("cannot be read: {}. Check its operators and parentheses.", reason);
}

} // namespace

std::shared_ptr<const SyntaxTree> read_tree(const std::string &entry, const std::string &text,
                                            const Symbols &symbols,
                                            const std::set<std::string> &variables,
                                            const Slots &slots)
{
  const auto fault = [&](const std::string &what) {
    return InputError(fmt::format("{}: {} {}", entry, quoted_excerpt(text), what));
  };
  std::string formula = translate(text);
  if (trim(formula).empty())
    throw InputError(entry + ": a value is missing. Give a number or an expression.");
  if (formula.size() > longest_text)
    throw fault(
        "is longer than the limit of 10,000 characters. Shorten it with Function constants.");
  if (std::any_of(formula.begin(), formula.end(),
                  [](char c) { return c < ' ' || c > '~' || c == '"'; }))
    throw fault("has a character that no expression can have. Type it again.");
  if (has_assignment(formula))
    throw fault("has a single =. Write == to compare.");
  if (has_chained_comparison(formula))
    throw fault("chains comparisons. Write a < x && x < b, or put each in parentheses.");

  // muParser wants a function's name to touch its parenthesis.
  while (formula.find(" (") != std::string::npos)
    formula = replace_all(formula, " (", "(");
  try {
    TreeBuilder builder(formula, symbols, slots);
    if (builder.is_list() && formula.find(", ") != std::string::npos)
      throw fault("is a list, and one value is meant here. Give one.");
    if (builder.is_list())
      reject_comma(entry, text);
    return builder.build();
  } catch (const mu::Parser::exception_type &error) {
    throw fault(complaint(error, symbols, variables));
  } catch (const UnknownOpcode &opcode) {
    throw fault(
        fmt::format("holds an operation of muParser {} that heatwave does not know (code {}). "
                    "Write it with the operators and functions of the manual.",
                    mu::ParserVersion, static_cast<int>(opcode.code)));
  } catch (const WrongCall &call) {
    throw fault(
        fmt::format("calls {} wrongly: it takes {} argument{}. Put commas between arguments, and "
                    "write decimals with a point.",
                    call.name, call.n_wanted, call.n_wanted == 1 ? "" : "s"));
  }
}

} // namespace heatwave
