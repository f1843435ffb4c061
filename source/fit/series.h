#pragma once

#include "algebra/matrix.h"
#include "input/parameters.h"

namespace heatwave {

/// The measured values of one quantity, and the formula for what they are compared with.
/// `unknowns` are the present values of the fit's unknowns. Wrong input is an InputError.
class Series {
public:
  Series(const Parameters &given, Parameters::Data data);

  /// When and where each value was measured. Times up to 0 are the baseline.
  struct Schedule {
    Values times;
    std::vector<Coordinates> places; ///< None if the model uses no field.
  };

  Schedule schedule(const Constants &unknowns) const;

  /// The unknowns, and the constants that differ in this experiment.
  Constants constants(const Constants &unknowns) const;

  /// The constants that the value of a text depends on in this experiment.
  std::set<std::string> constants_in(const std::string &text) const;

  /// A row for each value, with the variables that the model uses; those of the solution are 0.
  Matrix arguments(const Schedule &schedule, const Parameters &trial) const;

  /// Adds what a solve of `trial` has read at each of its times, or a change of that.
  void add_readings(Matrix &arguments, const Schedule &schedule, const Parameters &trial,
                    const std::vector<Values> &readings) const;

  Values model(const Matrix &arguments, const Constants &unknowns) const;

  /// The heading of the column that a formula consists of, if it does.
  DataTable::Heading heading_of(const std::string &formula) const;

  const Parameters::Data data;
  std::vector<std::size_t> rows; ///< In the table.
  Values values, sigmas;

private:
  /// What a name in the model stands for.
  struct Variable {
    enum class Kind { time, coordinate, field, integral, column } kind;
    std::size_t index;
  };

  Symbols symbols(const Constants &unknowns) const;
  /// In the table's columns, and then in `more`.
  NamedExpression formula(const char *name, const std::string &text, const Symbols &symbols,
                          const std::vector<std::string> &more = {}) const;
  /// None if a field that the formula uses is empty.
  std::optional<double> in_row(const NamedExpression &formula, std::size_t row,
                               const Values &more = {}) const;
  double required(const NamedExpression &formula, std::size_t row, const char *what) const;
  void read_model();
  void select_rows();
  bool uses(Variable::Kind kind) const;
  static const Expression *baseline_of(const Variable &variable, const Parameters &trial);

  const Parameters &given;
  std::vector<std::string> column_names; ///< column_1, column_2, ..., and then the header's.
  std::vector<std::string> model_names;
  std::vector<Variable> variables; ///< Those that the model uses.
};

/// All series of a fit: the sections Data, or each measured column of Fit/Data.
std::vector<Series> series_of(const Parameters &given);

} // namespace heatwave
