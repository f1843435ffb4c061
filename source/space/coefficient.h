#pragma once

#include "base/formula.h"

#include <functional>
#include <optional>
#include <string>

namespace heatwave {

/// A Field without its dimension, for many points at once.
struct Coefficient {
  /// Throws an error under `name`, with the place, the time and u, for a value that is not allowed.
  /// That is a ConvergenceError if the arguments have a field, and else an InputError.
  void operator()(const Arguments &at, double *values) const;

  Values operator()(const Arguments &at) const
  {
    Values values(at.size);
    (*this)(at, values.data());
    return values;
  }

  bool depends_on_solution() const { return fields.any(); }

  bool is_zero() const { return constant == 0.; }

  /// As Formula::events(). A callable has none.
  Events events(double end_time, const Arguments &place) const
  {
    return formula ? formula->events(end_time, place) : Events();
  }

  std::vector<std::string> warnings(const FieldExtents &u) const
  {
    return formula ? formula->warnings(u) : std::vector<std::string>();
  }

  /// A callable cannot be enclosed.
  bool can_enclose() const { return constant || formula; }

  Enclosure enclose(const ArgumentBox &box) const
  {
    if (constant)
      return {{*constant, *constant}};
    Enclosure enclosure = formula->enclose(box);
    if (is_negated)
      enclosure.values = {-enclosure.values.high, -enclosure.values.low};
    return enclosure;
  }

  enum class Range { finite, not_negative, positive };

  std::string name; ///< Of the entry.
  Range range = Range::finite;
  std::optional<double> constant;
  bool depends_on_time = false;
  FieldSet fields{}; ///< Those that it depends on.
  const Formula *formula = nullptr;
  std::function<void(const Arguments &, double *)> evaluate;
  bool is_negated = false; ///< Against the formula.
};

Coefficient negated(Coefficient coefficient);

/// The initial values of all fields.
struct InitialValues {
  /// At the places of `at`. The numbers go into `storage`.
  FieldArrays operator()(Arguments at, Values &storage) const;

  std::vector<Coefficient> of_fields;
};

/// It shares the ownership of the formula.
Coefficient to_coefficient(const std::shared_ptr<const Formula> &formula, std::string name);

/// What to say of a datum that is not given as 0, and has no effect all the same.
std::string zero_warning(const std::string &name);

} // namespace heatwave
