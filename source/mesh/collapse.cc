#include "mesh/mesh_file.h"

#include <algorithm>

// Programs that know only quadrilaterals and hexahedra write other cells as those, with some
// corners repeated.
namespace heatwave {
namespace {

using Nodes = std::vector<long>;

/// A ring of nodes without those that repeat the one before.
Nodes without_repeats(Nodes ring)
{
  ring.erase(std::unique(ring.begin(), ring.end()), ring.end());
  if (ring.size() > 1 && ring.front() == ring.back())
    ring.pop_back();
  return ring;
}

bool has(const Nodes &nodes, long node)
{
  return std::find(nodes.begin(), nodes.end(), node) != nodes.end();
}

/// The corners of a tetrahedron, pyramid or wedge with the solid's faces; none if it is no such
/// shape.
Nodes collapsed_solid(const MeshFile::Element &solid, const std::set<long> &distinct)
{
  std::vector<Nodes> triangles, quadrilaterals;
  for (const auto &places : topology(solid.shape).faces) {
    Nodes face;
    for (const std::size_t place : places)
      face.push_back(solid.corners[place]);
    face = without_repeats(face);
    if (face.size() > 2)
      (face.size() == 3 ? triangles : quadrilaterals).push_back(face);
  }
  if (triangles.size() == 4 && quadrilaterals.size() + 4 == distinct.size() &&
      distinct.size() < 6) {
    Nodes corners = quadrilaterals.empty() ? triangles[0] : quadrilaterals[0];
    corners.push_back(*std::find_if(distinct.begin(), distinct.end(),
                                    [&](long node) { return !has(corners, node); }));
    return corners;
  }
  if (triangles.size() != 2 || quadrilaterals.size() != 3 || distinct.size() != 6)
    return {};
  Nodes corners = triangles[0];
  for (const long below : triangles[0])
    for (const auto [a, b] : topology(solid.shape).edges)
      if (const long from = solid.corners[a], to = solid.corners[b],
          above = from == below ? to : from;
          (from == below || to == below) && !has(corners, above))
        corners.push_back(above);
  return corners.size() == 6 ? corners : Nodes();
}

} // namespace

void MeshFile::collapse_repeated_corners()
{
  for (Element &element : elements) {
    Nodes sorted = element.corners;
    std::sort(sorted.begin(), sorted.end());
    if (std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end())
      continue;
    const std::set<long> distinct(sorted.begin(), sorted.end());
    const bool is_solid = topology(element.shape).dimension == 3;
    const Nodes corners =
        is_solid ? collapsed_solid(element, distinct) : without_repeats(element.corners);
    if (corners.size() != distinct.size() || (!is_solid && corners.size() != 3))
      continue; // If it is a cell, it is refused for having no volume.
    element.shape = !is_solid             ? Shape::triangle
                    : corners.size() == 4 ? Shape::tetrahedron
                    : corners.size() == 5 ? Shape::pyramid
                                          : Shape::wedge;
    element.corners = corners;
    element.face_nodes.clear();
  }
}

} // namespace heatwave
