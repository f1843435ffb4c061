#pragma once

#include "coupled/frozen_matrices.h"
#include "coupled/stored_heat.h"
#include "time/galerkin.h"

namespace heatwave {

/// M C + sum of (K_j C - G_j(C)) A_j^T = B on one slab after another, with its true residual. The
/// G_j are the nonlinear terms, if there are any, and StoredHeat may add to M C. All members are
/// collective.
class SlabEquation {
public:
  /// What the true residual must fall below.
  struct Target {
    /// Its norm, against that of the loads. The first must be reached, and the second as far as
    /// rounding allows. Either may be infinite.
    double required, desired;
    double load_norm;

    /// Each row over its mass, which bounds the error at that node, against the magnitude of its
    /// field.
    double nodal;
    Values magnitudes; ///< Each field's largest absolute value is at least this.

    /// Whether even a guess that is good enough is to be improved, if rounding allows.
    bool improves = false;

    /// Whether the K_j are to be applied so that rounding neither makes nor destroys heat. That is
    /// slower, and matters on a very stiff body that is all but insulated.
    bool conserves = false;

    /// Whether a residual may stay above `nodal` if the correction that it calls for is below.
    bool goes_by_error = false;

    /// `nodal` may rise to this share of what every field changes by on the slab.
    double of_change = 0;
  };

  struct Task {
    Interval slab;
    const Matrix &b;
    const Matrix &lift; ///< The Dirichlet values' coefficients, if any nonlinear terms need them.
    Target target;
    double n_alike; ///< About how many slabs have this length.
  };

  /// How the residual stands against the target.
  struct Verdict {
    double residual = 0;     ///< Its relative norm.
    double rounding = 0;     ///< What rounding C alone would make of that.
    double nodal_error = 0;  ///< The error that it is likely to cause, against the largest |u|.
    double error_bound = 0;  ///< The same if K weakens none of it, unless rounding dominates.
    double excess = 0;       ///< The factor by which it must yet fall.
    Values magnitudes{};     ///< Each field's largest absolute value.
    bool is_excused = false; ///< It is within the target only by what rounding may leave.
    double nodal = 0;        ///< The target at the nodes that it was held to.
    double weakening = 1; ///< What K leaves of a row over its mass, where that has been measured.
  };

  /// `residual` is storage, which the equations for several n may share.
  SlabEquation(const SpatialSystem &system, const GalerkinSet &galerkins,
               const FrozenMatrices &matrices, Matrix &residual);

  /// The task must outlive the calls that follow.
  void pose(const Task &posed);

  const Task &task() const { return *current; }

  const SchurForm &form() const { return *schur_form; }

  /// Sets the residual and the terms. With `linearises`, the derivative is taken there too.
  void evaluate(const Matrix &c, bool linearises);

  /// Of the last evaluation, which was at c. It also sets the allowances.
  Verdict judge(const Matrix &c);

  /// Makes the residual that of the derivative's own linear model, where the two differ.
  void take_tangents();

  /// Adds to y what the nonlinear terms add to the derivative in the direction x.
  void add_nonlinear_derivative(const double *x, double *y) const;

  /// Each field's largest row of the residual at the slab's end, over its mass.
  Values residual_at_end() const;

  const SpatialSystem &system;
  std::optional<SampledTerms> nonlinear; ///< Set for any equation that is not linear.
  std::optional<StoredHeat> stored;
  Matrix &residual;
  Values allowances;                   ///< What each row of the residual may be.
  std::vector<Matrix> stiffness_terms; ///< The K_j C.
  SampledTerms::Loads nonlinear_loads; ///< The G_j.

private:
  void apply_conserving(const Matrix &c);
  void subtract_loads(const SampledTerms::Loads &loads, double *y) const;
  Values magnitudes_of(const Matrix &c, const Values &row_sizes) const;
  double nodal_target(const Matrix &c, const Values &magnitudes) const;
  double norm_of_loads() const;

  const GalerkinSet &galerkins;
  const FrozenMatrices &matrices;
  const Task *current = nullptr;
  std::optional<SchurForm> schur_form;
};

} // namespace heatwave
