#include "mesh/mesh_file.h"
#include "mesh/scanner.h"

namespace heatwave {
namespace {

struct Descriptor {
  Shape shape;
  std::vector<std::size_t> order; ///< The places of its corners, then of its edges' middles.
};

/// The element descriptors of dataset 2412, but for beams and cubic elements.
std::optional<Descriptor> describe(long number)
{
  static const std::vector<std::pair<std::set<long>, Descriptor>> all{
      {{41, 51, 61, 74, 81, 91}, {Shape::triangle, {0, 1, 2}}},
      {{42, 52, 62, 72, 82, 92}, {Shape::triangle, {0, 2, 4, 1, 3, 5}}},
      {{44, 54, 64, 71, 84, 94}, {Shape::quadrilateral, {0, 1, 2, 3}}},
      {{45, 55, 65, 75, 85, 95}, {Shape::quadrilateral, {0, 2, 4, 6, 1, 3, 5, 7}}},
      {{111}, {Shape::tetrahedron, {0, 1, 2, 3}}},
      {{118}, {Shape::tetrahedron, {0, 2, 4, 9, 1, 3, 5, 6, 7, 8}}},
      {{101, 112}, {Shape::wedge, {0, 1, 2, 3, 4, 5}}},
      {{113}, {Shape::wedge, {0, 2, 4, 9, 11, 13, 1, 3, 5, 10, 12, 14, 6, 7, 8}}},
      {{104, 115}, {Shape::hexahedron, {0, 1, 2, 3, 4, 5, 6, 7}}},
      {{116}, {Shape::hexahedron, {0, 2, 4,  6,  12, 14, 16, 18, 1,  3,
                                   5, 7, 13, 15, 17, 19, 8,  9,  10, 11}}}};
  for (const auto &[numbers, descriptor] : all)
    if (numbers.count(number) > 0)
      return descriptor;
  return std::nullopt;
}

class UnvReader {
public:
  explicit UnvReader(std::string_view content) : in(content) {}

  MeshFile read()
  {
    const std::set<long> old_meshes{15, 71, 780, 781}, short_groups{752, 2417, 2429, 2430, 2432},
        long_groups{2435, 2452, 2467, 2477};
    while (!in.at_end()) {
      if (const std::string_view mark = in.word(); mark != "-1")
        in.unexpected("-1", mark);
      const long dataset = in.integer();
      if (old_meshes.count(dataset) > 0)
        in.fail("this old dataset is not supported. Save the mesh with datasets 2411 and 2412.");
      if (dataset == 164)
        read_units();
      while (!in.is_line("-1"))
        if (dataset == 2411) {
          const long number = in.integers(4)[0];
          mesh.add_node(number, in.point());
        } else if (dataset == 2412)
          read_element();
        else if (short_groups.count(dataset) + long_groups.count(dataset) > 0)
          read_group(short_groups.count(dataset) > 0 ? 2 : 4);
        else {
          in.word();
          in.line();
        }
      in.word();
    }
    mesh.add_groups(groups);
    return std::move(mesh);
  }

private:
  void read_units()
  {
    in.word();
    in.line();
    if (const double factor = in.real(); factor != 1)
      mesh.warnings.push_back("its unit of length is not the metre, and its numbers are used as "
                              "they stand. For metres, divide them by " +
                              std::to_string(factor) + " in Mesh/Transform.");
  }

  void read_element()
  {
    const std::vector<long> header = in.integers(6);
    const long type = header[1];
    const bool is_beam = type >= 11 && type <= 32;
    const auto descriptor =
        !is_beam ? describe(type) : Descriptor{Shape::line, {0, header[5] == 3 ? 2U : 1U}};
    if (!descriptor)
      in.fail("UNV's element type " + std::to_string(type) +
              " is not supported. Save linear or parabolic cells.");
    if (is_beam)
      in.integers(3);
    const std::vector<long> nodes = in.integers(in.plausible(header[5]));
    if (nodes.size() != descriptor->order.size() && !(is_beam && nodes.size() == 3))
      in.fail("an element has the wrong number of nodes for its type. Save the mesh again.");
    std::vector<long> ordered;
    for (const std::size_t place : descriptor->order)
      ordered.push_back(nodes[place]);
    mesh.is_axisymmetric |= type / 10 == 8;
    positions[header[0]] = mesh.elements.size();
    mesh.add(descriptor->shape, std::move(ordered));
  }

  /// A group whose name is a number has that id, as in deal.II. `width` is that of an entity.
  void read_group(std::size_t width)
  {
    constexpr long node_entity = 7, element_entity = 8;
    const long number = in.integer();
    const std::string_view header = in.line(); // Its length differs between the datasets.
    const std::size_t size =
        in.plausible(in.to_integer(header.substr(header.find_last_of(" \t") + 1)));
    const std::string name(in.line());
    MeshFile::NamedGroup group{
        name, as_integer(name).value_or(number), as_integer(name).has_value(), {}};
    for (std::size_t k = 0; k < size; ++k) {
      const std::vector<long> entity = in.integers(width);
      if (entity[0] == node_entity)
        mesh.node_sets[name].insert(entity[1]);
      if (entity[0] != element_entity)
        continue;
      if (positions.count(entity[1]) == 0)
        in.fail("a group holds an element that the file lacks. Save the mesh again.");
      group.elements.push_back(positions[entity[1]]);
    }
    groups.push_back(std::move(group));
  }

  Scanner in;
  MeshFile mesh;
  std::unordered_map<long, std::size_t> positions;
  std::vector<MeshFile::NamedGroup> groups;
};

} // namespace

MeshFile read_unv(std::string_view content)
{
  return UnvReader(content).read();
}

} // namespace heatwave
