#pragma once

#include "algebra/cost_model.h"
#include "algebra/hierarchy.h"
#include "space/coefficient.h"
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

  /// At all points, for the given u at each if it depends on u.
  Values all(double t, const double *u = nullptr) const;
  double at(std::size_t point, double t, const double *u = nullptr) const;

  /// Calls `use` for each patch with the values of `u`, which has the ghosts' too, at its points.
  void for_each_patch(const Matrix &u, double t,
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
  std::function<std::vector<std::string>(Extent u)> warnings; ///< As Formula::warnings().
  bool depends_on_time = false;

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

/// The problem once space is discretised. Nothing here depends on the dimension.
///
/// Every node has a row. Rows that a constraint or a Dirichlet condition fixes are coupled to
/// nothing and have no load, so they stay zero until the lift and the constraints are applied.
struct SpatialSystem {
  int dimension = 0;
  Pencil pencil;
  Values masses; ///< The diagonal of M.
  LoadRows rows;
  std::vector<int> dirichlet_rows;
  Pencil flux_rows;       ///< This rank's part of the pencil's rows for the fluxes.
  double growth_rate = 0; ///< No eigenvalue of K against M is below minus this.
  std::map<std::size_t, double> growth_rates; ///< The parts of that under each kernel.
  Response steady;                            ///< The initial value and all steady data.
  std::optional<Values> velocity;
  std::vector<Datum> varying;
  std::vector<PointFunction> nonlinear; ///< What depends on u, or multiplies it and depends on t.
  std::vector<std::string> warnings;
  std::optional<CostModel> costs;

  /// Collective. Multigrid levels for a pencil on these nodes.
  std::function<std::shared_ptr<const Hierarchy>(const Pencil &)> make_hierarchy;

  /// Collective. Those for `pencil`, which are made at the first call.
  const Hierarchy &hierarchy() const;

  /// Collective. What the rows of each K_j would sum to without rounding: their reaction, less what
  /// they have lost with the Dirichlet columns.
  std::function<std::vector<Values>()> true_row_sums;

  /// The cells' quadrature points, which are made at the first call.
  std::function<const std::vector<std::shared_ptr<const QuadratureChunk>> &()> cell_chunks;

  /// Collective. The integral over the whole body of a function of u, given at the owned nodes.
  double integrate(const Coefficient &integrand, const Values &u, double t) const;

  /// Collective. The mean of u where `region` is not 0. Throws InputError if that is nowhere.
  double mean(const Coefficient &region, const Values &u, double t) const;

  /// Collective. The largest of a load's rows over its mass: about the u that it makes by itself.
  double largest_over_mass(const Values &load) const;

  /// Collective. Of the nodal values that no constraint fixes, the Dirichlet values included.
  Extent extent(const Values &u) const;

  std::vector<const PointFunction *> nonlinear_terms() const;

  /// Up to this s, M + s K is safely definite.
  double largest_shift() const { return growth_rate > 0 ? 0.5 / growth_rate : HUGE_VAL; }

  /// Whether the eigenmodes of one K solve the problem, each by itself.
  bool has_modes() const
  {
    return pencil.n_terms() == 1 && pencil.is_symmetric && nonlinear.empty();
  }

  /// Whether one application of the schur preconditioner solves a slab.
  bool has_exact_schur() const { return pencil.n_terms() == 1 && nonlinear.empty(); }

  const Communicator &communicator() const { return pencil.communicator(); }

  std::size_t n_rows() const { return pencil.n_rows(); }

private:
  mutable std::shared_ptr<const Hierarchy> levels;
};

} // namespace heatwave
