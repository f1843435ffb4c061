#pragma once

#include "coupled/slab_solver.h"
#include "data/forcing.h"

namespace heatwave {

/// The solution with n polynomials on each slab, computed one slab at a time. All members are
/// collective.
class GalerkinSolution {
public:
  /// `shortest_lag` is about the length of a typical slab, or less. The reference for a `first`
  /// solution says nothing of its choices, and is solved more closely, so that their difference
  /// shows what Newton's method has left.
  GalerkinSolution(const CoupledSpace &space, const Forcing &forcing, const TimeProblem &problem,
                   std::size_t n, double shortest_lag, const GalerkinSolution *first = nullptr);

  /// Solves on a slab that begins where the last accepted one ended, from a guess with any number
  /// of polynomials or none. |u| is known to reach `magnitude`, and `n_alike` slabs have this
  /// length.
  const Piece &solve(Interval slab, Matrix guess, double magnitude, double n_alike);

  void accept();

  /// The last solution, without the Dirichlet values.
  const Piece &piece() const { return solution; }

  /// For the last accepted slab, the rate at which heat enters through each set of boundaries.
  const Piece &fluxes() const { return rates; }

  /// How far the last solution starts from where the accepted one ended, beyond any jump of the
  /// data.
  double jump() const;

  /// Where the accepted solution ended; empty if that is not known.
  const Values &end_value() const { return last_value; }

  std::size_t basis_size() const { return galerkins.basis_size(); }

  const RightHandSide &history() const { return right_hand_side; }

  /// After reading, catch_up() must follow with the slabs that were done.
  void serialize(Archive &archive);
  void catch_up(const Plan &done, const std::function<void(Interval)> &follow);

  std::size_t n_done = 0, n_iterations = 0;
  double strictness = 1;                   ///< A factor on the solver's tolerance.
  double residual = 0, nodal_residual = 0; ///< The largest so far, relative.

private:
  void find_fluxes(std::vector<Matrix> &stiffness_terms);
  bool is_switch(double t) const;

  const SpatialSystem &system;
  const Forcing &forcing;
  const TimeProblem &problem;
  const GalerkinSet &galerkins;
  const Log log;
  const bool checks_newton; ///< It is the reference for a nonlinear problem.
  LagRange lags;
  RightHandSide right_hand_side;
  SlabSolver solver;
  SampledTerms moving;

  /// The largest norm of a right-hand side so far. Residuals are relative to it, since the
  /// right-hand side of a decayed solution is nothing but rounding.
  double load_norm = 0, trial_load_norm = 0;

  /// The right-hand side in the rows of the nodes, and in those of the fluxes.
  Matrix b, flux_loads;
  SampledTerms::Loads moving_loads;
  SlabSolver::Outcome outcome;
  Piece solution, rates;
  Values last_value, last_heat;
};

} // namespace heatwave
