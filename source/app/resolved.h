#pragma once

#include "app/expression.h"
#include "app/input.h"

#include <optional>

namespace heatwave::app {

/// Every entry with its value checked against its pattern and in its plain form: "3/2" is 1.5.
class Resolved {
public:
  /// Throws an InputError under the entry's name for a value that its type does not allow.
  explicit Resolved(const Input &input);

  const std::string &text(const std::string &path) const { return values.at(path); }

  double number(const std::string &path) const { return evaluate(path, text(path), {}); }

  unsigned int integer(const std::string &path) const
  {
    return static_cast<unsigned int>(number(path));
  }

  bool is_default(const std::string &path) const;

  /// The enumerator that stands where the chosen word does.
  template <typename Enumeration>
  Enumeration choice(const std::string &path) const
  {
    return static_cast<Enumeration>(index_of_choice(path));
  }

  /// A parameter file with every entry and its documentation, as ParameterHandler prints it.
  std::string print() const;

  std::map<std::string, std::string> values;

private:
  int index_of_choice(const std::string &path) const;
};

/// A list of numbers and of ranges "start : step : end".
Values read_numbers(const std::string &entry, const std::string &text, const Constants &constants,
                    std::size_t most);

} // namespace heatwave::app
