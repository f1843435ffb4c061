#pragma once

#include "adaptivity/doubt.h"
#include "adaptivity/patch.h"
#include "base/communicator.h"
#include "space/coefficient.h"

// What the cells make of the data, by themselves: each datum's integral as the solver takes it,
// against one on subcells. See doc/accuracy.md.
namespace heatwave {

/// What the check finds on a mesh.
struct DataError {
  /// The largest share of a datum that the cells miss or misplace, its entry, and where.
  double share = 0;
  std::string name;
  Position place{};

  double misplaced_material = 0; ///< That share for Mesh/Material alone.

  /// For each owned cell. The first is about the error of u that the data cause there, against what
  /// u varies by in the cell. The second says that it keeps a share above the target.
  Values relative;
  std::vector<bool> is_marked;
};

/// Checks one datum after another. All members are collective.
class DataCheck {
public:
  /// Data that depend on the solution are taken at `u`.
  DataCheck(const Communicator &comm, std::size_t n_cells, double target, double end_time,
            const FieldPoint &u);

  void add(const Coefficient &datum, const Patches &patches);

  /// The true material at each point, against the cells' own.
  void add_materials(const Formula &material, const Patches &cells);

  /// For each cell, the share of its measure by which its straight faces miss the body's.
  void add_gaps(const Values &shares, const Patches &cells);

  DataError result;

private:
  /// What one patch has too much or too little of.
  struct Miss {
    const Patch *patch;
    double amount, relative;
    double resistance = 0; ///< For a positive coefficient: `amount` of its reciprocal.
  };

  struct Tally {
    std::vector<Miss> misses;
    double total = 0; ///< What they are to be measured against, over all ranks.
  };

  Values times_for(const Coefficient &datum, const Patches &patches) const;
  Tally tally(const Coefficient &datum, const Patches &patches, double t) const;
  static void weigh_phases(const Communicator &comm, Extent cut, const Values &means,
                           const Values &reciprocals, const Values &measures, Tally &tally);
  void mark_path(const Coefficient &datum, const Patches &patches, const Tally &worst);
  void note(const std::string &name, double share, const std::vector<Miss> &misses);

  /// How many parts each of this rank's doubtful patches may be cut into.
  std::size_t parts_for(std::size_t n_doubtful) const;

  Communicator comm;
  double target, end_time;
  FieldPoint u;
};

} // namespace heatwave
