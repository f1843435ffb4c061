#pragma once

#include "base/extent.h"
#include "base/values.h"

#include <heatwave/base/settings.h>

#include <array>
#include <bitset>
#include <memory>
#include <optional>
#include <string>

namespace heatwave {

/// An array for each field, and an extent for each.
using FieldArrays = std::array<const double *, most_fields>;
using FieldExtents = std::array<Extent, most_fields>;

/// Some of the fields.
using FieldSet = std::bitset<most_fields>;

/// Many places in one material at one time. A variable without an array is 0 at all of them.
struct Arguments {
  std::size_t size = 0;
  std::array<const double *, 3> x{};
  FieldArrays u{};
  double material = 0, t = 0;
};

/// All arguments between some bounds, in one material.
struct ArgumentBox {
  std::array<Extent, 3> x{};
  FieldExtents u;
  Extent t;
  double material = 0;
  bool is_across_space = false; ///< The roughness is to be that in x, y and z, not in t and u.
};

/// What interval arithmetic tells of a function in a box.
struct Enclosure {
  Extent values; ///< It holds all of them, and may be wider.

  /// About how many even samples it takes not to miss anything that happens across the
  /// box. It is 0 for a polynomial, and infinite where there may be a jump, a kink or a pole.
  double roughness = 0;
};

/// Ascending times at which a function of time deserves a close look.
struct Events {
  Values switches;  ///< It may jump or have a kink there.
  Values landmarks; ///< It is smooth there, but a narrow pulse may have its centre there.

  void merge(const Events &other)
  {
    switches.insert(switches.end(), other.switches.begin(), other.switches.end());
    landmarks.insert(landmarks.end(), other.landmarks.begin(), other.landmarks.end());
    sort_unique(switches);
    sort_unique(landmarks);
  }
};

class Formula;

/// A formula as `rest` plus the sum of each field times its factor. None of these depends on a
/// field, and the factors do not depend on t. What is 0 is not set.
struct LinearForm {
  std::array<std::shared_ptr<const Formula>, most_fields> factors;
  std::shared_ptr<const Formula> rest;
};

/// A field whose structure is known, which a mere callable does not tell.
class Formula {
public:
  virtual ~Formula() = default;

  /// Writes a value for each place.
  virtual void evaluate(const Arguments &arguments, double *values) const = 0;

  virtual Enclosure enclose(const ArgumentBox &box) const = 0;

  /// Those between 0 and `end_time` that are the same at all places. If `place` has one, what
  /// happens there alone, as when a spot passes, adds to the landmarks.
  virtual Events events(double end_time, const Arguments &place) const = 0;

  /// Of tables that a solution with these values has left by much.
  virtual std::vector<std::string> warnings(const FieldExtents &u) const = 0;

  virtual FieldSet fields() const = 0;
  virtual bool depends_on_time() const = 0;
  virtual std::optional<double> constant() const = 0;

  /// None if it is not of that form.
  virtual std::optional<LinearForm> linear_form() const = 0;

  /// It as a sum of products, of a factor without the field and one of the field and the material
  /// alone. Empty if there is no such sum.
  using Products =
      std::vector<std::pair<std::shared_ptr<const Formula>, std::shared_ptr<const Formula>>>;
  virtual Products products_in(std::size_t field) const = 0;
};

} // namespace heatwave
