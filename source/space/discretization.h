#pragma once

#include "space/loads.h"
#include "space/spatial_system.h"

namespace heatwave {

/// Assembles a problem on a mesh. `system` refers to this object, which therefore stays in place.
template <int dim>
class Discretization {
public:
  /// Collective. The mesh must outlive the object.
  Discretization(const dealii::Triangulation<dim> &mesh, const SpatialProblem<dim> &problem,
                 const SpaceSettings &settings);

  Discretization(const Discretization &) = delete;
  Discretization &operator=(const Discretization &) = delete;

  /// The load of density times `field`, which the mass matrix turns into its L2 projection.
  Values weighted_load(const Field<dim> &field, const char *name) const;

  const SpatialProblem<dim> problem;
  const Nodes<dim> nodes;
  SpatialSystem system;

private:
  using TimeIntegrand =
      std::function<double(const Site<dim> &, dealii::types::boundary_id, double t)>;

  void separate_dirichlet_nodes();
  void find_growth_rate();
  void add_source();
  void add_fluxes();
  void add_dirichlet_values();

  /// Adds a datum, given as its value at a site and the response to any values at its sites.
  void add_datum(const std::string &name, bool depends_on_time, const TimeIntegrand &value,
                 const std::function<Response(const Integrand<dim> &)> &respond);

  Pencil boundary_coupling; ///< The free rows and Dirichlet columns of M and K.
};

/// Collective. The boundary ids that occur on any rank, less those of periodic faces.
template <int dim>
std::set<dealii::types::boundary_id> open_boundary_ids(const dealii::Triangulation<dim> &mesh);

} // namespace heatwave
