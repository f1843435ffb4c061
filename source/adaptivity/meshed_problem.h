#pragma once

#include "adaptivity/data_check.h"
#include "adaptivity/observations.h"
#include "base/log.h"
#include "mesh/refinement.h"

namespace heatwave {

/// When and how closely a solve is observed.
struct Viewing {
  /// For a first solve: the output times after 0, or if there are none, some over the run.
  static Viewing of_outputs(const Values &output_times, double end_time);

  /// For a second one.
  static Viewing like(const ObservedFields &solved);

  Values times;
  Values sampled_times;                          ///< Those at which the field is looked at too.
  std::shared_ptr<const FieldSamples> samples{}; ///< New ones if not set.
  bool is_thorough = false; ///< The Resolution is of the whole of each slab, not of its end alone.
};

/// A problem on one mesh, without its dimension. All functions are collective.
class MeshedProblem {
public:
  using Pointer = std::shared_ptr<const MeshedProblem>;

  virtual ~MeshedProblem() = default;

  struct Cell {
    CellPath path;
    Position centre;
    double diameter;
    bool is_at_flux; ///< It lies at a boundary whose flux is asked for.
  };

  /// The owned ones.
  virtual std::vector<Cell> cells() const = 0;

  virtual double n_nodes(unsigned int degree) const = 0;

  virtual DataError check_data(unsigned int degree, double target) const = 0;

  /// As has_fronts() of fronts.h.
  virtual bool has_fronts(double least) const = 0;

  /// Whether the equation carries an error along without smoothing it: by waves or by a drift.
  virtual bool transports() const = 0;

  /// Solves with the default solver. It warns of nothing, and a missed time tolerance is its noise.
  /// If `slabs` is set, a linear problem takes those of that solve.
  virtual ObservedFields solve(const SpaceSettings &space, double time_tolerance, Viewing viewing,
                               const std::shared_ptr<const Plan> &slabs) const = 0;

  /// The problem on the first mesh with another refinement. Only if `can_refine`.
  virtual Pointer refined(const Refinement &refinement) const = 0;

  /// The refinement that halves all cells once more.
  Refinement halved() const;

  /// Its own with these cells of all ranks split too. Tetrahedra can only all be halved.
  Refinement with_split(const std::vector<CellPath> &mine) const;

  bool has_tetrahedra() const { return is_simplex && quantities.dimension == 3; }

  Communicator comm;
  Quantities quantities;
  SpaceSettings space; ///< As the caller gave them.
  TimeSettings time;
  Values output_times;
  double end_time = 0;
  Symmetry symmetry = Symmetry::none;
  Refinement refinement;
  double n_cells = 0;
  bool is_simplex = false, is_curved = false, can_refine = false;
};

} // namespace heatwave
