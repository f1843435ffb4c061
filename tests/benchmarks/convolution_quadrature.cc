#include "baselines.h"

#include "algebra/factor.h"
#include "algebra/scalar_solvers.h"

#include <algorithm>
#include <cmath>

namespace heatwave::benchmark {
namespace {

/// The Taylor coefficients of (3/2 - 2 z + z^2 / 2)^alpha, by Miller's recurrence.
Values bdf2_weights(double alpha, std::size_t count)
{
  Values w{std::pow(1.5, alpha)};
  for (std::size_t i = 1; i <= count; ++i) {
    const auto k = static_cast<double>(i);
    w.push_back((-2 * (alpha + 1 - k) * w[i - 1] + (i < 2 ? 0 : (alpha + 1 - k / 2) * w[i - 2])) /
                (1.5 * k));
  }
  return w;
}

double shift_of(double alpha, const Values &times, std::size_t n_steps)
{
  return std::pow(times.back() / static_cast<double>(n_steps) / 1.5, alpha);
}

} // namespace

std::vector<Values> march_by_bdf2(const Values &g, double alpha, const Values &times,
                                  std::size_t n_steps,
                                  const std::function<void(double *, double)> &solve)
{
  constexpr std::size_t block = 64, inner = 8;
  const Values weights = bdf2_weights(alpha, n_steps);
  const std::size_t size = g.size();
  const std::size_t memory = alpha == std::round(alpha) ? 4 : n_steps; // The other weights vanish.
  Matrix w(n_steps, size);
  // Adds the steps from `from` to before `first` to the sums of the `count` steps from `first`.
  const auto add_history = [&](std::size_t from, std::size_t first, std::size_t count) {
    from = std::max(from, first - std::min(first, memory));
    Matrix toeplitz(std::min(count, n_steps - first), first - from);
    for (std::size_t i = 0; i < toeplitz.n_rows(); ++i)
      for (std::size_t j = from; j < first; ++j)
        toeplitz(i, j - from) = weights[first + i - j] / weights[0];
    if (toeplitz.n_rows() == 1)
      multiply(w.row(first), transpose({w.row(from), first - from, size}), transpose(toeplitz), 1,
               1);
    else
      multiply(w.row(first), toeplitz, {w.row(from), first - from, size}, 1, 1);
  };
  for (std::size_t n = 0; n < n_steps; ++n) {
    if (n % block == 0)
      add_history(0, n, block);
    if (n % inner == 0)
      add_history(n - n % block, n, inner);
    add_history(n - n % inner, n, 1);
    solve(w.row(n), n == 0 ? 1.5 : 1.);
  }

  std::vector<Values> result;
  for (const double t : times) {
    const double *row = w.row(std::lround(t / times.back() * static_cast<double>(n_steps)) - 1);
    add(result.emplace_back(row, row + size), 1, g);
  }
  return result;
}

std::vector<Values> convolution_quadrature(const Task &task, std::size_t n_steps)
{
  const double shift = shift_of(task.alpha, task.times, n_steps);
  const auto factor = make_factor(task.pencil, 2, {shift});
  const Values g = solve_mass(task.pencil, task.load), kg = task.pencil.apply_stiffness(g);
  Values b(g.size());
  return march_by_bdf2(g, task.alpha, task.times, n_steps, [&](double *w, double correction) {
    task.pencil.apply(w, 1, b.data(), nullptr);
    add(b, correction * shift, kg);
    factor->solve(b);
    std::transform(b.begin(), b.end(), w, std::negate<>());
  });
}

std::optional<std::size_t> fewest_steps(const Oracle &oracle, double error, std::size_t multiple,
                                        std::size_t most)
{
  const auto suffices = [&](std::size_t n_steps) {
    const double shift = shift_of(oracle.alpha, oracle.times, n_steps);
    const auto values = march_by_bdf2(
        oracle.initial, oracle.alpha, oracle.times, n_steps, [&](double *w, double correction) {
          for (std::size_t k = 0; k < oracle.initial.size(); ++k) {
            const double stiffness = shift * oracle.eigenvalues[k];
            w[k] = -(w[k] + correction * stiffness * oracle.initial[k]) / (1 + stiffness);
          }
        });
    for (std::size_t k = 0; k < values.size(); ++k)
      if (oracle.error(k, values[k]) > error)
        return false;
    return true;
  };
  std::size_t lower = 0, upper = most / multiple;
  if (!suffices(upper * multiple))
    return std::nullopt;
  while (upper - lower > 1)
    (suffices((lower + upper) / 2 * multiple) ? upper : lower) = (lower + upper) / 2;
  return upper * multiple;
}

} // namespace heatwave::benchmark
