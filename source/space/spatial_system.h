#pragma once

#include "algebra/cost_model.h"
#include "algebra/hierarchy.h"
#include "space/coefficient.h"
#include "space/nodal_rates.h"
#include "space/quadrature_chunk.h"

#include <map>

namespace heatwave {

/// What a datum adds to M u + sum of a_j * (K_j u) = direct + sum of a_j * convolved_j, in all
/// LoadRows, and to u itself at the Dirichlet nodes. All ranks have the same parts.
struct Response {
  void add(const Response &other);

  std::optional<Values> direct, lift;
  std::map<std::size_t, Values> convolved;
};

/// A function of place, time and perhaps u, at this rank's quadrature points or nodes.
struct PointFunction {
  /// Appends another function's points. Both must be of one kind.
  void append(const PointFunction &other);

  std::size_t n_points() const { return starts.back(); }

  /// Whether it depends on another of so many fields than its own.
  bool joins_fields(std::size_t n_fields) const
  {
    return (FieldSet(operands).reset(field) << (most_fields - n_fields)).any();
  }

  /// For one that depends on no field: at all points, and at one.
  Values all(double t) const;
  double at(std::size_t point, double t) const;

  /// Calls `use` for each patch with the fields at its points. `u` has a row for each local node.
  void for_each_patch(View u, double t,
                      const std::function<void(std::size_t patch, Arguments at)> &use) const;

  /// The points of one chunk.
  struct Patch {
    std::shared_ptr<const QuadratureChunk> chunk;
    std::size_t kernel;
    std::function<void(const Arguments &, double *)> evaluate;
    std::function<Enclosure(const ArgumentBox &)> enclose{}; ///< Not set for a callable.
  };

  void add(Patch patch);

  std::string name;
  std::vector<Patch> patches;
  std::vector<std::size_t> starts{0}; ///< Of the patches, among the points.
  std::set<std::size_t> kernels;      ///< Those of all ranks' patches.
  std::function<Events(double end_time, const Arguments &place)> events;
  std::function<std::vector<std::string>(const FieldExtents &u)>
      warnings; ///< As Formula::warnings().
  bool depends_on_time = false;
  std::size_t field = 0; ///< The one in whose equation it stands.
  FieldSet operands;     ///< Those that it depends on.

  /// If set, the function is a conductivity. Else it is a source: the term is its integral against
  /// the shape functions.
  bool is_conductivity = false;
};

/// A source or boundary value that depends on time and not on u.
struct Datum : PointFunction {
  std::function<Response(const Values &at_points)> respond; ///< Linear, and collective.
  bool is_dirichlet = false;

  /// If not empty, what each value is to be measured against: a source heats a light part more.
  Values units;

  double unit(std::size_t point) const { return units.empty() ? 1 : units[point]; }
};

/// A field whose density depends on the fields. M holds its density at the start.
struct Capacity {
  std::size_t field;
  const Coefficient &density, &at_start;
};

/// The problem once space is discretised. Nothing here depends on the dimension.
///
/// Every node has a row for each field. Rows that a constraint or a Dirichlet condition fixes are
/// coupled to nothing and have no load, so they stay zero until the lift and the constraints are
/// applied.
struct SpatialSystem {
  int dimension = 0;
  std::vector<std::string> names; ///< Of the fields.
  Pencil pencil;
  Values masses; ///< The diagonal of M.
  LoadRows rows;
  std::vector<int> dirichlet_rows;
  Pencil flux_rows;       ///< This rank's part of the pencil's rows for the fluxes.
  double growth_rate = 0; ///< No eigenvalue of K against M is below minus this.
  std::map<std::size_t, double> growth_rates; ///< The parts of that under each kernel.
  NodalRates rates; ///< With several fields, those of the K_j. They take the place of these parts.
  Response steady;  ///< The initial value and all steady data.
  std::optional<Values> velocity;
  std::vector<Datum> varying;
  std::vector<PointFunction> nonlinear; ///< What depends on u, or multiplies it and depends on t.
  std::vector<Capacity> capacities;
  InitialValues initial_values;
  /// The fields that start from a steady state, and if there are any, all nodal values in it.
  FieldSet steady_fields;
  Values steady_state;
  std::vector<std::string> warnings;
  std::optional<CostModel> costs;

  /// Collective. Multigrid levels for a pencil on these nodes.
  std::function<std::shared_ptr<const Hierarchy>(const Pencil &)> make_hierarchy;

  /// Collective. Those for `pencil`, which are made at the first call.
  const Hierarchy &hierarchy() const;

  bool has_hierarchy() const { return levels != nullptr; }

  /// Collective. What the rows of each K_j would sum to within their field, without rounding: their
  /// reaction, less what they have lost with the Dirichlet columns.
  std::function<std::vector<Values>()> true_row_sums;

  /// Collective. K_j times the columns of u, from the differences of neighbouring values. It
  /// conserves heat however stiff K is.
  Matrix apply_conserving(const Matrix &u, std::size_t term) const;

  /// The cells' quadrature points, which are made at the first call.
  std::function<const std::vector<std::shared_ptr<const QuadratureChunk>> &()> cell_chunks;

  /// Collective. The integral over the whole body of a function of the fields, given in the owned
  /// rows.
  double integrate(const Coefficient &integrand, const Values &u, double t) const;

  /// Collective. The mean of a field where `region` is not 0. Throws InputError if that is nowhere.
  double mean(const Coefficient &region, const Values &u, double t, std::size_t field = 0) const;

  /// Collective. For each field, the largest of a load's rows over its mass: about what that makes
  /// of it.
  Values largest_over_mass(const Values &load) const;

  /// Collective. For each field, of the nodal values that no constraint fixes, the Dirichlet values
  /// included.
  FieldExtents extents(const Values &u) const;

  std::vector<const PointFunction *> nonlinear_terms() const;

  bool is_linear() const { return nonlinear.empty() && capacities.empty(); }

  /// Up to this s, M + s K is safely definite.
  double largest_shift() const { return growth_rate > 0 ? 0.5 / growth_rate : HUGE_VAL; }

  /// Whether the eigenmodes of one K solve the problem, each by itself.
  bool has_modes() const
  {
    return pencil.n_terms() == 1 && pencil.is_symmetric && is_linear() && n_fields() == 1;
  }

  /// How far from the real axis an eigenvalue that does not grow may lie. A drift, or fields that
  /// drive each other, can make a mode oscillate under the heat kernel too.
  double widest_angle() const
  {
    return pencil.is_symmetric && (is_linear() || n_fields() == 1) ? 0 : std::acos(0.);
  }

  /// Whether one application of the schur preconditioner solves a slab.
  bool has_exact_schur() const { return pencil.n_terms() == 1 && is_linear(); }

  const Communicator &communicator() const { return pencil.communicator(); }

  std::size_t n_rows() const { return pencil.n_rows(); }

  std::size_t n_fields() const { return rows.n_fields; }

private:
  mutable std::shared_ptr<const Hierarchy> levels;
  mutable std::vector<Values> row_sums;
};

/// What the fields start from: their initial values, or the steady state.
class StartValues {
public:
  /// Collective.
  explicit StartValues(const SpatialSystem &system);

  /// At a chunk's points. The numbers go into `storage`.
  FieldArrays operator()(const QuadratureChunk &chunk, Values &storage) const;

private:
  const SpatialSystem &system;
  Matrix steady_state; ///< With the ghosts.
};

} // namespace heatwave
