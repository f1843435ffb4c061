#include "mesh/cell_list.h"

#include <algorithm>
#include <cmath>

namespace heatwave {

void CellList::refine_tetrahedra()
{
  std::map<std::pair<unsigned int, unsigned int>, unsigned int> midpoints;
  const auto middle = [&](unsigned int a, unsigned int b) {
    const auto [entry, is_new] = midpoints.emplace(std::minmax(a, b), vertices.size());
    if (const auto x = vertices[a], y = vertices[b]; is_new)
      vertices.push_back(curves
                             ? curves->mean({x, y}, {0.5, 0.5})
                             : Position{(x[0] + y[0]) / 2, (x[1] + y[1]) / 2, (x[2] + y[2]) / 2});
    return entry->second;
  };
  // Weighting the axes a little decides between equal diagonals, whatever the numbering.
  constexpr double tie_break = 1e-4;
  // The diagonal of the inner octahedron that joins the middles of edges 01 and 23.
  const auto diagonal = [this](const Corners &c) {
    double square = 0;
    for (std::size_t d = 0; d < 3; ++d)
      square +=
          (1 + tie_break * static_cast<double>(d * d)) *
          std::pow(vertices[c[0]][d] + vertices[c[1]][d] - vertices[c[2]][d] - vertices[c[3]][d],
                   2);
    return square;
  };

  std::vector<Cell> children;
  for (const auto &[corners, material] : cells) {
    // Turning the last three corners keeps the orientation and tries each diagonal.
    Corners c = corners, turned = corners;
    for (int turn = 0; turn < 2; ++turn) {
      std::rotate(turned.begin() + 1, turned.begin() + 2, turned.end());
      if (diagonal(turned) < diagonal(c) * (1 - 1e-9))
        c = turned;
    }
    const unsigned int m01 = middle(c[0], c[1]), m02 = middle(c[0], c[2]), m03 = middle(c[0], c[3]),
                       m12 = middle(c[1], c[2]), m13 = middle(c[1], c[3]), m23 = middle(c[2], c[3]);
    for (const Corners &child : {Corners{c[0], m01, m02, m03},
                                 {m01, c[1], m12, m13},
                                 {m02, m12, c[2], m23},
                                 {m03, m13, m23, c[3]},
                                 {m01, m23, m02, m03},
                                 {m01, m23, m03, m13},
                                 {m01, m23, m13, m12},
                                 {m01, m23, m12, m02}})
      children.push_back({child, material});
  }
  cells = std::move(children);

  std::map<Corners, unsigned int> faces;
  for (const auto &[c, id] : boundary_ids) {
    const unsigned int m01 = middle(c[0], c[1]), m02 = middle(c[0], c[2]), m12 = middle(c[1], c[2]);
    for (Corners child :
         {Corners{c[0], m01, m02}, {c[1], m01, m12}, {c[2], m02, m12}, {m01, m02, m12}}) {
      std::sort(child.begin(), child.end());
      faces[child] = id;
    }
  }
  boundary_ids = std::move(faces);
}

} // namespace heatwave
