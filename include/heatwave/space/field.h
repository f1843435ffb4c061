#pragma once

#include <deal.II/base/function.h>
#include <deal.II/base/point.h>

#include <functional>
#include <memory>
#include <optional>

namespace heatwave {

class Formula; ///< Private to the library.

/// A scalar coefficient or datum. Assign it a number, a dealii::Function, or a callable.
template <int dim>
class Field {
public:
  /// A function of position, time and the cell's material id.
  using Callable =
      std::function<double(const dealii::Point<dim> &, double, dealii::types::material_id)>;

  /// The same with the solution u as a last argument. No derivative is needed.
  using NonlinearCallable =
      std::function<double(const dealii::Point<dim> &, double, dealii::types::material_id, double)>;

  /// A constant.
  Field(double value = 0) : number(value) {}

  /// A function that must outlive the solution. Its time is set before each evaluation.
  Field(dealii::Function<dim> &function)
      : Field([&function](const dealii::Point<dim> &x, double t, dealii::types::material_id) {
          function.set_time(t);
          return function.value(x);
        })
  {
  }

  /// A const function, whose time cannot be set: it is steady. It must outlive the solution.
  Field(const dealii::Function<dim> &function)
      : Field([&function](const dealii::Point<dim> &x, double,
                          dealii::types::material_id) { return function.value(x); },
              false)
  {
  }

  /// A temporary would be gone before its use: pass a named object or a shared pointer.
  Field(const dealii::Function<dim> &&) = delete;

  /// A function of which the field shares the ownership.
  template <typename F, typename = std::enable_if_t<std::is_base_of_v<dealii::Function<dim>, F>>>
  Field(const std::shared_ptr<F> &function) : Field(*function)
  {
    owner = function;
  }

  /// A callable. Saying that it does not depend on time saves the search for how it does.
  explicit Field(Callable function, bool depends_on_time = true)
      : Field([function = std::move(function)](const dealii::Point<dim> &x, double t,
                                               dealii::types::material_id material,
                                               double) { return function(x, t, material); },
              depends_on_time, false, nullptr)
  {
  }

  /// A callable that depends on the solution.
  explicit Field(NonlinearCallable function, bool depends_on_time = true)
      : Field(std::move(function), depends_on_time, true, nullptr)
  {
  }

  /// Made by parse_problem().
  Field(NonlinearCallable function, bool depends_on_time, bool depends_on_solution,
        std::shared_ptr<const Formula> formula)
      : callable(std::move(function)), varies(depends_on_time), is_nonlinear(depends_on_solution),
        structure(std::move(formula))
  {
  }

  /// The value at x and t in a cell of the given material.
  double operator()(const dealii::Point<dim> &x, double t = 0,
                    dealii::types::material_id material = 0, double u = 0) const
  {
    return number ? *number : callable(x, t, material, u);
  }

  /// The value, if the field was made from a number.
  std::optional<double> constant() const { return number; }

  /// False if the field is known to be steady.
  bool depends_on_time() const { return varies; }

  bool depends_on_solution() const { return is_nonlinear; }

  /// The expression that it was parsed from, if any.
  const Formula *formula() const { return structure.get(); }

private:
  std::optional<double> number;
  NonlinearCallable callable;
  bool varies = false;
  std::shared_ptr<const void> owner;
  bool is_nonlinear = false;
  std::shared_ptr<const Formula> structure;
};

} // namespace heatwave
