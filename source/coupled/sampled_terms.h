#pragma once

#include "space/spatial_system.h"
#include "time/basis.h"

namespace heatwave {

/// The parts of the equation that no matrix and no separated load holds: those that depend on u,
/// and sources that move. On a slab each is evaluated at Gauss points in time and at its quadrature
/// points, and projected on the slab's polynomials. Its load G_j is then convolved like a K_j C.
///
/// All members are collective, and all loads have the LoadRows.
class SampledTerms {
public:
  SampledTerms(const LoadRows &rows, std::vector<const PointFunction *> functions, std::size_t n);

  /// One for each kernel that is used.
  using Loads = std::map<std::size_t, Matrix>;

  /// The loads for the solution with the coefficients `u`, Dirichlet values included; without `u`,
  /// for functions that need none. With `linearises`, keeps the slopes for the members below.
  Loads evaluate(Interval slab, const Matrix *u, bool linearises);

  /// How the loads change with the coefficients.
  Loads derivative(View change) const;

  /// Adds to the K_j the slopes' means over the slab, as far as they dissipate.
  void add_mean_slopes(Pencil &pencil) const;

private:
  /// At one time, for the points of a patch.
  struct Linearisation {
    Values slopes;
    Values conductivities; ///< For a conductivity, this and the reference gradients of u.
    Matrix gradients;
  };

  /// A patch at one of the times.
  struct Sample {
    const PointFunction::Patch &patch;
    bool is_conductivity;
    std::size_t time, index; ///< Of the Gauss point, and of the linearisation.
    const Matrix &nodal;     ///< The function in time that was given, then, with the ghosts.
    LoadSum &sum;
  };

  /// Has `add` sum up the loads at each time, and projects them.
  Loads project(std::optional<View> coefficients,
                const std::function<void(const Sample &)> &add) const;

  const LoadRows &rows;
  std::vector<const PointFunction *> functions;
  const Rule &rule;
  Matrix basis, projector; ///< The polynomials at the times, and these times the weights.
  std::vector<Linearisation> linearisations; ///< For each time and patch.
};

} // namespace heatwave
