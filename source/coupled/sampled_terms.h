#pragma once

#include "coupled/change_detector.h"

namespace heatwave {

/// The parts of the equation that no matrix and no separated load holds: those that depend on u,
/// and sources that move. On a slab each is evaluated at Gauss points in time and at its quadrature
/// points, and projected on the slab's polynomials. Its load G_j is then convolved like a K_j C.
///
/// All members are collective, and all loads have the LoadRows.
class SampledTerms {
public:
  /// The times for a function that needs so many Gauss points.
  using RuleFor = std::function<Rule(std::size_t n_points)>;

  /// For a solution with n polynomials, and loads of as many unless `n_moments` is given.
  SampledTerms(const SpatialSystem &system, std::vector<const PointFunction *> functions,
               std::size_t n, const RuleFor &rule_for = gauss,
               std::optional<std::size_t> n_moments = {});

  /// For a solution that is constant on the slab, with one sample in its middle.
  static SampledTerms at_one_time(const SpatialSystem &system,
                                  std::vector<const PointFunction *> functions)
  {
    return {system, std::move(functions), 1, [](std::size_t) { return gauss(1); }};
  }

  /// One for each kernel that is used.
  using Loads = std::map<std::size_t, Matrix>;

  /// The loads for the solution with the coefficients `u`, Dirichlet values included; without `u`,
  /// for functions that need none. With `linearises`, keeps the slopes for the members below.
  Loads evaluate(Interval slab, const Matrix *u, bool linearises);

  /// What is to be searched for between the samples.
  struct Search {
    const Values &times; ///< For callables.

    /// Changes below these need not be found: in a source over the density, for each field and
    /// kernel, and in a conductivity, against itself.
    std::vector<Values> negligible_rates;
    double negligible_share;

    Values kernel_integrals{}; ///< If given, over the slab.
    Matrix u_before{}; ///< If given, the nodal values and ghosts with which the last slab ended.
    bool found_surprise = false; ///< On this rank.
  };

  /// The same, and where the ChangeDetector finds anything, the mean of what the samples miss.
  Loads evaluate(Interval slab, const Matrix *u, Search &search);

  /// For each kernel, the extent of a source's slopes against its own field, over the density, as
  /// last linearised.
  std::map<std::size_t, Extent> rates() const;

  /// Adds the means over the slab of its slopes against all fields.
  void add_nodal_rates(NodalRates &rates, const Values &masses) const;

  /// How the loads change with the coefficients.
  Loads derivative(View change) const;

  /// Adds to the K_j the slopes' means over the slab: all that dissipates, and a share of the rest.
  void add_mean_slopes(Pencil &pencil, double growth_share) const;

private:
  /// The times at which a function is evaluated.
  struct Sampling {
    Sampling(Rule times, std::size_t n, std::size_t n_moments);

    /// With few times, the loads are projected on the polynomials once they are summed up.
    bool projects_last() const { return projector.n_rows() <= 2 * projector.n_columns(); }

    Rule rule;
    ChangeDetector detector;
    Matrix projector, basis; ///< From the values at the times to the coefficients, and back.
  };

  /// Each of these has a row for each point of a patch, and a column for each time.
  struct Linearisation {
    Matrix slopes; ///< Against one field after another; for a source, times the points' weights.
    Matrix conductivities, gradients; ///< For a conductivity; the reference gradients are u's.
    Extent slope_extent;              ///< Against its own field, without the weights.
  };

  /// A patch at all times.
  struct Sample {
    const PointFunction::Patch &patch;
    const PointFunction &function;
    const Sampling &sampling;
    std::size_t index; ///< Of the linearisation.
    View nodal;        ///< The fields at the times, with a row for each local node.
    LoadSum &sum;
  };

  Loads evaluate(Interval slab, const Matrix *u, bool linearises, Search *search);

  /// Adds to a patch's values, which have a row for each time, what the detector finds.
  void add_hidden(const Sample &sample, ChangeDetector::Samples samples, Search &search,
                  Matrix &values) const;

  /// Those of the function's own field, at the patch's points and the times.
  void interpolate_gradients(const Sample &sample, Matrix &gradients) const;

  /// Coefficients with the ghosts' rows and the constraints.
  Matrix with_ghosts(View coefficients) const;

  const Sampling &sampling_of(const PointFunction &function) const
  {
    return function.depends_on_time ? samplings.front() : samplings.back();
  }

  /// A row for each point and a column for each field.
  Matrix mean_slopes(const PointFunction &function, const Linearisation &kept) const;

  /// Adds the load of a weighted source, or of a conductivity times the gradients.
  void integrate(const Sample &sample, const Matrix &values) const;

  /// Has `add` sum up the loads of each patch.
  Loads project(std::optional<View> coefficients,
                const std::function<void(const Sample &)> &add) const;

  const LoadRows &rows;
  std::vector<const PointFunction *> functions;
  std::vector<Sampling> samplings; ///< If there are two, the first is for the functions of t.
  Values inverse_densities; ///< For each patch, the most that a unit source there adds to du/dt.
  mutable Matrix projected;
  std::vector<Linearisation> linearisations; ///< For each patch.
};

} // namespace heatwave
