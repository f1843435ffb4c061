#pragma once

#include "adaptivity/space_error.h"

namespace heatwave {

/// Chooses the cells to split: those whose highest polynomials are large, weighed by their reach to
/// the outputs that miss the tolerance. All members are collective.
class Marking {
public:
  /// The fields and the assessment's data are of this mesh.
  Marking(const MeshedProblem &mesh, const ObservedFields &fields, const Assessment &assessment,
          double tolerance);

  /// The cells of this rank to split, children that do not exist yet among them, so that the
  /// largest indicator falls by the factor `reduction` once the degree is raised to `degree`.
  std::vector<CellPath> cells_to_split(double reduction, unsigned int degree) const;

private:
  const MeshedProblem &mesh;
  const Observed &solved; ///< The first field.
  Resolution resolution;  ///< Of all fields.
  std::vector<MeshedProblem::Cell> cells;
  Values indicators;
  std::vector<bool> is_cut; ///< By a jump of the data that matters.
};

} // namespace heatwave
