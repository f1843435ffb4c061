#pragma once

#include "base/log.h"
#include "evolution/modal.h"

#include <optional>

namespace heatwave {

/// The largest n that is chosen for a tolerance.
constexpr unsigned int most_planned_n = 24;

/// A choice of n and the slabs.
struct Plan {
  unsigned int n = 0;
  Values ends;      ///< Of the slabs, from 0 on.
  double error = 0; ///< The relative time error on the modes from which the plan was made.
  double scale = 0; ///< The largest |u|.

  std::size_t n_slabs() const { return ends.size() - 1; }

  Interval slab(std::size_t k) const { return {ends[k], ends[k + 1]}; }

  void serialize(Archive &archive) { archive(n, ends, error, scale); }
};

/// What a plan is for.
struct PlanRequest {
  double end_time = 0, tolerance = 0;
  Values output_times; ///< Ascending. With none, every time from 1e-6 end_time on counts.
  Values switches;
  double largest_lift = 0;
  unsigned int most_slabs = 0, largest_n = 0;
  Plan done; ///< The slabs that are already solved, if any. They stay, and so does their n.
  Log log{};
};

/// Finds few slabs that meet the tolerance on a modal system.
///
/// A reference solution comes first, on slabs that resolve everything that could reach an output
/// time. Then ever finer candidates are solved until one agrees with it at the output times. The
/// error of a plan is thus measured, not bounded, and superconvergence at the slabs' ends is used.
class Planner {
public:
  Planner(const Kernel &kernel, Formulation formulation, PlanRequest request);

  /// With `previous`, that plan is kept if it still meets the tolerance.
  Plan plan(const ModalSystem &system, const Plan *previous = nullptr);

  /// The Galerkin method with n functions, whose matrices are kept between calls.
  const Galerkin &galerkin(unsigned int n);

private:
  using Path = std::vector<Piece>;

  /// Bounds on the indicator of a slab.
  struct Bounds {
    double propagated; ///< On the indicator times its influence on the next output time.
    double inside;     ///< On the indicator, if an output time lies inside the slab.
  };

  Path follow(const ModalSystem &system, unsigned int n, const Values &ends);
  std::optional<Path> adapt(const ModalSystem &system, unsigned int n, Bounds bounds,
                            const Values &given);
  bool is_acceptable(Interval slab, double indicator, Bounds bounds) const;
  void make_reference(const ModalSystem &system);
  Plan judge(const ModalSystem &system, const Path &path) const;
  Plan search(const ModalSystem &system, unsigned int n);

  const Kernel &kernel;
  Formulation formulation;
  PlanRequest request;
  Values breaks; ///< Times at which slabs must end.
  double decay;  ///< The kernel's damping().
  std::map<unsigned int, Galerkin> methods;

  double scale = 0, reference_error = 0;
  Values check_times;
  Matrix reference; ///< The modal values at each check time.
};

} // namespace heatwave
