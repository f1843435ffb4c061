#include "input/syntax_tree.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>
#include <optional>

// The switches of an expression are where a comparison, a floor or the like changes its branch.
// Between those of its arguments such an operation's input is smooth, so a grid and bisection find
// them all, however short a pulse is.
namespace heatwave {
namespace {

/// More events than this in one operation cannot be followed anyway.
constexpr std::size_t most_events = 400'000;

/// Times that differ by less than this share are one.
constexpr double resolution = 2e-15;

/// The number with the fewest digits near t: 0.3, not the 0.29999999999999993 that bisection finds.
double roundest(double t)
{
  const double rounded = std::stod(fmt::format("{:.14g}", t));
  return std::abs(rounded - t) <= resolution * t ? rounded : t;
}

Values search_grid(double end_time, const Events &known)
{
  constexpr int n_even = 2048, n_octaves = 200;
  Values grid;
  for (int k = 1; k <= n_even; ++k)
    grid.push_back(end_time * k / n_even);
  for (int k = 1; k <= n_octaves; ++k)
    grid.push_back(std::ldexp(end_time, -k));
  for (const Values *times : {&known.switches, &known.landmarks})
    for (const double t : *times)
      grid.insert(grid.end(),
                  {t * (1 - 2 * resolution), t, std::min(end_time, t * (1 + 2 * resolution))});
  sort_unique(grid);
  return grid;
}

/// The times at which `branch` changes; none if there are too many.
std::optional<Values> changes(const std::function<double(double)> &branch, const Values &grid,
                              std::size_t most)
{
  Values found;
  const std::function<void(double, double, double, double)> bisect = [&](double a, double at_a,
                                                                         double b, double at_b) {
    if (at_a == at_b || (std::isnan(at_a) && std::isnan(at_b)) || found.size() > most)
      return;
    const double middle = (a + b) / 2;
    if (middle <= a || middle >= b)
      return found.push_back(roundest(b));
    const double at_middle = branch(middle);
    bisect(a, at_a, middle, at_middle);
    bisect(middle, at_middle, b, at_b);
  };
  double before = branch(grid[0]);
  for (std::size_t k = 1; k < grid.size(); ++k) {
    const double after = branch(grid[k]);
    bisect(grid[k - 1], before, grid[k], after);
    before = after;
  }
  return found.size() > most ? std::nullopt : std::optional(found);
}

void tidy(Values &times, double end_time)
{
  times.erase(std::unique(times.begin(), times.end(),
                          [](double a, double b) { return b - a <= 8 * resolution * b; }),
              times.end());
  while (!times.empty() && times.back() >= end_time * (1 - 8 * resolution))
    times.pop_back();
}

} // namespace

Events SyntaxTree::events(double end_time) const
{
  // A carrier wave's many crests are no landmarks, and its rounding noise is none either.
  constexpr std::size_t most_landmarks = 2000;
  Events all;
  std::vector<Events> below(nodes.size());
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const Node &node = nodes[k];
    if (!node.operation)
      continue;
    // Only the first argument of a condition decides.
    const std::size_t a = node.arguments[0], b = node.arguments.size() == 2 ? node.arguments[1] : a;
    if ((nodes[a].variables | nodes[b].variables) != 1U << t)
      continue;
    below[k] = below[a];
    for (const std::size_t argument : node.arguments)
      below[k].merge(below[argument]);
    if (!node.operation->branch)
      continue;
    const auto branch = [&](double time) {
      Point at{};
      at[t] = time;
      try {
        return node.operation->branch(value(a, at), value(b, at));
      } catch (const InputError &) {
        return std::nan(""); // Outside a table, which a condition further up may rule out.
      }
    };
    const bool is_smooth = node.operation->is_smooth;
    const auto found =
        changes(branch, search_grid(end_time, below[k]), is_smooth ? most_landmarks : most_events);
    if (!found && !is_smooth)
      throw InputError(fmt::format("it switches more than {} times. End earlier, or use its mean.",
                                   most_events));
    if (found)
      below[k].merge(is_smooth ? Events{{}, *found} : Events{*found, {}});
    all.merge(below[k]);
  }
  tidy(all.switches, end_time);
  tidy(all.landmarks, end_time);
  return all;
}

} // namespace heatwave
