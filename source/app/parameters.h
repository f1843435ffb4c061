#pragma once

#include "app/resolved.h"

#include <heatwave/base/settings.h>

namespace heatwave::app {

using Coordinates = std::array<double, 3>;

/// An expression for the boundaries with the given ids or names.
struct BoundaryValue {
  std::vector<std::string> names;
  Expression value;
};

/// Everything that one run, with one alpha, is to do. All checks that need no mesh are made here.
struct Parameters {
  /// `entries` must hold a single alpha. Throws InputError.
  explicit Parameters(Resolved entries);

  enum class Reference { none, gaussian, expression };
  enum class Study { none, space, adaptive, time, degree };
  enum class FieldFormat { vtu, hdf5, none };

  /// An entry's expression in space and material, and in time if that has a meaning.
  Expression field(const std::string &entry, const std::string &text, bool with_time = false) const;

  Expression field(const std::string &entry) const { return field(entry, entries.text(entry)); }

  std::vector<BoundaryValue> boundary_values(const std::string &entry, bool with_time) const;

  /// A message for each entry that is set but has no effect in this run.
  std::vector<std::string> idle_entries() const;

  Resolved entries;
  int dimension;
  double end_time, alpha;
  Constants constants;
  std::shared_ptr<const Kernel> kernel;
  unsigned int n_refinements;

  SpaceSettings space;
  TimeSettings time;
  SolverSettings solver;
  std::optional<NoiseSettings> noise;

  Reference reference;
  std::optional<Expression> reference_expression;
  Study study;

  Path directory;
  Values times;
  std::vector<Coordinates> probes, line;
  FieldFormat field_format;

private:
  std::set<std::string> coordinates() const;
  std::vector<Coordinates> read_points(const std::string &entry) const;
  void read_kernel();
  void read_settings();
  void read_noise();
  void read_reference();
  void read_output();
};

/// The parameters of each value of alpha, with a subfolder each if there are several.
std::vector<Parameters> runs_of(const Resolved &entries);

} // namespace heatwave::app
