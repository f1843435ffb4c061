#pragma once

#include "evolution/march.h"

#include <heatwave/evolution/report.h>

namespace heatwave {

/// A whole solve in time: it chooses the slabs, solves them one at a time for its caller, and
/// estimates the time error. All members are collective.
///
///     do
///       while (!evolution.is_done())
///         use(evolution.step());
///     while (evolution.start_over());
class Evolution {
public:
  /// With `saved`, continues from what save() wrote there, possibly to a later end time.
  Evolution(Workshop &workshop, const Forcing &forcing, TimeProblem problem,
            Archive *saved = nullptr);

  bool is_done() const { return march->n_done() == slabs.n_slabs(); }

  /// The time up to which the problem is solved.
  double time() const { return slabs.ends[march->n_done()]; }

  /// Receives an output time and the owned nodal values then.
  using Observer = std::function<void(double t, const Values &u)>;

  /// Solves the next slab and shows the observer each output time in it. The coefficients lack the
  /// Dirichlet values, which value() adds.
  const Piece &step(const Observer &observer = {});

  /// After the last slab: if the tolerance was missed and finer slabs may cure that, goes back to
  /// t = 0 with them and returns true.
  bool start_over();

  /// The owned nodal values at a time in the given slab.
  Values value(const Piece &slab, double t) const;

  /// The owned nodal values at t = 0: the L2 projection of the initial value.
  Values initial_value() const;

  const Plan &plan() const { return slabs; }

  Report report() const;

  /// A message if the estimated time error is above the tolerance, else nothing.
  std::string shortfall() const;

  /// Throws that as a ConvergenceError.
  void require_tolerance() const;

  void save(Archive &archive);

  /// The nodal vectors that save() would write.
  std::size_t n_history_vectors() const;

private:
  bool wants_projection() const;
  void choose_slabs(Plan done);
  void describe_choices() const;
  void start();
  void compare(const Piece &solution, const Piece &better);

  Workshop &workshop;
  const Forcing &forcing;
  TimeProblem problem;
  std::optional<Planner> planner;
  std::optional<Reduction> reduction;
  Plan slabs;

  /// Where the modes do not reproduce the problem, their error is no proof. A companion with more
  /// basis functions then runs alongside, and the difference between the two is the estimate.
  bool has_companion = false;
  double reduction_residual = 0, rounding_error = 0;
  std::optional<March> march, companion;
  double difference = 0, largest_value = 0;
  double earlier_error = 0; ///< The estimate of the run that this one continues.
  unsigned int n_restarts = 0;
};

/// The relative accuracy to which a problem's data are separated.
double data_tolerance(const TimeProblem &problem);

/// What the Planner is asked for a problem.
PlanRequest plan_request(const TimeProblem &problem, const Forcing &forcing);

} // namespace heatwave
