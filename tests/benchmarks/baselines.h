#pragma once

#include "algebra/sparse.h"

#include <optional>

namespace heatwave::benchmark {

/// M u + a * (K u) = load with the power kernel, to be solved at some times.
struct Task {
  const Pencil &pencil;
  Values load;
  double alpha;
  Values times;
};

/// The same problem on its eigenmodes, with its exact answer. The baselines are tuned on this, at
/// no cost to them.
struct Oracle {
  /// The largest nodal error of modal values at time k, relative to the largest |u|.
  double error(std::size_t k, Values modal) const;

  double alpha;
  Values times, eigenvalues, initial;
  std::vector<Values> exact;
  Matrix samples;
  double scale;
};

/// Corrected BDF2 convolution quadrature (Jin, Lazarov and Zhou), with one Cholesky factorisation
/// and the history summed in blocks by matrix products. The times must lie on the steps.
std::vector<Values> convolution_quadrature(const Task &task, std::size_t n_steps);

/// Its steps for w = u - g. `solve(w, factor)` turns the weighted sum of earlier w into the next;
/// the first step's correction is that factor on the initial forces.
std::vector<Values> march_by_bdf2(const Values &g, double alpha, const Values &times,
                                  std::size_t n_steps,
                                  const std::function<void(double *, double)> &solve);

/// The fewest steps, a multiple of `multiple` and at most `most`, that reach the error.
std::optional<std::size_t> fewest_steps(const Oracle &oracle, double error, std::size_t multiple,
                                        std::size_t most);

/// The upper half of z(s) = vertex + size (sin(i s - angle) + sin(angle)), sampled at the midpoints
/// of n steps up to `reach`, for the times from `first_time` to before `end_time`.
struct Hyperbola {
  std::size_t n, first_time, end_time;
  double vertex, size, angle, reach;
};

/// Laplace inversion, with one sparse complex factorisation for each node and one analysis in all.
std::vector<Values> invert_on_contours(const Task &task, const std::vector<Hyperbola> &contours);

/// The contours with the fewest nodes in all that reach the error: one for all times, or several.
std::vector<Hyperbola> fewest_nodes(const Oracle &oracle, double error, std::size_t most);

/// These print the errors of time stepping for a workload, and what its steps cost.
void measure_implicit_schemes(const std::string &path, const std::string &reference_tolerance);
void measure_explicit_scheme(const std::string &path);

/// The same for BDF2 on a 3D problem of heat, with so many steps and twice as many.
void measure_heat_scheme(const std::string &path, std::size_t n_steps);

} // namespace heatwave::benchmark
