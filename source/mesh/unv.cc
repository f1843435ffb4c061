#include "space/mesh_file/mesh_file.h"
#include "space/mesh_file/scanner.h"

namespace heatwave {
namespace {

using Shape = MeshFile::Shape;

struct Descriptor {
  Shape shape;
  std::vector<std::size_t> corners; ///< Their places among the nodes, where they do not lead.
};

std::optional<Descriptor> describe(long number)
{
  const long family = number / 10, variant = number % 10;
  if (family >= 1 && family <= 3)
    return Descriptor{Shape::line, {}};
  if (family >= 4 && family <= 9 && (variant == 1 || variant == 2))
    return Descriptor{Shape::triangle, variant == 1 ? std::vector<std::size_t>{}
                                                    : std::vector<std::size_t>{0, 2, 4}};
  if (family >= 4 && family <= 9 && (variant == 4 || variant == 5))
    return Descriptor{Shape::quadrilateral, variant == 4 ? std::vector<std::size_t>{}
                                                         : std::vector<std::size_t>{0, 2, 4, 6}};
  const std::map<long, Descriptor> solids{{111, {Shape::tetrahedron, {}}},
                                          {118, {Shape::tetrahedron, {0, 2, 4, 9}}},
                                          {115, {Shape::hexahedron, {}}},
                                          {116, {Shape::hexahedron, {0, 2, 4, 6, 12, 14, 16, 18}}},
                                          {112, {Shape::wedge, {}}}};
  return solids.count(number) > 0 ? std::optional(solids.at(number)) : std::nullopt;
}

class UnvReader {
public:
  explicit UnvReader(std::string_view content) : in(content) {}

  MeshFile read()
  {
    while (!in.at_end()) {
      if (const std::string_view mark = in.word(); mark != "-1")
        in.unexpected("-1", mark);
      const long dataset = in.integer();
      while (in.peek() != "-1")
        if (dataset == 2411) {
          const long number = in.integers(4)[0];
          mesh.add_node(number, in.point());
        } else if (dataset == 2412)
          read_element();
        else if (dataset == 2467 || dataset == 2477)
          read_group();
        else {
          in.word();
          in.line();
        }
      in.word();
    }
    return std::move(mesh);
  }

private:
  void read_element()
  {
    const std::vector<long> header = in.integers(6);
    auto descriptor = describe(header[1]);
    if (!descriptor)
      in.fail("UNV's element type " + std::to_string(header[1]) +
              " is not supported. Save linear or parabolic cells.");
    if (descriptor->shape == Shape::line) {
      in.integers(3);
      if (header[5] == 3)
        descriptor->corners = {0, 2};
    }
    std::vector<long> nodes = in.integers(in.plausible(header[5]));
    for (std::size_t k = 0;
         k < descriptor->corners.size() && descriptor->corners.back() < nodes.size(); ++k)
      nodes[k] = nodes[descriptor->corners[k]];
    positions[header[0]] = mesh.elements.size();
    mesh.add(descriptor->shape, std::move(nodes));
  }

  /// A group whose name is a number has that id, as in deal.II.
  void read_group()
  {
    constexpr long element_entity = 8;
    const std::vector<long> header = in.integers(8);
    in.line();
    const std::string name(in.line());
    const long id = as_integer(name).value_or(header[0]);
    for (std::size_t left = in.plausible(header[7]); left > 0; --left) {
      const std::vector<long> entity = in.integers(4);
      if (entity[0] != element_entity)
        continue;
      if (positions.count(entity[1]) == 0)
        in.fail("a group holds an element that the file lacks. Save the mesh again.");
      MeshFile::Element &element = mesh.elements[positions[entity[1]]];
      element.groups.push_back(id);
      if (!as_integer(name))
        mesh.names[{dimension_of(element.shape), id}] = name;
    }
  }

  Scanner in;
  MeshFile mesh;
  std::unordered_map<long, std::size_t> positions;
};

} // namespace

MeshFile read_unv(std::string_view content)
{
  return UnvReader(content).read();
}

} // namespace heatwave
