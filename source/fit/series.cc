#include "fit/series.h"

#include "base/text.h"
#include "fit/named_columns.h"
#include "input/constants.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

#include <cmath>
#include <regex>

namespace heatwave {
namespace {

std::string column_name(std::size_t column)
{
  return fmt::format("column_{}", column + 1);
}

/// With a variable for each call column(k).
std::string with_column_names(const std::string &entry, std::string text, const Symbols &symbols,
                              const DataTable &table)
{
  static const std::regex call(R"(\bcolumn *\(([^()]*)\))");
  for (std::smatch found; std::regex_search(text, found, call);) {
    const double k = evaluate(entry, found[1], symbols);
    if (k < 1 || k > static_cast<double>(table.is_text.size()) || k != std::floor(k))
      throw InputError(
          fmt::format("{}: there is no column({}). The numbers stand in the columns 1 to {}.",
                      entry, k, table.is_text.size()));
    text =
        found.prefix().str() + column_name(static_cast<std::size_t>(k) - 1) + found.suffix().str();
  }
  return text;
}

template <typename T>
std::size_t position_in(const std::vector<T> &sorted, const T &item)
{
  return std::min<std::size_t>(
      std::lower_bound(sorted.begin(), sorted.end(), item) - sorted.begin(), sorted.size() - 1);
}

} // namespace

Series::Series(const Parameters &given, Parameters::Data data_)
    : data(std::move(data_)), given(given)
{
  const std::size_t width = data.table->is_text.size();
  for (std::size_t c = 0; c < width; ++c)
    column_names.push_back(column_name(c));
  for (const DataTable::Heading &heading : data.table->headings)
    column_names.push_back(as_identifier(heading.name));

  // Least squares would shrink the measured values, and not explain them.
  for (const auto &[name, text] :
       {std::pair{"Value", data.value}, {"Sigma", data.sigma}, {"Rows", data.rows}})
    for (const Parameters::Fit::Unknown &unknown : given.fit.unknowns)
      if (constants_in(text).count(unknown.name) > 0)
        throw InputError(fmt::format(
            "{}: it depends on the unknown {}. Put that into the Model, as in gain*u + offset.",
            data.entry(name), unknown.name));
  read_model();
  select_rows();
}

Constants Series::constants(const Constants &unknowns) const
{
  Constants all = unknowns;
  if (!data.constants.empty()) {
    const Symbols common = symbols_with(given, unknowns);
    for (const auto &[name, text] : data.constants)
      all[name] = evaluate(data.entry("Constants"), text, common);
  }
  return all;
}

Symbols Series::symbols(const Constants &unknowns) const
{
  return data.is_named_column() ? Symbols() : symbols_with(given, constants(unknowns));
}

std::set<std::string> Series::constants_in(const std::string &text) const
{
  const std::set<std::string> direct = constants_behind(given, text);
  std::set<std::string> all = direct;
  for (const auto &[name, definition] : data.constants)
    if (direct.count(name) > 0)
      all.merge(constants_behind(given, definition));
  return all;
}

NamedExpression Series::formula(const char *name, const std::string &text, const Symbols &symbols,
                                const std::vector<std::string> &more) const
{
  const std::string entry = data.entry(name);
  std::vector<std::string> names = column_names;
  for (const std::string &word : more) // These hide a column of the same name.
    std::replace(names.begin(), names.end(), word, std::string());
  names.insert(names.end(), more.begin(), more.end());
  NamedExpression result(entry, with_column_names(entry, text, symbols, *data.table), symbols,
                         names);
  const std::size_t width = data.table->is_text.size();
  for (const std::size_t k : result.used())
    if (k < column_names.size() && data.table->is_text[k % width])
      throw InputError(fmt::format(
          "{}: column({}) is text, and not numbers. Name another, such as column({}); dates and "
          "clock times must be converted first.",
          entry, k % width + 1, data.table->numeric_columns()[0] + 1));
  for (std::size_t k = width; k < column_names.size(); ++k) {
    const std::string &word = column_names[k];
    const bool is_twice = std::count(column_names.begin(), column_names.end(), word) > 1;
    if ((is_twice || (result.used().empty() && symbols.constants.count(word) > 0)) &&
        is_name(word) && mentions(text, word))
      throw InputError(fmt::format("{}: {} is the name of {} too. Write column({}).", entry, word,
                                   is_twice ? "another column" : "a constant", k - width + 1));
  }
  return result;
}

std::optional<double> Series::in_row(const NamedExpression &formula, std::size_t row,
                                     const Values &more) const
{
  const Values &fields = data.table->rows[row];
  Values arguments;
  for (const std::size_t k : formula.used())
    if (std::isnan(arguments.emplace_back(k < column_names.size() ? fields[k % fields.size()]
                                                                  : more[k - column_names.size()])))
      return std::nullopt;
  return formula(arguments.data());
}

double Series::required(const NamedExpression &formula, std::size_t row, const char *what) const
{
  const std::optional<double> value = in_row(formula, row);
  if (!value || !std::isfinite(*value))
    data.table->reject(row, value ? fmt::format("its {} is not finite. Leave it out by Rows.", what)
                                  : fmt::format("it has no {}. Give one.", what));
  return *value;
}

void Series::read_model()
{
  std::vector<Variable> all;
  const auto offer = [&](Variable::Kind kind, const std::vector<std::string> &names,
                         std::size_t period) {
    for (std::size_t k = 0; k < names.size(); ++k) {
      model_names.push_back(names[k]);
      all.push_back({kind, k % period});
    }
  };
  std::vector<std::string> fields = given.point_columns(), coordinates{"x", "y", "z"};
  fields[0] = "u";
  coordinates.resize(given.dimension);
  offer(Variable::Kind::field, fields, SIZE_MAX);
  offer(Variable::Kind::integral, given.output.integral_names(), SIZE_MAX);
  offer(Variable::Kind::time, {"t"}, SIZE_MAX);
  offer(Variable::Kind::coordinate, coordinates, SIZE_MAX);
  offer(Variable::Kind::column, column_names, data.table->is_text.size());

  const std::string entry = data.entry("Model");
  if (data.is_named_column()) {
    // An integral may have the name of anything else.
    const auto named = std::find(model_names.begin() + (data.model == "value" ? 0 : 1),
                                 model_names.end(), data.model);
    variables = {all[data.model == "value" ? 0 : named - model_names.begin()]};
    return;
  }
  const Symbols start = symbols({});
  const NamedExpression model(entry, with_column_names(entry, data.model, start, *data.table),
                              start, model_names);
  for (const std::size_t k : model.used())
    variables.push_back(all[k]);
  if (!uses(Variable::Kind::field) && !uses(Variable::Kind::integral))
    throw InputError(entry + ": it does not depend on the solution. Use u, or a name from Output.");
  if (!data.place.empty() && !uses(Variable::Kind::field) && !uses(Variable::Kind::coordinate))
    throw InputError(data.entry("Place") + ": the Model uses no field there. Remove one of them.");
}

void Series::select_rows()
{
  const Symbols start = symbols({});
  const NamedExpression time = formula("Time", data.time, start),
                        value = formula("Value", data.value, start),
                        sigma = formula("Sigma", data.sigma.empty() ? "1" : data.sigma, start),
                        counts = formula("Rows", data.rows.empty() ? "1" : data.rows, start,
                                         {"t", "row"});
  if (!data.rows.empty() && counts.used().empty())
    throw InputError(data.entry("Rows") +
                     ": it is the same for all rows. Write a condition, as in t < 60 or row > 5.");
  for (std::size_t r = 0; r < data.table->rows.size(); ++r) {
    const Values more{in_row(time, r).value_or(NAN), static_cast<double>(r + 1)};
    if (in_row(counts, r, more).value_or(0) == 0 || !in_row(value, r))
      continue;
    rows.push_back(r);
    values.push_back(required(value, r, "value"));
    if (sigmas.emplace_back(required(sigma, r, "sigma")) <= 0)
      data.table->reject(r, "sigma must be positive.");
  }
  if (rows.empty() && !data.is_named_column())
    throw InputError(data.entry(data.rows.empty() ? "Value" : "Rows") +
                     ": no row with a value is left. Check it against the file.");
}

bool Series::uses(Variable::Kind kind) const
{
  return std::any_of(variables.begin(), variables.end(),
                     [kind](const Variable &variable) { return variable.kind == kind; });
}

Series::Schedule Series::schedule(const Constants &unknowns) const
{
  const Symbols now = symbols(unknowns);
  const NamedExpression time = formula("Time", data.time, now);
  Schedule result;
  for (const std::size_t r : rows)
    result.times.push_back(required(time, r, "time"));
  if (!uses(Variable::Kind::field) && !uses(Variable::Kind::coordinate))
    return result;

  if (data.place.empty() && given.output.probes.size() == 1) {
    result.places.assign(rows.size(), given.output.probes[0]);
    return result;
  }
  const std::vector<std::string> coordinates = split(data.place, ',');
  if (coordinates.size() != static_cast<std::size_t>(given.dimension))
    throw InputError(fmt::format("{}: say where the values were measured, by {} coordinate{}.",
                                 data.entry("Place"), given.dimension,
                                 given.dimension > 1 ? "s with commas between them" : ""));
  result.places.resize(rows.size());
  for (std::size_t d = 0; d < coordinates.size(); ++d) {
    const NamedExpression coordinate = formula("Place", coordinates[d], now);
    for (std::size_t k = 0; k < rows.size(); ++k)
      result.places[k].at(d) = required(coordinate, rows[k], std::array{"x", "y", "z"}.at(d));
  }
  return result;
}

// The solution at t = 0 has the boundary values already, and rings beside them. So the formula is
// the better baseline.
const Expression *Series::baseline_of(const Variable &variable, const Parameters &trial)
{
  if (variable.kind != Variable::Kind::field || variable.index > trial.further_fields.size())
    return nullptr;
  const Parameters::FieldEquation &equation = trial.equation_of(variable.index);
  return equation.start == Start::steady || equation.initial_value.uses(SyntaxTree::material)
             ? nullptr
             : &equation.initial_value;
}

Matrix Series::arguments(const Schedule &schedule, const Parameters &trial) const
{
  Matrix result(rows.size(), variables.size());
  for (std::size_t j = 0; j < variables.size(); ++j) {
    const auto [kind, index] = variables[j];
    const Expression *baseline = baseline_of(variables[j], trial);
    const Parameters::Output::Flux *flux =
        kind == Variable::Kind::integral ? trial.output.flux_in(index) : nullptr;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const double t = schedule.times[k];
      if (flux && (t == 0 || (t < 0 && trial.equation_of(flux->field).start == Start::steady)))
        data.table->reject(
            rows[k], t == 0 ? "there is no flux at t = 0. Remove the value, or set Rows = t != 0."
                            : "a steady start gives no flux before t = 0. Set Rows = t > 0.");
      result(k, j) = kind == Variable::Kind::time         ? t
                     : kind == Variable::Kind::coordinate ? schedule.places[k].at(index)
                     : kind == Variable::Kind::column     ? data.table->rows[rows[k]][index]
                     : baseline && t <= 0                 ? (*baseline)(schedule.places[k])
                                                          : 0;
      if (kind == Variable::Kind::column && std::isnan(result(k, j)))
        data.table->reject(
            rows[k], fmt::format("the Model needs a number in column({}). Give one.", index + 1));
    }
  }
  return result;
}

void Series::add_readings(Matrix &arguments, const Schedule &schedule, const Parameters &trial,
                          const std::vector<Values> &readings) const
{
  const Parameters::Output &output = trial.output;
  for (std::size_t j = 0; j < variables.size(); ++j) {
    const auto [kind, index] = variables[j];
    if (kind != Variable::Kind::field && kind != Variable::Kind::integral)
      continue;
    const bool has_own_baseline = kind == Variable::Kind::field
                                      ? baseline_of(variables[j], trial) != nullptr
                                      : output.flux_in(index) != nullptr;
    for (std::size_t k = 0; k < rows.size(); ++k)
      if (const double t = schedule.times[k]; t > 0 || !has_own_baseline)
        arguments(k, j) += readings[position_in(output.times, t)]
                                   [kind == Variable::Kind::integral
                                        ? output.reading_of(index, output.probes.size())
                                        : output.first_reading(index, output.probes.size()) +
                                              position_in(output.probes, schedule.places[k])];
  }
}

Values Series::model(const Matrix &arguments, const Constants &unknowns) const
{
  if (data.is_named_column())
    return arguments.values();
  const std::string entry = data.entry("Model");
  const Symbols now = symbols(unknowns);
  const NamedExpression formula(entry, with_column_names(entry, data.model, now, *data.table), now,
                                model_names);
  Values result(rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k)
    result[k] = formula(arguments.row(k));
  return result;
}

DataTable::Heading Series::heading_of(const std::string &formula) const
{
  const std::vector<DataTable::Heading> &headings = data.table->headings;
  const std::string name = with_column_names("", formula, symbols({}), *data.table);
  const std::size_t k =
      std::find(column_names.begin(), column_names.end(), name) - column_names.begin();
  return headings.empty() || k == column_names.size() ? DataTable::Heading()
                                                      : headings[k % headings.size()];
}

std::vector<Series> series_of(const Parameters &given)
{
  std::vector<Series> all;
  std::size_t count = 0;
  for (const Parameters::Data &data : given.fit.data ? named_columns(given) : given.fit.sections) {
    if (all.emplace_back(given, data).rows.empty())
      all.pop_back();
    else
      count += all.back().rows.size();
  }
  if (count <= given.fit.unknowns.size())
    throw InputError(
        fmt::format("{} has {} measured value(s), too few for {} unknown(s). Give more.",
                    (given.fit.data ? given.fit.data : all[0].data.table)->source, count,
                    given.fit.unknowns.size()));
  return all;
}

} // namespace heatwave
