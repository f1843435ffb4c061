#include "evolution/time_problem.h"

#include "time/kernel_moments.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

namespace heatwave {
namespace {

void require(bool condition, const std::string &message)
{
  if (!condition)
    throw InputError(message);
}

/// A time at which the kernel jumps, or 0. The Galerkin matrices would be inexact there.
double find_jump(const Kernel &kernel, double end_time)
{
  constexpr int n_parts = 512, n_halvings = 40;
  for (int k = 0; k < n_parts; ++k) {
    double left = end_time * std::pow(1e-4, (k + 1.) / n_parts),
           right = end_time * std::pow(1e-4, 1. * k / n_parts);
    double before = kernel.value(left), after = kernel.value(right);
    const double change = std::abs(after - before), size = std::abs(before) + std::abs(after);
    for (int halving = 0; halving < n_halvings; ++halving) {
      const double middle = (left + right) / 2, value = kernel.value(middle);
      if (std::abs(value - before) > std::abs(after - value))
        std::tie(right, after) = std::pair(middle, value);
      else
        std::tie(left, before) = std::pair(middle, value);
    }
    if (std::abs(after - before) >
            std::max(0.1 * change, 1e-9 * std::max(size, kernel.value(1e-4 * end_time))) &&
        right < end_time * (1 - 1e-12))
      return right;
  }
  return 0;
}

} // namespace

Formulation TimeProblem::formulation() const
{
  if (time.formulation != Formulation::automatic)
    return time.formulation;
  return order_at_zero(*kernel, end_time) < 1 ? Formulation::integral : Formulation::upwind;
}

double TimeProblem::residual_tolerance() const
{
  const double stated = solver.tolerance.value_or(1e-10);
  return is_adaptive() ? std::min(stated, time.tolerance / 100) : stated;
}

void TimeProblem::validate(bool has_velocity) const
{
  require(kernel != nullptr, "Equation/Kernel: there is none. Give one, such as a PowerKernel.");
  require(end_time >= 1e-30 && end_time <= 1e30, "End time: it must lie between 1e-30 and 1e30.");
  for (const double t : output_times)
    require(t >= 0 && t <= end_time,
            fmt::format("Output/Times: {} is not between 0 and the end time, {}.", t, end_time));
  require(time.basis_size <= 512, "Time/Basis size: use at most 512, and more slabs.");
  require(time.slabs >= 1 && time.maximum_slabs >= 1, "Time/Slabs: use at least 1.");
  require(time.graded_layers <= 100, "Time/Graded layers: use at most 100.");
  require(time.tolerance > 0 && time.tolerance < 1, "Time/Tolerance: it must lie between 0 and 1.");
  require(solver.tolerance.value_or(0.5) > 0 && solver.tolerance.value_or(0.5) < 1,
          "Solver/Tolerance: it must lie between 0 and 1.");
  const bool has_slabs = time.slabs > 1 || time.graded_layers > 0;
  require(!(is_adaptive() && has_slabs),
          fmt::format("Time/{}: it needs a Basis size. With Basis size = 0 the slabs follow from "
                      "the tolerance.",
                      time.slabs > 1 ? "Slabs" : "Graded layers"));

  const double order = order_at_zero(*kernel, end_time);
  require(order > 0, "Equation/Kernel expression: a(t) is not integrable at t = 0. It must grow "
                     "more slowly than 1/t there.");
  require(order < 2.01, fmt::format("Equation/Kernel expression: a(t) is like t^{:.3g} near 0, for "
                                    "which the equation is ill-posed. Use a power of at most 1.",
                                    order - 1));
  require(kernel->value(1e-7 * end_time) > 0,
          "Equation/Kernel expression: a(t) must be positive near t = 0.");
  kernel_moments(*kernel, 0, end_time, 32); // Meets any value that is not finite.
  const double jump =
      dynamic_cast<const PowerKernel *>(kernel.get()) ? 0 : find_jump(*kernel, end_time);
  require(jump == 0, fmt::format("Equation/Kernel expression: a(t) jumps at t = {:.6g}. It must be "
                                 "continuous for t > 0: smooth the jump, as with tanh.",
                                 jump));
  require(!has_velocity || order > 1,
          "Equation/Initial velocity: it needs alpha > 1, or a kernel with a(0) = 0. Set it to 0.");
  require(formulation() == Formulation::integral || order >= 1,
          "Time/Formulation: upwind needs alpha >= 1, or a kernel that is finite at 0. Use auto.");
  require(formulation() == Formulation::upwind || order <= 1 || !(has_slabs || is_adaptive()),
          "Time/Formulation: integral is unstable over several slabs when alpha > 1. Use auto, or "
          "one slab with a given Basis size.");
}

} // namespace heatwave
