#pragma once

#include "adaptivity/cell_modes.h"
#include "adaptivity/cut_integrals.h"
#include "adaptivity/meshed_problem.h"
#include "evolution/discrete_problem.h"
#include "space/point_values.h"

namespace heatwave {

/// Takes from each slab of a solve what one field's error in space is told by. All members are
/// collective.
class Observer {
public:
  /// `discrete` must outlive it.
  template <int dim>
  Observer(const DiscreteProblem<dim> &discrete, const Outputs<dim> &outputs, Viewing viewing,
           std::size_t index);

  /// A slab from t = 0 replaces all before it.
  void see(const Piece &slab, const Piece &fluxes);

  Observed result(const Report &report) const;

  /// After resuming: what was seen before.
  void continue_from(Observations earlier);

  const Observations &observations() const { return seen; }

  /// The fields that the integrals and the regions of the means use.
  FieldSet operands() const;

private:
  using Integrand = std::function<void(const Arguments &, double *)>;

  /// NaN where the integrand is not finite.
  double integrate(const Integrand &integrand, const Values &u, double t) const;

  /// The integrals and means. With `at_start` they are of the initial value instead of u.
  Values integrals_of(const Values &u, double t, bool at_start) const;

  Values own(const Values &u) const { return system.rows.of_field(u, index); }

  void see_output(double t, const Piece &slab, const Piece &fluxes);
  void find_misses(const Values &u, Observations::Row &row);
  void measure_scales(double t, const Values &u);

  const SpatialSystem &system;
  const Forcing &forcing;
  const TimeProblem &problem;
  Viewing viewing;
  std::size_t index; ///< Of the field.
  InitialValues initial_fields;
  Coefficient density;
  std::vector<std::string> names;
  std::vector<std::size_t> flux_indices;
  std::vector<Coefficient> integrands, regions;
  PointValues probes, line;
  std::optional<PointValues> field;
  CellModes modes;
  MissFinder find_miss;
  Values cut_by_isolines;
  std::set<std::size_t> kinked_cells; ///< The owned ones with a point source inside.
  unsigned int degree;
  bool has_viscosity;
  Extent initial_values;
  Observations seen;
  std::map<double, Values> just_before; ///< The probes, for each output time's rise.
};

/// One for each field.
class Observers {
public:
  template <int dim>
  Observers(const DiscreteProblem<dim> &discrete, const Outputs<dim> &outputs, Viewing viewing);

  void see(const Piece &slab, const Piece &fluxes);
  ObservedFields result(const Report &report) const;

  std::vector<Observer> of_fields;
};

} // namespace heatwave
