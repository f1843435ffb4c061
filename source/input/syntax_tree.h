#pragma once

#include "base/formula.h"

#include <functional>
#include <memory>
#include <optional>
#include <string>

namespace heatwave {

/// An operator or a function of expressions.
struct Operation {
  std::string name;
  int n_arguments = 1;

  /// Applies it to `size` values of each argument. It may give NaN, but throws nothing.
  std::function<void(const std::array<const double *, 3> &arguments, std::size_t size,
                     double *result)>
      apply;

  /// If set, numbers the ranges of the first two arguments on which the operation is uneventful.
  std::function<double(double a, double b)> branch{};

  /// Whether it is smooth even where the branch changes.
  bool is_smooth = false;

  /// If set, throws InputError for arguments that are not allowed, and so give NaN.
  std::function<void(const std::array<double, 3> &arguments)> check{};

  /// If set, the values that it takes between the ends of its arguments, where it is not monotonic
  /// on either side of 0.
  std::function<Extent(Extent a, Extent b)> inner_values{};

  /// If set, its Enclosure::roughness within one branch.
  std::function<double(Extent a, Extent b)> roughness{};

  /// If set, it takes this one's place where the argument depends on fields alone. The elements
  /// overshoot, so a table must then hold its ends beyond the arguments that it has `covered`.
  std::shared_ptr<const Operation> of_solution{};
  std::optional<Extent> covered{};
  /// If set, each argument first passes through its own one of these.
  std::vector<std::shared_ptr<const Operation>> axes{};
  /// If set, it alone encloses the operation.
  std::function<Enclosure(const std::array<Extent, 3> &arguments)> enclose{};

  bool may_change_branch(Extent a, Extent b) const;
};

/// An expression as a list of nodes, each after its arguments. The last is the result.
class SyntaxTree {
public:
  /// The further fields follow u.
  enum Variable { x, y, z, u, material = u + most_fields, t, n_variables };

  /// A bit for each of the fields' variables.
  static constexpr unsigned int field_bits = ((1U << most_fields) - 1) << u;

  using Point = std::array<double, n_variables>;
  using Box = std::array<Extent, n_variables>;

  /// Each of these returns the new node. What is constant is computed at once.
  std::size_t add_number(double value);
  std::size_t add_variable(Variable variable);
  std::size_t add_operation(std::shared_ptr<const Operation> operation,
                            std::vector<std::size_t> arguments);

  /// Makes a node the result, and drops what it does not need.
  void finish(std::size_t result);

  bool uses(Variable variable) const { return (nodes.back().variables >> variable & 1U) != 0; }

  FieldSet fields() const { return nodes.back().variables >> u; }

  bool is_constant() const { return nodes.back().variables == 0; }

  double value(const Point &at) const { return value(nodes.size() - 1, at); }

  void evaluate(const Arguments &arguments, double *values) const;

  /// As Formula::enclose().
  Enclosure enclose(const Box &box, bool is_across_space = false) const
  {
    return enclose(nodes.size() - 1, box,
                   is_across_space ? 1U << x | 1U << y | 1U << z : 1U << t | field_bits);
  }

  /// As Formula::warnings().
  std::vector<std::string> warnings(const FieldExtents &solution) const;

  /// The numbers that `material` is tested for equality with.
  Values compared_materials() const;

  /// As Formula::events().
  Events events(double end_time, const std::optional<Point> &place) const;

  /// The same as a sum of products. In each, the first factor is free of the `inner` variables. The
  /// second depends on these and the material alone, and is as simple as possible if `splits_all`,
  /// or else as few. None if there is no such sum.
  using Products = std::vector<std::pair<SyntaxTree, SyntaxTree>>;
  std::optional<Products> separated(unsigned int inner, bool splits_all) const;

  /// The variable that it consists of, if any.
  std::optional<Variable> as_variable() const
  {
    return nodes.size() == 1 && !is_constant() ? std::optional(nodes[0].variable) : std::nullopt;
  }

private:
  class Separator;

  struct Node {
    std::shared_ptr<const Operation> operation; ///< None for a number or a variable.
    std::vector<std::size_t> arguments;
    unsigned int variables = 0; ///< A bit for each that it depends on.
    double number = 0;
    Variable variable = n_variables;
  };

  bool is_number(std::size_t node, double value) const;
  bool is_operation(std::size_t node, const char *name) const;
  double value(std::size_t node, const Point &at) const;
  Enclosure enclose(std::size_t node, const Box &box, unsigned int crossed) const;

  std::vector<Node> nodes;
  mutable Values buffer;
};

} // namespace heatwave
