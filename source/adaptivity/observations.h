#pragma once

#include "base/archive.h"
#include "base/position.h"
#include "base/values.h"

#include <memory>

namespace heatwave {

/// Fixed points at which two solutions' fields are compared.
struct FieldSamples;
struct Plan;

/// Where a solution is asked for, whatever the mesh.
struct Quantities {
  int dimension = 0;
  std::vector<Position> probes;
};

/// What a solve gave for one field. It is small, so a second solve needs no memory beside the
/// first.
struct Observations {
  /// A value that does not exist is NaN.
  struct Row {
    void serialize(Archive &archive) { archive(time, values, line, field, rises, misses); }

    double time = 0;
    Values values;      ///< At the probes, and then those with names.
    Values line, field; ///< At the points of Output/Line and at the FieldSamples, at some times.
    Values rises{};  ///< Under a viscosity: of the probes, over the last `rise_share` of the time.
    Values misses{}; ///< For the integrals and means: see MissedIntegral.
  };

  void serialize(Archive &archive)
  {
    archive(rows, scales, u.low, u.high, whole_u.low, whole_u.high);
  }

  static constexpr double rise_share = 2e-3;

  Row start; ///< From the initial value.
  std::vector<Row> rows;

  /// For each value with a name: about how much the change of u could make it vary.
  Values scales;

  Extent u, whole_u; ///< At the start and the output times; and between them too.
};

/// How well the cells hold a solution. Each vector has a number for each owned cell.
struct Resolution {
  /// The root mean square in the cell of the polynomials of the highest degree, which a lower one
  /// could not hold: the largest at an output time, and of its root mean square up to one.
  Values top_at_outputs, top_over_time;

  /// For all polynomials but the constant: the larger of these two, and the second.
  Values variation, variation_over_time;

  /// Those of the highest degree against the field's deviation from its mean, over space and time.
  double top_share = 0;
  double second_share = 0; ///< The same for the degree below.

  /// The largest share of what quadrature misses of an integral at any time; empty if nothing.
  Values cut_by_isolines{};

  /// For each probe in a cell with a point source inside, what u varies by there.
  Values kink_at_probes{};

  Values top_at_probes{}; ///< `top_at_outputs` in each probe's cell, on all ranks.
};

/// All that is kept of one field of a solve to tell its error in space.
struct Observed {
  Observations observations;
  std::shared_ptr<const FieldSamples> samples;
  Values sample_weights; ///< Each sample's share of the body.
  Resolution resolution;
  unsigned int degree = 0;
  bool has_viscosity = false;
  std::shared_ptr<const Plan> slabs{}; ///< Set by MeshedProblem::solve().
  double noise = 0;                    ///< The error in time and of the solver, in the unit of u.
  double n_products = 0;               ///< About how often it applied M and K to a vector.
  std::string of_name{};               ///< As in " of v"; empty for u.
  /// Of its fluxes, and before them for u of the integrals and means.
  std::vector<std::string> names{};
  std::size_t n_fluxes = 0;

  /// The largest noise against its range of the other fields that vary and that the integrals use.
  std::optional<double> noise_of_others{};
};

/// One for each field, and then one for each peak.
using ObservedFields = std::vector<Observed>;

} // namespace heatwave
