#include "../meshes.h"

namespace heatwave {
namespace {

TEST(ParallelHandler, GivesAProblemOnANamedMeshBesideTheCallersEntries)
{
  dealii::ParameterHandler handler;
  handler.declare_entry("Mine", "1");
  handler.enter_subsection("Heat");
  declare_parameters(handler);
  handler.leave_subsection();
  handler.parse_input_from_string(R"(
    set Mine = 2
    subsection Heat
      subsection Equation
        set Conductivity  = if(material == 2, 4, 1)
        set Initial value = if(x < 0.5, x, 0.375 + x/4)
        set Source        = gamma(1 + alpha)
      end
      subsection Boundary
        set Dirichlet = left: t^alpha
        set Neumann   = right: 1
      end
      subsection Time
        set Tolerance = 10^-8
      end
    end)");
  const NamedMesh<2> mesh = read_mesh<2>(HEATWAVE_SOURCE "/tests/meshes/square_41.msh");
  handler.enter_subsection("Heat");
  const Problem<2> problem = parse_problem(handler, *mesh.triangulation, mesh.names);
  const Settings settings = parse_settings(handler);
  EXPECT_DOUBLE_EQ(settings.time.tolerance, 1e-8);
  EXPECT_THROW(parse_problem(handler, Square(1)), InputError);
  EXPECT_THROW(parse_mesh<3>(handler), InputError);

  double reached = 0, last_value = 0;
  const Report report =
      solve_by_slabs(*mesh.triangulation, problem, settings, [&](const Solution<2> &slab) {
        EXPECT_EQ(slab.slab_ends().size(), 2U);
        EXPECT_TRUE(slab.slab_ends()[0] == reached || slab.slab_ends()[0] == 0);
        reached = slab.slab_ends()[1];
        last_value = slab.value({0.75, 0.3}, reached);
        EXPECT_THROW(slab.at(2 * reached), InputError);
      });
  EXPECT_NEAR(last_value, 0.5625 + 1, 2e-8);
  EXPECT_LT(*report.time_error, 1e-8);
}

} // namespace
} // namespace heatwave
