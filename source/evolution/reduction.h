#pragma once

#include "coupled/krylov_space.h"
#include "evolution/forcing.h"
#include "evolution/planner.h"

#include <limits>

namespace heatwave {

/// The problem projected on a rational Krylov space. It gives each slab its first guess, and it is
/// what the slabs are planned on.
class Reduction {
public:
  /// Collective.
  Reduction(Workshop &workshop, const Forcing &forcing, const Kernel &kernel, double end_time);

  /// Collective. Grows the space until its solution on these slabs has a relative residual below
  /// `tolerance` in the full problem, or until it is too large to pay. Says whether it grew.
  bool fit(const Galerkin &galerkin, const Values &slab_ends, double tolerance);

  /// Collective. Alternates between planning and fitting until each holds for the other.
  Plan plan(Planner &planner, double residual_tolerance);

  /// The residual that the last fit reached; infinity if the space lacks some loads.
  double residual() const
  {
    return has_all_loads ? reached : std::numeric_limits<double>::infinity();
  }

  const KrylovSpace &space() const { return *krylov; }

  const ModalSystem &system() const { return modal; }

  /// Collective. The relative change in u that the rounding of K may cause.
  double rounding_error(const Kernel &kernel) const;

private:
  void grow(std::size_t size);
  double measure(const Galerkin &galerkin, const Values &slab_ends) const;

  Workshop &workshop;
  const Forcing &forcing;
  double end_time;
  std::optional<KrylovSpace> krylov;
  ModalSystem modal;
  bool has_all_loads = true;
  double reached = 0;
};

} // namespace heatwave
