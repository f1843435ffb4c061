#pragma once

#include "reduction/reduction.h"
#include "slabs/marching.h"

#include <heatwave/evolution/report.h>

namespace heatwave {

/// A whole solve in time: it chooses the slabs, solves them one at a time for its caller, and
/// estimates the time error. All members are collective.
///
/// The slabs are given, or planned on a Reduction, or where there is none, chosen by Marching.
///
///     do
///       while (!integrator.is_done())
///         use(integrator.step());
///     while (integrator.start_over());
class TimeIntegrator {
public:
  /// With `saved`, continues from what save() wrote there, possibly to a later end time.
  TimeIntegrator(const CoupledSpace &space, const Forcing &forcing, TimeProblem problem,
                 Archive *saved = nullptr);

  bool is_done() const { return time() >= problem.end_time * (1 - 1e-13); }

  /// The time up to which the problem is solved.
  double time() const { return slabs.ends[solution->n_done]; }

  /// Receives an output time and the owned nodal values then.
  using Observer = std::function<void(double t, const Values &u)>;

  /// Solves the next slab and shows the observer each output time in it. The coefficients lack the
  /// Dirichlet values, which value() adds. If it throws, nothing has changed.
  const Piece &step(const Observer &observer = {});

  /// After the last slab: if the tolerance was missed and finer slabs may cure that, goes back to
  /// t = 0 with them and returns true.
  bool start_over();

  /// The owned nodal values at a time in the given slab.
  Values value(const Piece &slab, double t) const;

  /// On the last slab, the rate at which heat enters through each set of boundaries.
  const Piece &fluxes() const { return solution->fluxes(); }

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
  std::optional<Plan> make_plan(const Plan &done);
  void choose_slabs(Plan done, bool must_march);
  void describe_choices() const;
  void start();
  void resume(Archive &saved);
  void step_as_planned();
  void check_fluxes(double t);

  const CoupledSpace &space;
  const Forcing &forcing;
  TimeProblem problem;
  std::optional<Reduction> reduction;
  std::optional<ModalSolution> guess;
  Plan slabs; ///< While marching, those that are done.
  std::map<double, double> n_slabs_of_length;
  bool is_marching = false;
  std::optional<Marching> marching;
  Marching::State state;
  std::optional<GalerkinSolution> solution, better;

  double rounding = 0;
  double earlier_error = 0; ///< The estimate of the run that this one continues.
  double model_error = 0;   ///< How far the solution is from that which the plan was made for.
  double last_estimate = 1; ///< That of the attempt before this one.
  double largest_flux = 0, flux_tail = 0;
  unsigned int n_restarts = 0;
};

/// What the Planner is asked for a problem.
PlanRequest plan_request(const TimeProblem &problem, const Values &switches = {},
                         double largest_lift = 0);

} // namespace heatwave
