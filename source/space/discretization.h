#pragma once

#include "space/assembly_cache.h"
#include "space/equation.h"
#include "space/spatial_system.h"

namespace heatwave {

/// Assembles an equation on a mesh. `system` refers to this object, which therefore stays in place.
template <int dim>
class Discretization {
public:
  /// Collective. The mesh and the cache must outlive the object.
  Discretization(const dealii::Triangulation<dim> &mesh, Equation<dim> equation,
                 const SpaceSettings &settings, AssemblyCache *shared = nullptr);

  /// Collective. Another equation on the nodes of `like`, which must outlive it. It has the same
  /// Dirichlet boundaries.
  Discretization(const Discretization &like, Equation<dim> equation);

  Discretization(const Discretization &) = delete;
  Discretization &operator=(const Discretization &) = delete;

  /// The load of a field's density times `function`, which the mass matrix turns into its L2
  /// projection.
  Values weighted_load(const Coefficient &function, std::size_t field) const;

  const Equation<dim> equation;

private:
  AssemblyCache own_cache;
  AssemblyCache &cache;

public:
  const Nodes<dim> &nodes;
  SpatialSystem system;

private:
  using Part = typename Equation<dim>::Part;
  using SharedChunks = std::vector<std::shared_ptr<const QuadratureChunk>>;

  void fill_system();
  void add_initial_values();
  void assemble();
  void find_flux_nodes();
  void add_flux_rows();
  void find_growth_rate();
  void find_rates();
  Matrix load_of(const Part &reaction, std::size_t kernel) const;
  std::vector<Values> true_row_sums() const;
  void add_parts();
  void add_dirichlet_values(std::size_t field);

  /// Collective. The chunks on which a part acts.
  void for_each_chunk(const Part &part, const UseChunk &use) const;

  /// Collective. A part's integrand as a function that is kept.
  PointFunction keep(const Part &part) const;

  /// Collective. A steady source's load, without keeping its points.
  Response steady_load(const Part &part);

  std::optional<std::vector<SparseMatrix>> by_degree;
  std::optional<Pencil> boundary_coupling; ///< The free rows and Dirichlet columns of the pencil.
};

} // namespace heatwave
