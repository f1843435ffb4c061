#pragma once

#include "input/operations.h"

#include <set>

namespace heatwave {

using Constants = std::map<std::string, double>;

/// The names that the user has defined.
struct Symbols {
  Constants constants;
  Operations functions{};

  /// If set, expressions note here each material that they compare with, and their entry.
  std::shared_ptr<std::map<double, std::string>> compared_materials{};
  std::vector<std::string> stored_paths{};   ///< Of the earlier results among the functions.
  std::vector<std::string> further_fields{}; ///< Their names. They may stand wherever u may.
};

/// The first `dimension` of x, y and z.
std::set<std::string> coordinate_names(int dimension);

/// A formula from the parameter file. muParser reads it, and a SyntaxTree evaluates it. Copies
/// share the tree, so it is for one thread.
class Expression : public Formula {
public:
  Expression() = default;

  /// `variables` names those of x, y, z, t, material and u that may occur. Throws an InputError
  /// under `entry` for anything wrong or ambiguous, at once and not at the first evaluation.
  Expression(const std::string &entry, const std::string &text, const Symbols &symbols,
             const std::set<std::string> &variables);

  double operator()(const std::array<double, 3> &point = {}, double t = 0, double material = 0,
                    double u = 0) const
  {
    return at(point, t, material, {u});
  }

  double at(const std::array<double, 3> &point, double t, double material,
            const std::array<double, most_fields> &fields) const;

  void evaluate(const Arguments &arguments, double *values) const override
  {
    tree->evaluate(arguments, values);
  }

  Enclosure enclose(const ArgumentBox &box) const override;

  Events events(double end_time, const Arguments &place) const override;

  std::vector<std::string> warnings(const FieldExtents &u) const override
  {
    return tree->warnings(u);
  }

  FieldSet fields() const override { return tree->fields(); }

  bool depends_on_time() const override { return uses(SyntaxTree::t); }

  std::optional<double> constant() const override
  {
    return is_constant() ? std::optional((*this)()) : std::nullopt;
  }

  std::optional<LinearForm> linear_form() const override;
  Products products_in(std::size_t field) const override;

  bool uses(SyntaxTree::Variable variable) const { return tree->uses(variable); }

  bool is_constant() const { return tree->is_constant(); }

  bool is_zero() const { return is_constant() && (*this)() == 0; }

private:
  /// A formula of the same entry.
  std::shared_ptr<const Formula> part(SyntaxTree other) const;

  std::string entry;
  std::shared_ptr<const SyntaxTree> tree;
};

/// A formula in variables of any names, such as a table's columns. Of two like names the first
/// counts, and a constant comes before both.
class NamedExpression {
public:
  /// Throws like an Expression.
  NamedExpression(const std::string &entry, const std::string &text, Symbols symbols,
                  const std::vector<std::string> &names);

  /// The indices of the names that it uses.
  const std::vector<std::size_t> &used() const { return indices; }

  /// Takes the value of each of those.
  double operator()(const double *arguments) const;

private:
  std::vector<std::size_t> indices;
  std::shared_ptr<const SyntaxTree> tree;
};

/// The value of a formula without variables, which must be finite.
double evaluate(const std::string &entry, const std::string &text, const Symbols &symbols);

/// Reads a list such as "sigma=2, k=2*pi". Each may use alpha and those before it. If alpha is NaN,
/// it and those that use it are left out.
Constants read_constants(const std::string &entry, const std::string &text,
                         const Operations &functions, double alpha);

/// Whether `text` may name a constant or a function.
bool is_name(const std::string &text);

/// Throws the InputError for a comma that may be a decimal one.
[[noreturn]] void reject_comma(const std::string &entry, const std::string &text);

} // namespace heatwave
