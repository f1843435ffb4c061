#include "time_stepping.h"

#include "baselines.h"

#include "algebra/factor.h"
#include "base/stopwatch.h"

#include <cmath>
#include <utility>

namespace heatwave::benchmark {

Trajectory trajectory_of(TimeIntegrator &integrator)
{
  Trajectory result;
  do {
    result.clear();
    while (!integrator.is_done())
      integrator.step([&](double, const Values &u) { result.push_back(u); });
  } while (integrator.start_over());
  return result;
}

Stepping::Stepping(const SpatialSystem &system, const Forcing &forcing, double alpha, Values times)
    : system(system), forcing(forcing), alpha(alpha), times(std::move(times)),
      g(forcing.initial_value())
{
}

Values Stepping::load(double t, const Values &u) const
{
  const Matrix nodal(u);
  LoadSum sum(system.rows, 0, 1);
  Matrix at_points, weighted;
  const auto add_function = [&](const PointFunction &function, bool needs_u) {
    for (const PointFunction::Patch &patch : function.patches) {
      const QuadratureChunk &chunk = *patch.chunk;
      Arguments at = chunk.arguments(t);
      if (needs_u) {
        chunk.interpolate(chunk.shapes->values, nodal, at_points);
        at.u = {at_points.data()};
      }
      weighted.reshape(chunk.n_points(), 1);
      patch.evaluate(at, weighted.data());
      std::transform(chunk.weights.begin(), chunk.weights.end(), weighted.data(), weighted.data(),
                     std::multiplies<>());
      sum.add(chunk, weighted);
    }
  };
  for (const Datum &datum : system.varying)
    add_function(datum, false);
  for (const PointFunction &function : system.nonlinear)
    add_function(function, true);
  return sum.result().values();
}

Trajectory Stepping::bdf2(std::size_t n_steps) const
{
  const Pencil &pencil = system.pencil;
  const double step = times.back() / static_cast<double>(n_steps),
               shift = std::pow(step / 1.5, alpha);
  const auto factor = make_factor(pencil, system.costs->dimension, {shift});
  const Values kg = pencil.apply_stiffness(g);
  Values first = load(0, g), last = g, before = g;
  add(first, -1, kg);
  double n = 0;
  return march_by_bdf2(g, alpha, times, n_steps, [&](double *w, double correction) {
    // The solution starts like t^alpha, which the first extrapolation takes into account.
    Values u = last;
    const double ahead = ++n < 2 ? 0
                                 : (std::pow(n, alpha) - std::pow(n - 1, alpha)) /
                                       (std::pow(n - 1, alpha) - std::pow(n - 2, alpha));
    add(u, ahead, last);
    add(u, -ahead, before);
    const Values history = pencil.apply_mass({w, w + g.size()});
    for (int pass = 0; pass < (n == 1 && !system.nonlinear.empty() ? 4 : 1); ++pass) {
      u = load(n * step, u);
      add(u, -1, kg);
      add(u, correction - 1, first);
      scale(u, shift);
      add(u, -1, history);
      factor->solve(u);
      std::copy(u.begin(), u.end(), w);
      add(u, 1, g);
    }
    before = std::exchange(last, u);
  });
}

Trajectory Stepping::bdf2_for_heat(std::size_t n_steps, int n_passes, double margin) const
{
  const double h = times.back() / static_cast<double>(n_steps), beside = 1e-9 * h;
  SampledTerms sampled = SampledTerms::at_one_time(system, forcing.sampled());
  const auto rate = [&](double t, const Values &u, bool linearises = false) {
    Values sum = system.pencil.apply_stiffness(u);
    scale(sum, -1);
    for (const Load &load : forcing.loads)
      if (load.uses(0))
        add(sum, 1, product(load.convolved[0], load.signal(t)));
    const Matrix nodal(u);
    for (const auto &of_kernel : sampled.evaluate({t - beside, t + beside}, &nodal, linearises))
      add(sum, 1, of_kernel.second.values());
    return sum;
  };
  Values jump = rate(2 * beside, g, true), u = g, before = g;
  Pencil frozen = system.pencil;
  sampled.add_mean_slopes(frozen, 0);
  const auto factor = make_factor(frozen, system.dimension, {margin * h / 1.5});
  Trajectory result;
  for (std::size_t n = 1; n <= n_steps; ++n) {
    const double t = h * static_cast<double>(n);
    Values next(u.size()), past = next;
    for (std::size_t i = 0; i < u.size(); ++i) {
      next[i] = 2 * u[i] - before[i];
      past[i] = (4 * u[i] - before[i]) / 3;
    }
    for (int pass = 0; pass < n_passes; ++pass) {
      Values residual = past;
      add(residual, -1, next);
      residual = system.pencil.apply_mass(residual);
      add(residual, h / 1.5, rate(t - 2 * beside, next));
      add(residual, h / 3, jump);
      factor->solve(residual);
      add(next, 1, residual);
    }
    before = std::exchange(u, next);
    jump.assign(u.size(), 0);
    if (forcing.switches_at(t)) {
      jump = rate(t + 2 * beside, u);
      add(jump, -1, rate(t - 2 * beside, u));
    }
    if (t + h / 2 > times[result.size()])
      result.push_back(u);
  }
  return result;
}

Trajectory Stepping::l1(std::size_t n_steps) const
{
  const Pencil &pencil = system.pencil;
  const auto count = static_cast<double>(n_steps), grading = (2 - alpha) / alpha;
  const double n_graded =
      std::round(count * grading * times[0] / (grading * times[0] + times.back() - times[0]));
  Values t;
  for (std::size_t k = 0; k <= n_steps; ++k) {
    const auto n = static_cast<double>(k);
    t.push_back(n <= n_graded
                    ? times[0] * std::pow(n / n_graded, grading)
                    : Interval{times[0], times.back()}.at((n - n_graded) / (count - n_graded)));
  }
  Trajectory result, rises;
  Values u = g;
  for (std::size_t n = 1; n <= n_steps; ++n) {
    const auto weight = [&](std::size_t k) {
      return (std::pow(t[n] - t[k - 1], 1 - alpha) - std::pow(t[n] - t[k], 1 - alpha)) /
             (t[k] - t[k - 1]) / std::tgamma(2 - alpha);
    };
    Values history(g.size()), ahead = u;
    for (std::size_t k = 1; k < n; ++k)
      add(history, weight(k), rises[k - 1]);
    if (n > 2)
      add(ahead, (t[n] - t[n - 1]) / (t[n - 1] - t[n - 2]), rises.back());
    Values &rise = rises.emplace_back(load(t[n], ahead));
    add(rise, -1, pencil.apply_stiffness(u));
    add(rise, -1, pencil.apply_mass(history));
    scale(rise, 1 / weight(n));
    make_factor(pencil, system.costs->dimension, {1 / weight(n)})->solve(rise);
    add(u, 1, rise);
    if (t[n] >= times[result.size()] * (1 - 1e-12))
      result.push_back(u);
  }
  return result;
}

// u(t + h) - 2 u(t) + u(t - h) = h^2 u'' + h^4 u'''' / 12, with both derivatives from the equation.
Trajectory Stepping::explicit_wave(std::size_t n_steps) const
{
  const Pencil &pencil = system.pencil;
  const Load &drive = forcing.loads.back();
  const Values shape = drive.convolved[0].column(0), masses = pencil.diagonal(pencil.mass);
  const double h = times.back() / static_cast<double>(n_steps);
  Values inverse(masses.size()), u(inverse), before(u), acceleration(u), product(u);
  std::transform(masses.begin(), masses.end(), inverse.begin(),
                 [](double mass) { return 1 / mass; });
  Trajectory result;
  for (std::size_t n = 0; n < n_steps; ++n) {
    const double t = h * static_cast<double>(n), now = drive.signal(t)[0];
    const double curvature =
        (drive.signal(t + h)[0] - 2 * now + drive.signal(std::abs(t - h))[0]) / 12;
    pencil.apply(u.data(), 1, nullptr, product.data());
    for (std::size_t i = 0; i < u.size(); ++i)
      acceleration[i] = h * h * inverse[i] * (now * shape[i] - product[i]);
    pencil.apply(acceleration.data(), 1, nullptr, product.data());
    for (std::size_t i = 0; i < u.size(); ++i)
      before[i] = 2 * u[i] - before[i] + acceleration[i] +
                  h * h * inverse[i] * (curvature * shape[i] - product[i] / 12);
    u.swap(before);
    if (t + 1.5 * h > times[result.size()])
      result.push_back(u);
  }
  return result;
}

// The arithmetic of a fast history: the past is folded into exponentials a block of steps at a
// time, so that nearly all of it is in products of matrices. About 30 give six digits over a
// thousand steps. For whole orders the weights end after a few steps.
double Stepping::history_cost() const
{
  if (alpha == std::round(alpha))
    return 0;
  constexpr std::size_t n_exponentials = 30, block = 8, n_blocks = 6;
  const auto filled = [](std::size_t rows, std::size_t columns) {
    Matrix matrix(rows, columns);
    std::fill_n(matrix.data(), matrix.size(), 0.01);
    return matrix;
  };
  Matrix folded = filled(n_exponentials, g.size()), steps = filled(block, g.size());
  const Matrix shapes = filled(block, n_exponentials), weights = filled(n_exponentials, block);
  const Stopwatch clock;
  for (std::size_t k = 0; k < n_blocks; ++k) {
    multiply(steps.data(), shapes, folded);
    for (std::size_t n = 1; n < block; ++n)
      multiply(steps.row(n), transpose({steps.data(), n, g.size()}), {shapes.data(), n, 1}, 1, 1);
    multiply(folded.data(), weights, steps, 1, 0.9);
  }
  return clock.seconds() / (n_blocks * block);
}

Stepping::ImplicitCosts Stepping::implicit_costs() const
{
  constexpr int n_steps = 200;
  const Stopwatch factorising;
  const auto factor = make_factor(system.pencil, system.costs->dimension, {1e-3});
  const double factorisation = factorising.seconds();
  const Stopwatch stepping;
  for (int n = 0; n < n_steps; ++n) {
    Values b = load(times.back() * n / n_steps, g);
    add(b, 1, system.pencil.apply_mass(g));
    factor->solve(b);
  }
  const double step = stepping.seconds() / n_steps;
  return {factorisation, step, history_cost()};
}

} // namespace heatwave::benchmark
