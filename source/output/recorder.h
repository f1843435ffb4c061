#pragma once

#include "evolution/peaks_at_points.h"
#include "noise/fluctuation.h"
#include "output/error_norms.h"
#include "output/field_writer.h"
#include "output/table.h"
#include "space/discretization.h"

namespace heatwave {

/// Writes the tables and fields of each output time as it is reached. All members are collective.
template <int dim>
class Recorder {
public:
  /// Touches no file. Throws InputError for a probe outside the mesh or a broken reference.
  Recorder(const DiscreteProblem<dim> &discrete, const Parameters &parameters);

  const PointValues &probe_values() const { return probes.values; }

  /// What record() will need of the noise.
  FluctuationParts needs() const;

  /// Begins all files anew.
  void start();

  /// Begins the peaks anew, and takes them up to a time in a slab.
  void start_peaks();
  void follow_peaks(const Piece &slab, double until);

  /// `mean` is the deterministic solution, `slab` the one that holds it, `fluxes` its rates, and
  /// `noise` what is added to it, if anything.
  void record(double time, const Values &mean, const Piece &slab, const Piece &fluxes,
              const Fluctuation *noise);

  /// See Parameters::Output::first_reading().
  Values readings(double time, const Values &u, const Piece &fluxes) const;

  /// The times that the files hold.
  Values written_times();

  /// Completes what is on the disk.
  void flush() const { fields.write_index(); }

  /// On reading, also cuts the files back to what they were.
  void serialize(Archive &archive);

private:
  /// Points at which the solution is tabulated.
  struct Section {
    Section(const DiscreteProblem<dim> &discrete, const Parameters &parameters,
            const std::vector<Coordinates> &where, const char *file);

    std::vector<dealii::Point<dim>> points;
    PointValues values;
    Table table;
    PeaksAtPoints peaks;
  };

  Table::Row leading_columns(double time, const dealii::Point<dim> &point) const;
  /// A row of integrals.csv after the time.
  Values integrals_of(double time, const Values &u, const Piece &fluxes) const;

  /// Each field and each peak at the section's points.
  std::vector<Values> columns_at(const Section &section, const Values &u) const;
  void tabulate(Section &section, double time, const std::vector<Values> &values,
                const std::optional<Reference<dim>> &reference);
  std::vector<Table *> tables();

  const SpatialSystem &system;
  const Forcing &forcing;
  const Nodes<dim> &nodes;
  const Parameters &parameters;
  Section probes, line;
  PeaksAtPoints nodal_peaks;
  Table statistics, integrals;
  FieldWriter<dim> fields;
};

} // namespace heatwave
