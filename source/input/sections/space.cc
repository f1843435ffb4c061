#include "input/sections/sections.h"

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
  parameters.mesh.degree = space.degree;
}

} // namespace heatwave
