#include "input/syntax_tree.h"

// Interval arithmetic on a syntax tree. Nearly every operation is monotonic in each argument on
// either side of 0, so its values at the ends of its arguments, and at 0, enclose all the others.
// The few that turn elsewhere say so in Operation::inner_values.
namespace heatwave {
namespace {

/// Every pair of the ends of two extents, and of both sides of 0 where that lies inside.
struct Corners {
  Corners(Extent first, Extent second)
  {
    for_each_end(first, [&](double x) {
      for_each_end(second, [&](double y) {
        a[size] = x;
        b[size++] = y;
      });
    });
  }

  template <typename Use>
  static void for_each_end(Extent extent, const Use &use)
  {
    use(extent.low);
    if (extent.low < extent.high)
      use(extent.high);
    if (extent.low < 0 && 0 < extent.high) {
      use(-0.);
      use(0.);
    }
  }

  static constexpr std::size_t most = 16;
  std::array<double, most> a{}, b{};
  std::size_t size = 0;
};

} // namespace

bool Operation::may_change_branch(Extent a, Extent b) const
{
  const Corners corners(a, n_arguments == 2 ? b : Extent{0, 0});
  const double first = branch(corners.a[0], corners.b[0]);
  for (std::size_t k = 1; k < corners.size; ++k)
    if (branch(corners.a[k], corners.b[k]) != first)
      return true;
  return false;
}

// `crossed` has a bit for each variable whose changes count as roughness.
Enclosure SyntaxTree::enclose(std::size_t index, const Box &box, unsigned int crossed) const
{
  const Node &node = nodes[index];
  if (!node.operation)
    return {node.variables == 0 ? Extent{node.number, node.number} : box[node.variable]};
  const Operation &operation = *node.operation;
  const bool changes = (node.variables & crossed) != 0;

  Enclosure result;
  const auto argument = [&](std::size_t k) {
    const Enclosure enclosure = enclose(node.arguments[k], box, crossed);
    result.roughness = std::max(result.roughness, enclosure.roughness);
    return enclosure.values;
  };
  const Extent a = argument(0);
  if (operation.name == "if") {
    if (a.size() > 0)
      result.values.include(argument(1));
    if (a.contains(0))
      result.values.include(argument(2));
    if (a.size() > 0 && a.contains(0) && (nodes[node.arguments[0]].variables & crossed) != 0)
      result.roughness = HUGE_VAL;
    return result;
  }
  if (operation.enclose) {
    std::array<Extent, 3> all{a, Extent{0, 0}, Extent{0, 0}};
    for (std::size_t k = 1; k < node.arguments.size(); ++k)
      all.at(k) = argument(k);
    if (std::any_of(all.begin(), all.end(), std::mem_fn(&Extent::is_empty)))
      return result;
    const Enclosure own = operation.enclose(all);
    return {own.values, std::max(result.roughness, changes ? own.roughness : 0)};
  }
  // Of three arguments, as in mittag_leffler(alpha, beta, z), the first is taken to be constant.
  const bool has_three = node.arguments.size() == 3;
  const Extent first = has_three ? argument(1) : a,
               second =
                   node.arguments.size() > 1 ? argument(node.arguments.size() - 1) : Extent{0, 0};
  if (a.is_empty() || first.is_empty() || second.is_empty())
    return result;

  const Corners corners(first, second);
  std::array<double, Corners::most> values{}, constant{};
  constant.fill(a.low);
  using Operands = std::array<const double *, 3>;
  operation.apply(has_three ? Operands{constant.data(), corners.a.data(), corners.b.data()}
                            : Operands{corners.a.data(), corners.b.data(), corners.b.data()},
                  corners.size, values.data());
  std::for_each_n(values.begin(), corners.size, [&](double x) { result.values.include(x); });
  if (corners.size == 1)
    return result;
  if (operation.inner_values)
    result.values.include(operation.inner_values(first, second));

  if (changes && operation.roughness)
    result.roughness = std::max(result.roughness, operation.roughness(first, second));
  if (changes && operation.branch && !operation.is_smooth &&
      operation.may_change_branch(first, second))
    result.roughness = HUGE_VAL;
  return result;
}

} // namespace heatwave
