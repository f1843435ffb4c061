#pragma once

#include <array>
#include <map>
#include <memory>
#include <set>
#include <string>

namespace heatwave::app {

using Constants = std::map<std::string, double>;

/// A formula from the parameter file. Copies share one parser, so it is for one thread.
class Expression {
public:
  /// `variables` names those of x, y, z, t and material that may occur. Throws an InputError under
  /// `entry` for anything wrong or ambiguous, at once and not at the first evaluation.
  Expression(const std::string &entry, const std::string &text, const Constants &constants,
             const std::set<std::string> &variables);

  double operator()(const std::array<double, 3> &point = {}, double t = 0,
                    double material = 0) const;

  bool uses(const std::string &variable) const { return used.count(variable) > 0; }

  bool is_constant() const { return used.empty(); }

private:
  struct Parser;
  std::shared_ptr<Parser> parser;
  std::set<std::string> used;
};

/// The value of a formula without variables, which must be finite.
double evaluate(const std::string &entry, const std::string &text, const Constants &constants);

/// Reads a list such as "sigma=2, k=2*pi". Each may use alpha and those before it.
Constants read_constants(const std::string &entry, const std::string &text, double alpha);

/// Throws the InputError for a comma that may be a decimal one.
[[noreturn]] void reject_comma(const std::string &entry, const std::string &text);

} // namespace heatwave::app
