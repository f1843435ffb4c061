#pragma once

#include <heatwave/base/settings.h>

#include <deal.II/base/function.h>
#include <deal.II/base/point.h>

#include <array>
#include <functional>
#include <memory>
#include <optional>

namespace heatwave {

class Formula; ///< Private to the library.

/// The values at one point of u and of each of Problem::fields, in this order.
using FieldValues = std::array<double, most_fields>;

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

  /// The same with the values of all fields.
  using CoupledCallable = std::function<double(const dealii::Point<dim> &, double,
                                               dealii::types::material_id, const FieldValues &)>;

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

  /// A callable that depends on several fields.
  explicit Field(CoupledCallable function, bool depends_on_time = true)
      : varies(depends_on_time), is_nonlinear(true), coupled(std::move(function))
  {
  }

  /// Made by parse_problem().
  Field(NonlinearCallable function, bool depends_on_time, bool depends_on_solution,
        std::shared_ptr<const Formula> formula)
      : callable(std::move(function)), varies(depends_on_time), is_nonlinear(depends_on_solution),
        structure(std::move(formula))
  {
  }

  /// Made by parse_problem() too.
  Field(CoupledCallable function, bool depends_on_time, std::shared_ptr<const Formula> formula)
      : Field(std::move(function), depends_on_time)
  {
    structure = std::move(formula);
  }

  /// The value at x and t in a cell of the given material.
  double operator()(const dealii::Point<dim> &x, double t = 0,
                    dealii::types::material_id material = 0, double u = 0) const
  {
    return number ? *number : coupled ? coupled(x, t, material, {u}) : callable(x, t, material, u);
  }

  /// The same for given values of all fields.
  double at(const dealii::Point<dim> &x, double t, dealii::types::material_id material,
            const FieldValues &fields) const
  {
    return coupled ? coupled(x, t, material, fields) : (*this)(x, t, material, fields[0]);
  }

  /// The value, if the field was made from a number.
  std::optional<double> constant() const { return number; }

  /// False if the field is known to be steady.
  bool depends_on_time() const { return varies; }

  bool depends_on_solution() const { return is_nonlinear; }

  /// Whether it was made from a CoupledCallable.
  bool is_coupled() const { return static_cast<bool>(coupled); }

  /// The expression that it was parsed from, if any.
  const Formula *formula() const { return structure.get(); }

private:
  std::optional<double> number;
  NonlinearCallable callable;
  bool varies = false;
  std::shared_ptr<const void> owner;
  bool is_nonlinear = false;
  std::shared_ptr<const Formula> structure;
  CoupledCallable coupled;
};

} // namespace heatwave
