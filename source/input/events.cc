#include "input/syntax_tree.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>
#include <deque>
#include <optional>

// The events of an expression are where an operation changes its branch: a comparison, a floor or
// the like at a switch, and the sign of a sum or the quarter of a sine's period at a landmark.
// Bisection finds them, however short a pulse is, since the enclosures of the operation's arguments
// tell which stretches of time can be left alone.
namespace heatwave {
namespace {

/// More switches than this in one operation cannot be followed anyway.
constexpr std::size_t most_switches = 400'000;

/// A carrier wave's many crests are no landmarks, and its rounding noise is none either.
constexpr std::size_t most_landmarks = 2000;

/// An enclosure may be too wide to rule anything out, as that of t - t is. So only this many
/// stretches with one branch at both ends are halved, and some more for each event that is known.
constexpr std::size_t spare_bisections = 4096, bisections_per_event = 64;

/// A few last digits: how closely an event is found, against its time.
constexpr double resolution = 2e-15;

/// The search begins at this share of the end time, since much is not defined at t = 0.
constexpr double earliest = 1e-60;

/// The number with the fewest digits near t: 0.3, not the 0.29999999999999993 that bisection finds.
double roundest(double t)
{
  const double rounded = std::stod(fmt::format("{:.14g}", t));
  return std::abs(rounded - t) <= resolution * t ? rounded : t;
}

/// The ends of the stretches on which an operation's arguments are uneventful.
Values stretch_ends(double end_time, const Events &known)
{
  Values ends{earliest * end_time, end_time};
  for (const Values *times : {&known.switches, &known.landmarks})
    for (const double t : *times)
      ends.insert(ends.end(),
                  {t * (1 - 2 * resolution), t, std::min(end_time, t * (1 + 2 * resolution))});
  sort_unique(ends);
  return ends;
}

/// The times at which `branch` changes; none if there are more than `most`.
std::optional<Values> changes(const std::function<double(double)> &branch,
                              const std::function<bool(Extent)> &may_change, const Values &ends,
                              std::size_t most)
{
  struct Stretch {
    Extent times;
    double first, last; ///< The branches at its ends.

    bool changes() const { return first != last && !(std::isnan(first) && std::isnan(last)); }
  };

  std::deque<Stretch> open;
  for (std::size_t k = 1; k < ends.size(); ++k)
    open.push_back(
        {{ends[k - 1], ends[k]}, k == 1 ? branch(ends[0]) : open.back().last, branch(ends[k])});
  Values found;
  for (std::size_t n_in_vain = 0; !open.empty() && found.size() <= most;) {
    const Stretch whole = open.front();
    open.pop_front();
    const double middle = (whole.times.low + whole.times.high) / 2;
    if (middle <= whole.times.low || middle >= whole.times.high) {
      if (whole.changes())
        found.push_back(roundest(whole.times.high));
      continue;
    }
    if (!whole.changes() &&
        ++n_in_vain > spare_bisections + bisections_per_event * (ends.size() + found.size()))
      continue;
    // Sure changes are followed at once. The rest wait their turn.
    const double between = branch(middle);
    for (const Stretch &half : {Stretch{{whole.times.low, middle}, whole.first, between},
                                Stretch{{middle, whole.times.high}, between, whole.last}})
      if (half.changes())
        open.push_front(half);
      else if (may_change(half.times))
        open.push_back(half);
  }
  return found.size() > most ? std::nullopt : std::optional(found);
}

void tidy(Values &times, double end_time)
{
  const auto are_one = [](double a, double b) { return b - a <= 8 * resolution * b; };
  times.erase(std::unique(times.begin(), times.end(), are_one), times.end());
  while (!times.empty() && are_one(times.back(), end_time))
    times.pop_back();
}

} // namespace

Events SyntaxTree::events(double end_time, const std::optional<Point> &place) const
{
  Point at = place.value_or(Point());
  Box box;
  std::transform(at.begin(), at.end(), box.begin(), [](double x) { return Extent{x, x}; });

  Events all;
  std::vector<Events> below(nodes.size());
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const Node &node = nodes[k];
    if (!node.operation)
      continue;
    // Only the first argument of a condition decides.
    const std::size_t a = node.arguments[0], b = node.arguments.size() == 2 ? node.arguments[1] : a;
    const unsigned int variables = nodes[a].variables | nodes[b].variables;
    const bool is_everywhere = variables == 1U << t;
    if (!is_everywhere && !(place && (variables & (1U << t | field_bits)) == 1U << t))
      continue;
    for (const std::size_t argument : node.arguments)
      below[k].merge(below[argument]);
    if (!node.operation->branch)
      continue;
    const auto branch = [&](double time) {
      at[t] = time;
      try {
        return node.operation->branch(value(a, at), value(b, at));
      } catch (const InputError &) {
        return std::nan(""); // Outside a table, which a condition further up may rule out.
      }
    };
    const auto may_change = [&](Extent times) {
      box[t] = times;
      const Extent first = enclose(a, box, 0).values, second = enclose(b, box, 0).values;
      return !first.is_empty() && !second.is_empty() &&
             node.operation->may_change_branch(first, second);
    };
    const bool is_switch = is_everywhere && !node.operation->is_smooth;
    const auto found = changes(branch, may_change, stretch_ends(end_time, below[k]),
                               is_switch ? most_switches : most_landmarks);
    if (!found && is_switch)
      throw InputError(fmt::format("it switches more than {} times. End earlier, or use its mean.",
                                   most_switches));
    if (found)
      below[k].merge(is_switch ? Events{*found, {}} : Events{{}, *found});
    all.merge(below[k]);
  }
  tidy(all.switches, end_time);
  tidy(all.landmarks, end_time);
  return all;
}

} // namespace heatwave
