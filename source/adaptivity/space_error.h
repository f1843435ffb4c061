#pragma once

#include "adaptivity/comparison.h"
#include "adaptivity/meshed_problem.h"

#include <heatwave/evolution/report.h>

namespace heatwave {

/// The estimated error in space of what a run was asked for.
struct SpaceError {
  /// Above this a run warns.
  static constexpr double notable = 0.01;

  /// As in "12% of the range of the probes (3.2), at (0, 0), t = 0.01".
  std::string description() const;

  /// Gives the remark and the warnings. That of a notable error is left out if a tolerance was
  /// asked for.
  void tell(const Log &log, bool has_tolerance = false) const;

  void add_to(Report &report) const
  {
    report.space_error = value;
    report.space_error_is_bound = is_bound;
  }

  void serialize(Archive &archive) { archive(value, is_bound, where, remark, line_warning); }

  double value = 0;
  bool is_bound = false;
  std::string where;        ///< The words after the number.
  std::string remark;       ///< What it does not cover, if anything.
  std::string line_warning; ///< Of a line that is not among what it covers.

  /// For each output time after 0, what the second solve changes the Readings by.
  std::vector<Values> changes{};
};

/// What two solves and the check of the data tell together of one field. Their difference alone is
/// not believed, since two bad meshes can agree. It is collective.
struct Assessment {
  /// `data` and the cells of `resolved` are of one mesh, and `resolved` is one of the two solves.
  /// `factor` is what the error is against their difference.
  Assessment(const MeshedProblem &mesh, const Observed &better, const Observed &worse,
             const DataError &data, const Observed &resolved, double factor, double level);

  Comparison comparison;
  SpaceError error;
  Values probe_shares; ///< Each probe's error against the probes' unit.
  Values data_shares;  ///< What the data do to u in each owned cell, against its range.
  double of_data = 0, of_solution = 0; ///< The two parts of the error.
  bool is_resolved = true;             ///< The better solve follows the field at large.
};

/// The same for all fields, each in its own unit. The worst has the word.
Assessment assess(const MeshedProblem &mesh, const ObservedFields &better,
                  const ObservedFields &worse, const DataError &data,
                  const ObservedFields &resolved, double factor, double level);

/// Whether a solve's highest degree holds next to nothing although the one below holds much. A
/// field that is odd or even in every cell gains from every second degree only, so a solve of one
/// degree less would agree with it and tell nothing.
bool is_blind(const ObservedFields &better, double level);

/// As in "the cells near (0, 0) do not resolve Equation/Source".
std::string describe(const DataError &data, int dimension);

} // namespace heatwave
