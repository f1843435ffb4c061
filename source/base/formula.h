#pragma once

#include "base/extent.h"
#include "base/values.h"

#include <array>
#include <string>

namespace heatwave {

/// Many places in one material at one time. A variable without an array is 0 at all of them.
struct Arguments {
  std::size_t size = 0;
  std::array<const double *, 3> x{};
  const double *u = nullptr;
  double material = 0, t = 0;
};

/// All arguments between some bounds, in one material.
struct ArgumentBox {
  std::array<Extent, 3> x{};
  Extent u, t;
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
  virtual std::vector<std::string> warnings(Extent u) const = 0;
};

} // namespace heatwave
