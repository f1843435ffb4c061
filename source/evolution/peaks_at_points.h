#pragma once

#include "evolution/discrete_problem.h"
#include "evolution/peaks.h"
#include "space/point_values.h"

namespace heatwave {

/// The peaks of some functions at the same places of a solve. All members are collective.
class PeaksAtPoints {
public:
  /// At given points. `discrete` must outlive it.
  template <int dim>
  PeaksAtPoints(const DiscreteProblem<dim> &discrete, const std::vector<Coefficient> &functions,
                const PointValues &values, const std::vector<Position> &points);

  /// At the owned nodes.
  template <int dim>
  PeaksAtPoints(const DiscreteProblem<dim> &discrete, const std::vector<Coefficient> &functions);

  /// Begins anew from these nodal values at time t.
  void start(const Values &u, double t = 0);

  /// Goes on to a time in a slab that lacks the Dirichlet values.
  void advance(const Piece &slab, double until);

  void serialize(Archive &archive);

  std::vector<Peak> peaks;

private:
  PeaksAtPoints(const SpatialSystem &system, const Forcing &forcing)
      : system(system), forcing(forcing)
  {
  }

  void add_peaks(const std::vector<Coefficient> &functions, const Places &places,
                 const TimeProblem &problem);

  const SpatialSystem &system;
  const Forcing &forcing;
  std::function<Matrix(Matrix)> at_places; ///< From the rows of the nodes to those of the places.
};

} // namespace heatwave
