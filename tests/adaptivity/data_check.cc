#include "../support.h"

#include "adaptivity/doubt.h"
#include "input/expression.h"
#include "mesh/interfaces.h"

#include <fmt/core.h>

namespace heatwave {
namespace {

Expression in_space(const std::string &text)
{
  return {"test", text, {}, {"x", "y"}};
}

TEST(DataCheck, FindsANarrowPeakAnywhereInACell)
{
  Random random;
  const Patch cell{2, 1, Symmetry::none, {{0, 0}, {1, 0}, {0, 1}, {1.2, 1.1}}, 1.15};
  for (int trial = 0; trial < 50; ++trial) {
    const double width = random.logarithmic(1e-5, 1e-2);
    const Expression peak =
        in_space(fmt::format("exp(-((x - {})^2 + (y - {})^2)/{})", random.uniform(0.1, 0.9),
                             random.uniform(0.1, 0.9), width * width));
    const Coefficient datum{"", {}, {}, false, {}, &peak, [&](const Arguments &at, double *values) {
                              peak.evaluate(at, values);
                            }};
    const SampledDatum sampled{datum, 0, {}};
    const PointSet points = cell.fine_rule(sampled.doubt(cell), 0, 160);
    EXPECT_NEAR(dot(points.weights, sampled.at(points, 0)) / (width * width), std::acos(-1.), 0.01)
        << width;
  }
}

TEST(Interfaces, EveryChangeOfMaterialGetsAVertex)
{
  Random random;
  for (int trial = 0; trial < 50; ++trial) {
    const double a = random.uniform(0, 0.9), b = a + random.logarithmic(1e-8, 0.1);
    MeshDescription description;
    description.material =
        std::make_shared<Expression>(in_space(fmt::format("(x > {}) + (x >= {})", a, b)));
    CellList list;
    list.vertices = {{0}, {0.5}, {1}};
    list.cells = {{{0, 1}, 0}, {{1, 2}, 0}};
    list.boundary_ids = {{{0}, 0}, {{2}, 1}};
    put_vertices_at_interfaces(list, description);
    Values lengths(3);
    for (const auto &[corners, given] : list.cells) {
      const double left = list.vertices[corners[0]][0], right = list.vertices[corners[1]][0];
      EXPECT_LT(left, right);
      lengths[description.material_at({(left + right) / 2}, given)] += right - left;
    }
    EXPECT_LT(distance(lengths, {a, b - a, 1 - b}), 1e-15);
  }
}

TEST(Refinement, ItsTextGivesItBackWithAllAncestors)
{
  Refinement refinement;
  refinement.split({12, "031"});
  refinement.split({3, ""});
  EXPECT_EQ(refinement.text(),
            "heatwave refinement, format 1\nhalvings 0\n3:\n12:\n12:0\n12:03\n12:031\n");
  EXPECT_TRUE(Refinement::from_text(refinement.text()).is_same_as(refinement));
  EXPECT_THROW(Refinement::from_text(refinement.text() + "1:9\n"), InputError);
}

} // namespace
} // namespace heatwave
