#include "slabs/on_the_way.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <numeric>

namespace heatwave {
namespace {

/// The trend is the mean rate over this last share of a slab.
constexpr double trend_share = 0.25;

} // namespace

SlabsOnTheWay::SlabsOnTheWay(const Context &context, const Plan &done, double typical_count,
                             SlabRules slab_rules, SlabLengths::Settings settings)
    : SlabSource(context, done, typical_count), rules(std::move(slab_rules)),
      lengths(rules.breaks, done.ends.back(), settings),
      most_slabs(problem.time.maximum_slabs + 2 * (rules.breaks.size() - 2)),
      diagnosis(system, problem)
{
}

Matrix SlabsOnTheWay::guess(Interval slab, std::size_t n) const
{
  if (rejected)
    return rejected->projected(slab, n).coefficients;
  if (!trend || n < 2)
    return Matrix(start_value);
  Matrix line(trend->size(), 2);
  for (std::size_t i = 0; i < trend->size(); ++i) {
    const double rise = (*trend)[i] * slab.length();
    line(i, 0) = start_value[i] + rise / 2;
    line(i, 1) = rise / std::sqrt(12.);
  }
  return line;
}

// A solution that was far from straight on the last slab tells nothing about the next.
void SlabsOnTheWay::find_trend(const Piece &last)
{
  const Matrix &c = last.coefficients;
  trend.reset();
  if (c.n_columns() < 3)
    return;
  const Values slopes = system.rows.largest(c.column(1)), bends = system.rows.largest(c.column(2));
  const auto is_straight = [](double bend, double slope) { return 2 * bend <= slope; };
  if (std::transform_reduce(bends.begin(), bends.end(), slopes.begin(), 0, std::plus<>(),
                            is_straight) == 0)
    return;
  trend = last(last.interval.end);
  add(*trend, -1, last(last.interval.at(1 - trend_share)));
  for (std::size_t i = 0; i < trend->size(); ++i) {
    const std::size_t f = system.rows.field_of(i);
    (*trend)[i] *=
        is_straight(bends[f], slopes[f]) ? 1 / (trend_share * last.interval.length()) : 0;
  }
}

const Piece &SlabsOnTheWay::solve_from_guess(GalerkinSolution &which, Interval slab,
                                             const GalerkinSolution::Effort &effort)
{
  try {
    return which.solve(slab, guess(slab, which.basis_size()), effort);
  } catch (const Error &) {
    if (!trend || rejected)
      throw;
  }
  // The trend may have led out of a function's domain, where the solution never gets.
  trend.reset();
  return which.solve(slab, guess(slab, which.basis_size()), effort);
}

void SlabsOnTheWay::next()
{
  const double t = lengths.slab().begin;
  start_value = (reference() ? *reference() : solution).end_value();
  start_value.resize(system.n_rows());
  if (const std::optional<Values> change = forcing.instant_change(t))
    add(start_value, 1, *change);
  const Values u = forcing.with_lift(start_value, t);
  findings.note_values(system.extents(u));
  diagnosis.check(t, u, findings.n_rejected, most_slabs - n_slabs);
  if (n_slabs == most_slabs)
    diagnosis.give_up(fmt::format("Time/Maximum slabs: they reach to t = {:.6g} only. Raise the "
                                  "limit or the tolerance, or smooth the data.",
                                  t));

  for (rejected.reset();; ++findings.n_rejected) {
    try {
      excess = attempt(lengths.slab());
    } catch (const ConvergenceError &error) {
      rejected.reset();
      excess = HUGE_VAL;
      // A shorter slab helps Newton's method, and no linear solver.
      if (system.is_linear() || !lengths.can_shorten()) {
        if (relax())
          continue;
        diagnosis.give_up(error.what());
      }
    }
    if (excess <= 1 || !lengths.can_shorten())
      return;
    lengths.advance(excess);
  }
}

void SlabsOnTheWay::accept()
{
  if (!system.is_linear())
    find_trend((reference() ? *reference() : solution).piece());
  solution.accept();
  note_accepted();
  plan.ends.push_back(lengths.slab().end);
  lengths.advance(std::min(excess, 1.));
  ++n_slabs;
}

} // namespace heatwave
