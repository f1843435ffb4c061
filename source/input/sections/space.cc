#include "input/sections/sections.h"

#include <fmt/core.h>

namespace heatwave {

void read_space(Entries &entries, Parameters &parameters)
{
  SpaceSettings &space = parameters.space;
  entries.section("Space");
  space.degree = entries.integer("Degree", "2", 1, 10,
                                 "The elements' degree; at most 2 on triangles and tetrahedra.");
  space.lumped = entries.choice<bool>(
      "Mass matrix", "consistent|lumped",
      "lumped integrates at the nodes. With degree 1 on a uniform grid that is the "
      "finite-difference scheme of Rozmej and Karczewska.");
  space.estimate = !entries.choice<bool>(
      "Estimate", "true|false",
      "Whether the run estimates its error in space, by a second solve, and warns above 1%.");
  entries.last().may_change_on_resume = true;
  space.tolerance = entries.number_or(
      "none", "Tolerance", 1e-12, 0.5,
      "Refine the mesh and raise the degree until the error in space is below this. It is measured "
      "against the range of the probes, and of each integral, mean and flux; with none of these, "
      "as the field's root mean square against its range.");
  if (const auto nodes = entries.number_or("auto", "Maximum nodes", 1, 2e9,
                                           "Where refining gives up, with status 3 and the best "
                                           "results. auto follows from the memory."))
    space.maximum_nodes = static_cast<std::uint64_t>(*nodes);
  entries.last().may_change_on_resume = true;
  space.viscosity = entries.number_or("auto", "Viscosity", 0, 10,
                                      "Damps the ringing behind fronts under a kernel of order 2, "
                                      "at the price of first order. auto "
                                      "is 0.1 under a Tolerance where the data jump, and else 0.");
  entries.without_effect(!space.tolerance, {"Maximum nodes"}, "there is no Space/Tolerance");
  entries.without_effect(space.tolerance.has_value(), {"Estimate"},
                         "Space/Tolerance needs the estimate");
  parameters.mesh.degree = space.degree;
  if (const MeshDescription &mesh = parameters.mesh;
      mesh.cells && mesh.cells->order > std::max(2U, space.degree) && mesh.n_refinements == 0 &&
      !space.tolerance && !mesh.refinement)
    entries.warnings.push_back(fmt::format(
        "Mesh/File: its curves have the order {}, and an element's are of degree {}. Refine "
        "the mesh, which follows them exactly.",
        mesh.cells->order, std::max(2U, space.degree)));
}

} // namespace heatwave
