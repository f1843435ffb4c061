#pragma once

#include "control/aim.h"
#include "slabs/galerkin_solution.h"

namespace heatwave {

/// What a run has found out so far. A checkpoint holds it.
struct Findings {
  /// All of these are in the unit of one field.
  struct OfField {
    Extent values; ///< Over space and time.
    /// The largest at any output time: the difference between two solutions, and the part of a
    /// defect that both may have missed.
    double difference = 0, unseen = 0;
    /// The largest of each flux at an output time, and of its error; 0 for other fields' fluxes.
    Values flux_sizes, flux_errors;
    /// What an unstable state has made of the rounding: by now, and at most at an output time.
    double rounding = 0, rounding_at_outputs = 0;
    double noise = 0;       ///< What the rounding of the other fields has added to it.
    Extent expected_values; ///< From slabs that were rejected, and from earlier passes.
  };

  explicit Findings(std::size_t n_fields) : fields(n_fields) {}

  /// Takes in the fluxes at an output time.
  void note_fluxes(const LoadRows &rows, const Values &fluxes, const Values &errors);

  void note_values(const FieldExtents &values);

  FieldExtents values() const;

  /// Each field's largest absolute value.
  Values sizes() const;

  std::vector<OfField> fields;
  double earlier_error = 0; ///< The estimate of the run that this one continues.

  // What the passes from t = 0 before this one have taught.
  double tightening = 1;    ///< The factor on all bounds.
  bool was_enough = false;  ///< The last pass met the tolerance, and missed only the aim.
  bool gave_up_aim = false; ///< The slabs ran short, so the unit is the size of u.
  std::uint64_t n_rejected = 0;
  unsigned int n_restarts = 0;
};

/// Where the slabs come from, with the solution on them. All members are collective.
class SlabSource {
public:
  /// All of it must outlive the source.
  struct Context {
    const CoupledSpace &space;
    const Forcing &forcing;
    const TimeProblem &problem;
    const Aim &aim;
    Findings &findings;
  };

  /// One field's time error so far.
  struct Estimate {
    double error;      ///< Against the largest |u|.
    double share;      ///< The Aim's unit against that.
    double flux_error; ///< Against each flux's own size.
    bool may_gain;     ///< Whether marching with tighter bounds would lessen them.
  };

  /// `typical_count` is about how many slabs there will be, or more.
  SlabSource(const Context &context, Plan plan, double typical_count);

  SlabSource(const SlabSource &) = delete;
  SlabSource &operator=(const SlabSource &) = delete;
  virtual ~SlabSource() = default;

  /// Solves on the next slab. Throws ConvergenceError if there is none to be had.
  virtual void next() = 0;

  /// Adds that slab to the history.
  virtual void accept() = 0;

  /// One for each field, and none for a given n.
  virtual std::vector<Estimate> estimates() const = 0;

  /// A solution with more polynomials on the same slabs, if there is one.
  virtual GalerkinSolution *reference() { return nullptr; }

  /// Takes note of a slab that was solved before a checkpoint.
  virtual void catch_up(Interval /*slab*/) {}

  Plan plan; ///< Where the slabs are chosen on the way, those that are done.
  GalerkinSolution solution;

protected:
  /// Takes in the values and fluxes of an accepted slab. For a given n, its tail tells their error.
  void note_accepted();

  const SpatialSystem &system;
  const Forcing &forcing;
  const TimeProblem &problem;
  const Aim &aim;
  Findings &findings;
};

} // namespace heatwave
