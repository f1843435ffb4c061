#pragma once

#include <heatwave/evolution/solve.h>

namespace heatwave {

/// The noise W, of which density * W is added to the equation's right-hand side.
template <int dim>
struct Noise : NoiseSettings {
  std::vector<Field<dim>> modes; ///< The e_k.
};

/// What is known about the stochastic solution at one point and time.
struct PointStatistics {
  double mean = 0;         ///< Exact: the deterministic solution. NaN if the equation is nonlinear.
  double variance = 0;     ///< Exact, by Ito's isometry. NaN likewise.
  double first_sample = 0; ///< The value on the first path.
  double sample_mean = 0;  ///< Over all paths.
  double sample_variance = 0; ///< Over all paths; for one path, about the exact mean.
  double standard_error = 0;  ///< Of `sample_mean`.
};

/// Solves the stochastic equation at the given points and at `settings.output_times`, or at the end
/// time if there are none. The result is indexed by ascending time, then by point, and is the same
/// on every rank. Throws as solve() does.
template <int dim>
std::vector<std::vector<PointStatistics>>
solve_with_noise(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
                 const Noise<dim> &noise, const std::vector<dealii::Point<dim>> &points,
                 const Settings &settings = {});

} // namespace heatwave
