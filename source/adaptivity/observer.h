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

  static constexpr std::size_t most_line_points = 2048;

  /// After resuming: what was seen before.
  void continue_from(Observations earlier);

  const Observations &observations() const { return seen; }

  /// The fields that the integrals and the regions of the means use.
  FieldSet operands() const;

private:
  using Integrand = std::function<void(const Arguments &, double *)>;

  /// Of a function of the fields at time t, or with `Use::start` of what they start from, or of the
  /// size of the change between the two. It is NaN where the integrand is not finite.
  enum class Use { now, start, change };
  double integrate(const Integrand &integrand, const Values &u, double t, Use use = Use::now) const;

  /// The integrals and means.
  Values integrals_of(const Values &u, double t, Use use) const;

  Values own(const Values &u) const { return system.rows.of_field(u, index); }

  void see_output(double t, const Piece &slab, const Piece &fluxes);
  void find_misses(const Values &u, Observations::Row &row);
  void measure_scales(double t, const Values &u);

  const SpatialSystem &system;
  const Forcing &forcing;
  const TimeProblem &problem;
  Viewing viewing;
  std::size_t index; ///< Of the field.
  StartValues start_values;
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

} // namespace heatwave
