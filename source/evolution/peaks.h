#pragma once

#include "base/position.h"
#include "space/coefficient.h"
#include "time/basis.h"

namespace heatwave {

/// Points with their materials.
struct Places {
  std::vector<Position> points;
  Values materials; ///< NaN for a point outside the mesh.
};

/// The largest value so far of a function at some places, over all times.
class Peak {
public:
  /// Times before `earliest` are not held to the tolerance, and do not count.
  Peak(Coefficient function, int dimension, const Places &places, double earliest, double end_time);

  /// Begins anew from the fields at time t, which have a row for each place.
  void start(const Matrix &fields, double t);

  /// Goes on to a time in a slab, whose rows are the fields at one place after those at another.
  void advance(const Piece &slab, double until);

  void serialize(Archive &archive) { archive(highest, lowest, reached); }

  Values highest, lowest; ///< NaN outside the mesh. The second is that of the samples.

private:
  /// The places of one material.
  struct Group {
    double material;
    std::vector<std::size_t> members;
    std::array<Values, 3> x;
  };

  class Course;

  /// From the member `first` on.
  static Arguments arguments(const Group &group, std::size_t first, double t);
  Values times_in(Interval span, std::size_t n) const;

  Coefficient function;
  std::size_t n_places;
  std::vector<Group> groups;
  double earliest, reached = 0;
  Values events;
};

} // namespace heatwave
