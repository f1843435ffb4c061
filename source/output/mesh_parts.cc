#include "output/mesh_parts.h"

#include "base/dimensions.h"
#include "base/text.h"

#include <deal.II/fe/fe_values.h>

#include <deal.II/base/quadrature_lib.h>
#include <fmt/core.h>

namespace heatwave {
namespace {

using namespace dealii;

struct Part {
  unsigned int id = 0;
  double count = 0, measure = 0;
};

using Parts = std::map<unsigned int, Part>;

Parts over_all_ranks(const Communicator &comm, const Parts &mine)
{
  std::vector<Part> list;
  for (const auto &[id, part] : mine)
    list.push_back({id, part.count, part.measure});
  Parts all;
  for (const Part &part : comm.concatenate(list)) {
    all[part.id].count += part.count;
    all[part.id].measure += part.measure;
  }
  return all;
}

/// As in "3 = inlet: 12 faces, length 0.5".
std::string describe(const std::string &label, const Part &part, const char *unit, int dimension)
{
  constexpr std::array measures{"", "length", "area", "volume"};
  return fmt::format(
      "{}: {} {}{}{}", label, part.count, unit, part.count == 1 ? "" : "s",
      dimension == 0 ? "" : fmt::format(", {} {:.6g}", measures.at(dimension), part.measure));
}

std::string joined(const char *title, const std::vector<std::string> &items)
{
  constexpr std::size_t most_shown = 100, most_on_one_line = 2;
  std::string text = title;
  for (std::size_t k = 0; k < std::min(items.size(), most_shown); ++k)
    text += (items.size() > most_on_one_line ? "\n  " : k == 0 ? " " : "; ") + items[k];
  return text + (items.size() > most_shown
                     ? fmt::format("\n  and {} more", items.size() - most_shown)
                     : "");
}

} // namespace

template <int dim>
std::vector<std::string> describe_parts(const Nodes<dim> &nodes, const MeshDescription &mesh,
                                        const BoundaryNames &boundaries)
{
  const Element<dim> &element = nodes.element;
  const bool has_symmetry = element.symmetry != Symmetry::none;
  const UpdateFlags flags =
      has_symmetry ? update_JxW_values | update_quadrature_points : update_JxW_values;
  const Quadrature<dim> rule = element.is_curved || element.is_simplex || has_symmetry
                                   ? element.gauss(0)
                                   : QGauss<dim>(dim == 3 ? 2 : 1);
  FEValues<dim> inside(*element.mapping, *element.fe, rule, flags);
  FEFaceValues<dim> on_face(*element.mapping, *element.fe, element.face_rule(), flags);
  const auto count = [&](Part &part, const FEValuesBase<dim> &values) {
    ++part.count;
    for (const unsigned int q : values.quadrature_point_indices())
      part.measure += element.weight(values, q);
  };
  Parts cells, faces;
  for (const auto &cell : nodes.cells) {
    inside.reinit(cell);
    count(cells[cell->material_id()], inside);
    for (const unsigned int f : cell->face_indices())
      if (cell->at_boundary(f)) {
        on_face.reinit(cell, f);
        count(faces[cell->face(f)->boundary_id()], on_face);
      }
  }
  cells = over_all_ranks(nodes.communicator(), cells);
  faces = over_all_ranks(nodes.communicator(), faces);

  std::vector<std::string> materials, groups;
  for (const auto &[id, part] : cells) {
    std::string label = std::to_string(id);
    for (const auto &[name, named_id] :
         mesh.cells ? mesh.cells->materials : std::map<std::string, unsigned int>())
      label += named_id == id ? " = " + as_identifier(name) : "";
    materials.push_back(describe(label, part, "cell", std::max(dim, has_symmetry ? 3 : 0)));
  }
  std::map<std::set<unsigned int>, std::string> labels;
  for (const auto &[name, ids] : boundaries.groups)
    if (!ids.empty())
      labels[ids] += (labels[ids].empty() ? "" : " = ") + name;
  for (const auto &[ids, label] : labels) {
    Part sum;
    for (const unsigned int id : ids) {
      sum.count += faces[id].count;
      sum.measure += faces[id].measure;
    }
    groups.push_back(describe(label, sum, dim == 1 ? "point" : "face", has_symmetry ? 2 : dim - 1));
  }
  return {joined("Materials:", materials), joined("Boundaries:", groups)};
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template std::vector<std::string> describe_parts(const Nodes<dim> &, const MeshDescription &,    \
                                                   const BoundaryNames &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
