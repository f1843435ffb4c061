#pragma once

#include <heatwave/time/kernel.h>

#include <cstdint>
#include <optional>
#include <vector>

namespace heatwave {

/// The most fields that a problem may have, u included.
constexpr std::size_t most_fields = 8;

/// What a mesh stands for. With a symmetry x is the radius, and integrals, fluxes and point sources
/// are those of the whole body; in 1D with an axis, of a unit length of it.
enum class Symmetry { none, axial, spherical };

/// What passes through the kernel; see doc/models.md.
enum class Memory {
  all, ///< Everything.
  flux ///< Conduction alone. The rest acts at once, as in the heat equation.
};

/// How a drift b enters the equation.
enum class DriftForm {
  advective,   ///< -b . grad u
  conservative ///< -div(b u). A boundary without a condition lets nothing through.
};

/// What a field starts from.
enum class Start {
  initial_value,
  /// The steady state of the data at t = 0, which has held for ever, so that its flux already
  /// flows. The initial value is then only a guess for it.
  steady
};

/// The finite element. doc/parameters.md describes each setting under the same name.
struct SpaceSettings {
  unsigned int degree = 2; ///< 1 to 10; at most 2 on triangles and tetrahedra.
  bool lumped = false;     ///< Integrate at the nodes: with degree 1, finite differences.
  bool estimate = true;    ///< Whether a solve estimates its error in space.

  /// What refine_and_solve() brings that error below, and where it gives up. By default that
  /// follows from the memory.
  std::optional<double> tolerance{};
  std::optional<std::uint64_t> maximum_nodes{};

  /// Damps the ringing behind fronts; 0.1 is usual. If unset it is 0, but for refine_and_solve() on
  /// a problem with fronts.
  std::optional<double> viscosity{};
};

/// The discretisation in time.
struct TimeSettings {
  Formulation formulation = Formulation::automatic;
  unsigned int basis_size = 0;        ///< n. With 0, n and the slabs follow from `tolerance`.
  unsigned int slabs = 1;             ///< With a given n: the number of equal slabs.
  unsigned int graded_layers = 0;     ///< With a given n: cuts of the first slab towards t = 0.
  double tolerance = 1e-6;            ///< Of the time error, against the range or size of u.
  unsigned int maximum_slabs = 10000; ///< The most that `tolerance` may ask for.

  /// Times at which the data change abruptly, for those that no search can find.
  std::vector<double> switches{};
};

/// The solver for the coupled system of each slab.
struct SolverSettings {
  enum class Method { gmres, bicgstab, direct };
  enum class Preconditioner { automatic, gamma, schur, multigrid, none, shifted };
  enum class InitialGuess { automatic, zero, projection };

  /// How GMRES and BiCGSTAB apply the coupled system.
  enum class Operator {
    automatic, ///< M and K act on all n components at once, and nothing of size n^2 is stored.
    assembled  ///< With the matrix on the FESystem.
  };

  Method method = Method::gmres;
  Preconditioner preconditioner = Preconditioner::automatic;
  InitialGuess initial_guess = InitialGuess::automatic;

  /// Of the relative true residual. If unset it is 1e-10 on given slabs and else what the time
  /// tolerance needs, but no tighter than rounding allows.
  std::optional<double> tolerance;
  unsigned int maximum_iterations = 10000; ///< On each slab.
  Operator operator_form = Operator::automatic;
};

/// The noise W but for its spatial modes; see doc/noise.md.
struct NoiseSettings {
  enum class Type {
    modes,      ///< W = strength * sum of e_k(x) B_k(t).
    correlated, ///< A Matern field of unit variance in space.
    white       ///< Uncorrelated in space.
  };
  enum class Increments { gaussian, uniform };
  enum class Route {
    automatic, ///< `resolvent` for up to 64 modes, else `load`.
    resolvent, ///< Rozmej and Karczewska's sum (15). Needs modes.
    load       ///< W on the right-hand side, one slab for each step.
  };

  Type type = Type::modes;
  double strength = 0.1;
  double correlation_length = 0.1;
  Increments increments = Increments::gaussian;
  Route route = Route::automatic;
  unsigned int steps = 200;  ///< Of the noise, between 0 and the end time.
  std::uint32_t samples = 1; ///< With 0, only the exact mean and variance are computed.
  std::uint32_t seed = 1;
};

} // namespace heatwave
