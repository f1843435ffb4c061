#include "adaptivity/patch.h"

#include "time/basis.h"

#include <queue>

namespace heatwave {
namespace {

constexpr std::size_t longest_run = 64;
constexpr double hair = 1e-9, narrowest_part = 1e-11;

/// The points of each part's Gauss rule along a direction.
constexpr std::size_t points_per_part = 4;

CubeRule product_rule(int dimension, const Rule &line)
{
  CubeRule rule{{{}, 1}};
  for (int d = 0; d < dimension; ++d) {
    CubeRule longer;
    for (std::size_t q = 0; q < line.points.size(); ++q)
      for (auto [point, weight] : rule) {
        point[d] = line.points[q];
        longer.emplace_back(point, weight * line.weights[q]);
      }
    rule = std::move(longer);
  }
  return rule;
}

/// A point's image, and the derivatives along the cube's directions.
struct Image {
  Image(const Patch &patch, const Position &unit)
  {
    std::array<Position, 3> values{{{1}, {1}, {1}}}, slopes{};
    std::array<int, 3> counts{1, 1, 1};
    for (int d = 0; d < patch.dimension; ++d) {
      const double s = unit[d];
      counts[d] = patch.degree + 1;
      values[d] = patch.degree == 1
                      ? Position{1 - s, s}
                      : Position{(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)};
      slopes[d] = patch.degree == 1 ? Position{-1, 1} : Position{4 * s - 3, 4 - 8 * s, 4 * s - 1};
    }
    x = patch.nodes[0];
    const Position *node = patch.nodes.data();
    for (int k = 0; k < counts[2]; ++k)
      for (int j = 0; j < counts[1]; ++j)
        for (int i = 0; i < counts[0]; ++i, ++node)
          for (int c = 0; c < 3; ++c) {
            const double arm = (*node)[c] - patch.nodes[0][c];
            x[c] += values[0][i] * values[1][j] * values[2][k] * arm;
            tangents[0][c] += slopes[0][i] * values[1][j] * values[2][k] * arm;
            tangents[1][c] += values[0][i] * slopes[1][j] * values[2][k] * arm;
            tangents[2][c] += values[0][i] * values[1][j] * slopes[2][k] * arm;
          }
  }

  /// The length, area or volume that the tangents span.
  double jacobian(int dimension) const
  {
    const auto &[a, b, c] = tangents;
    const Position normal{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                          a[0] * b[1] - a[1] * b[0]};
    return dimension == 1   ? std::hypot(a[0], a[1], a[2])
           : dimension == 2 ? std::hypot(normal[0], normal[1], normal[2])
                            : std::abs(dot(normal.data(), c.data(), 3));
  }

  Position x{};
  std::array<Position, 3> tangents{};
};

Position inside(const Box &part, const Position &fractions)
{
  Position unit{};
  for (int d = 0; d < 3; ++d)
    unit[d] = part[d].low + fractions[d] * part[d].width();
  return unit;
}

struct Part {
  bool operator<(const Part &other) const { return doubt < other.doubt; }

  Box box;
  double measure, doubt;
};

/// The halves that leave the least doubt. Where that is the same, the longest side is cut.
std::array<Part, 2> halves_of(const Patch &patch, const Part &part, const Patch::Doubt &doubt)
{
  constexpr double clearly_less = 0.9;
  const Image centre(patch, inside(part.box, {0.5, 0.5, 0.5}));
  std::vector<std::pair<double, int>> sides;
  for (int d = 0; d < patch.dimension; ++d) {
    const Position &tangent = centre.tangents[d];
    sides.emplace_back(part.box[d].width() * std::hypot(tangent[0], tangent[1], tangent[2]), d);
  }
  std::sort(sides.rbegin(), sides.rend());
  std::array<Part, 2> best{};
  for (const auto &[length, d] : sides) {
    std::array halves{part, part};
    halves[0].box[d].high = halves[1].box[d].low = (part.box[d].low + part.box[d].high) / 2;
    for (Part &half : halves) {
      half.measure /= 2;
      half.doubt = half.box[d].width() < narrowest_part ? 0 : doubt(half.box, half.measure);
    }
    if (d == sides[0].second ||
        halves[0].doubt + halves[1].doubt < clearly_less * (best[0].doubt + best[1].doubt))
      best = halves;
  }
  return best;
}

} // namespace

void PointSet::add(const Position &point, double weight)
{
  for (std::size_t d = 0; d < 3; ++d)
    x[d].push_back(point[d]);
  weights.push_back(weight);
}

// The sum is taken from the first value on, so that an offset leaves no rounding in it.
double PointSet::mean(const Values &values) const
{
  const auto first =
      std::find_if(values.begin(), values.end(), [](double v) { return std::isfinite(v); });
  double sum = 0, measure = 0;
  for (std::size_t k = first - values.begin(); k < values.size(); ++k)
    if (std::isfinite(values[k])) {
      sum += weights[k] * (values[k] - *first);
      measure += weights[k];
    }
  return measure > 0 ? *first + sum / measure : 0;
}

CubeRule gauss_cube(int dimension, std::size_t n)
{
  return product_rule(dimension, gauss(n));
}

CubeRule lobatto_cube(int dimension, std::size_t n)
{
  return product_rule(dimension, lobatto(n));
}

void Patch::add_points(const Box &part, const CubeRule &rule, PointSet &points) const
{
  double share = 1;
  for (int d = 0; d < dimension; ++d)
    share *= part[d].width();
  for (const auto &[fractions, weight] : rule) {
    const Image image(*this, inside(part, fractions));
    const double r = std::abs(image.x[0]);
    points.add(image.x, share * weight * image.jacobian(dimension) *
                            (symmetry == Symmetry::none    ? 1
                             : symmetry == Symmetry::axial ? r
                                                           : r * r));
  }
}

Box Patch::bounds(const Box &part) const
{
  Box box;
  for (std::size_t n = 0; n < nodes.size(); ++n) {
    Position fractions{};
    for (int d = 0, rest = static_cast<int>(n); d < dimension; ++d, rest /= degree + 1)
      fractions[d] = hair + (1 - 2 * hair) * (rest % (degree + 1)) / degree;
    const Image image(*this, inside(part, fractions));
    for (int c = 0; c < 3; ++c)
      box[c].include(image.x[c]);
  }
  return box;
}

PointSet Patch::fine_rule(const Doubt &doubt, double negligible, std::size_t most_parts) const
{
  std::priority_queue<Part> parts;
  parts.push({whole, measure, HUGE_VAL});
  while (parts.top().doubt > negligible && parts.size() < most_parts) {
    const std::array<Part, 2> halves = halves_of(*this, parts.top(), doubt);
    parts.pop();
    for (const Part &half : halves)
      parts.push(half);
  }
  static const std::array rules{gauss_cube(1, points_per_part), gauss_cube(2, points_per_part),
                                gauss_cube(3, points_per_part)};
  PointSet points;
  for (; !parts.empty(); parts.pop())
    add_points(parts.top().box, rules.at(dimension - 1), points);
  return points;
}

Patches::Patches(std::vector<Patch> patches, CubeRule rule)
    : list(std::move(patches)), rule(std::move(rule))
{
  for (std::size_t p = 0; p < list.size(); ++p) {
    Patch &patch = list[p];
    if (p == 0 || p - runs.back().first == longest_run || patch.material != list[p - 1].material ||
        patch.given_material != list[p - 1].given_material)
      runs.push_back({p, p, {}, {}});
    Run &run = runs.back();
    ++run.end;
    patch.add_points(Patch::whole, {{{0.5, 0.5, 0.5}, 1}}, run.centres);
    patch.measure = run.centres.weights.back();
    for (const Position &node : patch.nodes)
      for (std::size_t d = 0; d < 3; ++d)
        run.bounds[d].include(node[d]);
  }
}

} // namespace heatwave
