#pragma once

#include "slabs/choice.h"

#include <heatwave/evolution/report.h>

namespace heatwave {

/// A whole solve in time: it chooses a source of slabs, solves them one at a time for its caller,
/// and starts over if the time error asks for that. All members are collective.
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

  bool is_done() const;

  /// The time up to which the problem is solved.
  double time() const { return plan().ends[slabs->solution.n_done]; }

  /// Receives an output time and the owned nodal values then.
  using Observer = std::function<void(double t, const Values &u)>;

  /// Solves the next slab and shows the observer each output time in it. The coefficients lack the
  /// Dirichlet values. If it throws, it may be called again.
  const Piece &step(const Observer &observer = {});

  /// After the last slab: if the aim was missed and shorter slabs may cure that, goes back to t = 0
  /// with them and returns true. Else it warns of what is less accurate than it should be.
  bool start_over();

  /// After resuming: these times have had their output. They get it again if the run starts over.
  void add_earlier_outputs(const Values &times);

  /// The last slab, which an observer may look at too.
  const Piece &slab() const { return slabs->solution.piece(); }

  /// On the last slab, the rate at which heat enters through each set of boundaries.
  const Piece &fluxes() const { return slabs->solution.fluxes(); }

  const Plan &plan() const { return slabs->plan; }

  Report report() const;

  /// Of each field so far, over space and time.
  FieldExtents values() const { return findings.values(); }

  /// A message if the estimated time error is above the tolerance, else nothing.
  std::string shortfall() const;

  /// Throws that as a ConvergenceError.
  void require_tolerance() const;

  void save(Archive &archive);

  /// The nodal vectors that save() would write.
  std::size_t n_history_vectors() const;

private:
  void begin(Continuation from);
  void resume(Archive &saved);

  /// The factor by which the part of the error that slabs can cure misses the aim. It is at most 1
  /// if there is nothing to gain.
  double curable_miss() const;
  void warn_of_misses() const;
  void warn_of_misses(std::size_t field, const SlabSource::Estimate *estimate) const;

  const CoupledSpace &space;
  const Forcing &forcing;
  TimeProblem problem;
  Aim aim;
  Findings findings;
  std::unique_ptr<SlabSource> slabs;
  Values earlier_outputs;
  double last_miss = HUGE_VAL; ///< That of the pass before this one.
};

} // namespace heatwave
