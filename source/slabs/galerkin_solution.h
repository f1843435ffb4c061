#pragma once

#include "control/plan.h"
#include "coupled/slab_solver.h"
#include "data/forcing.h"
#include "time/fluxes.h"

namespace heatwave {

/// The solution with n polynomials on each slab, computed one slab at a time. All members are
/// collective.
class GalerkinSolution {
public:
  /// `shortest_lag` is about the length of a typical slab, or less.
  GalerkinSolution(const CoupledSpace &space, const Forcing &forcing, const TimeProblem &problem,
                   std::size_t n, double shortest_lag, const SlabSolver *partner = nullptr);

  /// The same problem with another n. The two share their storage and frozen slopes.
  GalerkinSolution(const GalerkinSolution &partner, std::size_t n);

  /// How a slab is to be solved.
  struct Effort {
    Values magnitudes;     ///< Each field is known to reach this absolute value.
    double strictness = 1; ///< A factor on the solver's tolerance at the nodes.
    double n_alike = 1;    ///< About how many slabs have this length.

    /// Whether Newton's method takes a step even from a guess that is good enough. An unstable
    /// state may amplify what is below the tolerance.
    bool improves = false;

    /// If not empty, a residual that the guess may keep, since its effect is known.
    Matrix known_residual{};

    double strictness_of_change = 0; ///< See SlabEquation::Target::of_change.
  };

  /// Solves on a slab that begins where the last accepted one ended, from a guess with any number
  /// of polynomials or none.
  const Piece &solve(Interval slab, Matrix guess, const Effort &effort);

  void accept();

  /// Takes so many times as many samples of the moving sources.
  void oversample(std::size_t factor);

  /// The last solution, without the Dirichlet values; its coefficients with them; and its values at
  /// a fraction of the slab.
  const Piece &piece() const { return solution; }

  Matrix with_lift() const;
  FieldExtents extents(double fraction) const;

  /// These tell of the last solution too, until it is accepted.
  const SampledTerms::Loads &moving_loads() const { return sampled_sources; }

  const SampledTerms::Loads &nonlinear_loads() const { return solver.equation.nonlinear_loads; }

  const Values &stiffness_ratios() const { return solver.stiffness_ratios(); }

  std::map<std::size_t, Extent> nonlinear_rates() const;

  const Values &residual_at_end() const { return end_residual; }

  /// For several fields: those of the matrices and of the nonlinear terms.
  NodalRates nodal_rates() const;

  /// About how it would change if `load`, with any number of polynomials, were added to the
  /// right-hand side.
  Matrix response(const Matrix &load);

  /// For the last accepted slab, the rate at which heat enters through each set of boundaries.
  const Piece &fluxes() const { return flux_rates.rates; }

  /// Where the accepted solution ended; empty if that is not known.
  const Values &end_value() const { return last_value; }

  std::size_t basis_size() const { return galerkins.basis_size(); }

  const RightHandSide &history() const { return right_hand_side; }

  /// After reading, catch_up() must follow with the slabs that were done.
  void serialize(Archive &archive);
  void catch_up(const Plan &done, const std::function<void(Interval)> &follow);

  const GalerkinSet &galerkins;
  std::size_t n_done = 0, n_iterations = 0;

  /// The largest so far: the relative residual, and the error that it causes at an output time,
  /// against the largest |u|.
  double residual = 0, nodal_error = 0;

private:
  void find_fluxes(std::vector<Matrix> &stiffness_terms);

  const CoupledSpace &space;
  const SpatialSystem &system;
  const Forcing &forcing;
  const TimeProblem &problem;
  LagRange lags;
  RightHandSide right_hand_side;
  SlabSolver solver;
  std::optional<SampledTerms> moving;

  /// The largest norm of a right-hand side so far. Residuals are relative to it, since the
  /// right-hand side of a decayed solution is nothing but rounding.
  double load_norm = 0;

  /// The right-hand side in the rows of the nodes and in those of the fluxes, and the Dirichlet
  /// values.
  Matrix b, flux_loads, lift;
  SlabSolver::Task task{{}, b, lift, {}, 1};
  SampledTerms::Loads sampled_sources;
  SlabSolver::Verdict verdict;
  Values end_residual;
  Piece solution;
  Values last_value;
  FluxRates flux_rates;
};

} // namespace heatwave
