#include "mesh/mesh_file.h"
#include "mesh/scanner.h"

#include <cstdint>

namespace heatwave {
namespace {

struct ElementType {
  Shape shape;
  std::size_t n_nodes, order;
};

/// gmsh's element types up to the fifth order.
const std::map<long, ElementType> element_types{{15, {Shape::point, 1, 1}},
                                                {1, {Shape::line, 2, 1}},
                                                {8, {Shape::line, 3, 2}},
                                                {26, {Shape::line, 4, 3}},
                                                {27, {Shape::line, 5, 4}},
                                                {28, {Shape::line, 6, 5}},
                                                {2, {Shape::triangle, 3, 1}},
                                                {9, {Shape::triangle, 6, 2}},
                                                {20, {Shape::triangle, 9, 3}},
                                                {21, {Shape::triangle, 10, 3}},
                                                {22, {Shape::triangle, 12, 4}},
                                                {23, {Shape::triangle, 15, 4}},
                                                {24, {Shape::triangle, 15, 5}},
                                                {25, {Shape::triangle, 21, 5}},
                                                {3, {Shape::quadrilateral, 4, 1}},
                                                {16, {Shape::quadrilateral, 8, 2}},
                                                {10, {Shape::quadrilateral, 9, 2}},
                                                {36, {Shape::quadrilateral, 16, 3}},
                                                {37, {Shape::quadrilateral, 25, 4}},
                                                {39, {Shape::quadrilateral, 12, 3}},
                                                {40, {Shape::quadrilateral, 16, 4}},
                                                {38, {Shape::quadrilateral, 36, 5}},
                                                {4, {Shape::tetrahedron, 4, 1}},
                                                {11, {Shape::tetrahedron, 10, 2}},
                                                {29, {Shape::tetrahedron, 20, 3}},
                                                {30, {Shape::tetrahedron, 35, 4}},
                                                {31, {Shape::tetrahedron, 56, 5}},
                                                {5, {Shape::hexahedron, 8, 1}},
                                                {17, {Shape::hexahedron, 20, 2}},
                                                {12, {Shape::hexahedron, 27, 2}},
                                                {92, {Shape::hexahedron, 64, 3}},
                                                {93, {Shape::hexahedron, 125, 4}},
                                                {99, {Shape::hexahedron, 32, 3}},
                                                {100, {Shape::hexahedron, 44, 4}},
                                                {137, {Shape::tetrahedron, 16, 3}},
                                                {32, {Shape::tetrahedron, 22, 4}},
                                                {6, {Shape::wedge, 6, 1}},
                                                {18, {Shape::wedge, 15, 2}},
                                                {90, {Shape::wedge, 40, 3}},
                                                {91, {Shape::wedge, 75, 4}},
                                                {13, {Shape::wedge, 18, 2}},
                                                {7, {Shape::pyramid, 5, 1}},
                                                {19, {Shape::pyramid, 13, 2}},
                                                {14, {Shape::pyramid, 14, 2}}};

/// The edges of solids in the order of their nodes. Other shapes have the order of their Topology.
const std::map<Shape, Edges> solid_edges{
    {Shape::tetrahedron, {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}}},
    {Shape::hexahedron,
     {{0, 1},
      {0, 3},
      {0, 4},
      {1, 2},
      {1, 5},
      {2, 3},
      {2, 6},
      {3, 7},
      {4, 5},
      {4, 7},
      {5, 6},
      {6, 7}}},
    {Shape::wedge, {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}}},
    {Shape::pyramid, {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}}}};

/// Formats 2.2, 4.0 and 4.1, as text or binary.
class GmshReader {
public:
  explicit GmshReader(std::string_view content) : in(content) {}

  MeshFile read()
  {
    while (!in.at_end()) {
      const std::string section(in.line());
      if (section[0] != '$')
        in.unexpected("a section", section);
      if (section == "$MeshFormat")
        read_format();
      else if (version == 0 && section != "$Comments")
        in.fail("$MeshFormat is missing. Save the mesh in gmsh format 4.1 or 2.2.");
      else if (section == "$PartitionedEntities")
        in.fail("the mesh is partitioned. Save it whole: heatwave partitions it itself.");
      else if (section == "$PhysicalNames")
        read_names();
      else if (section == "$Entities")
        read_entities();
      else if (section == "$Nodes")
        version == 2 ? read_nodes_2() : read_nodes_4();
      else if (section == "$Elements")
        version == 2 ? read_elements_2() : read_elements_4();
      else {
        in.skip_past("$End" + section.substr(1));
        continue;
      }
      if (const std::string_view end = in.word(); end != "$End" + section.substr(1))
        in.unexpected("$End" + section.substr(1), end);
    }
    return std::move(mesh);
  }

private:
  long integer() { return is_binary ? in.binary<std::int32_t>() : in.integer(); }

  long size() { return is_binary && version == 4 ? in.binary<std::int64_t>() : integer(); }

  long tag() { return is_4_0 ? integer() : size(); }

  std::size_t count() { return in.plausible(size()); }

  double real() { return is_binary ? in.binary<double>() : in.real(); }

  std::array<double, 3> point() { return {real(), real(), real()}; }

  std::vector<long> list(std::size_t length, long (GmshReader::*item)())
  {
    std::vector<long> values(length);
    for (long &value : values)
      value = (this->*item)();
    return values;
  }

  ElementType type(long number) const
  {
    const auto found = element_types.find(number);
    if (found == element_types.end())
      in.fail("gmsh's element type " + std::to_string(number) +
              " is not supported. Save the mesh with element order 1 or 2.");
    return found->second;
  }

  void add_element(const ElementType &kind, std::vector<long> nodes,
                   const std::vector<long> &groups, long entity)
  {
    const bool has_own_edges = kind.order > 1 && solid_edges.count(kind.shape) > 0;
    mesh.add(kind.shape, std::move(nodes), groups, kind.order,
             has_own_edges ? std::vector<Edges>{solid_edges.at(kind.shape)} : std::vector<Edges>())
        .entity = entity;
  }

  /// The number of blocks in $Nodes or $Elements.
  std::size_t read_block_count()
  {
    const std::size_t n_blocks = count();
    list(is_4_0 ? 1 : 3, &GmshReader::size);
    return n_blocks;
  }

  /// A block's dimension, its entity, and a third number.
  std::vector<long> read_block_header()
  {
    std::vector<long> header = list(3, &GmshReader::integer);
    if (is_4_0)
      std::swap(header[0], header[1]);
    return header;
  }

  void read_format()
  {
    const double number = in.real();
    if (!(number >= 2 && number < 3) && number != 4 && number != 4.1)
      in.fail(
          "this version of gmsh's format is not supported. Save the mesh in format 4.1 or 2.2.");
    version = static_cast<int>(number);
    is_4_0 = number == 4;
    is_binary = in.integer() != 0;
    const long word_size = in.integer();
    in.line();
    if (is_binary && (word_size != 8 || integer() != 1))
      in.fail("this binary file comes from another kind of processor. Save the mesh as text.");
  }

  void read_names()
  {
    for (std::size_t left = in.count(); left > 0; --left) {
      const long first = in.integer();
      // Format 2.0 gives no dimension, so the name holds in all.
      const bool has_dimension = as_integer(in.peek()).has_value();
      const long number = has_dimension ? in.integer() : first;
      std::string_view name = in.line();
      if (name.size() >= 2 && name.front() == '"')
        name = name.substr(1, name.size() - 2);
      for (int dimension = 0; dimension <= 3; ++dimension)
        if (!has_dimension || dimension == first)
          mesh.names[{dimension, number}] = name;
    }
  }

  void read_entities()
  {
    const std::array counts{count(), count(), count(), count()};
    for (long dimension = 0; dimension < 4; ++dimension)
      for (std::size_t k = 0; k < counts.at(dimension); ++k) {
        std::vector<long> &groups = groups_of_entity[{dimension, integer()}];
        point();
        if (dimension > 0 || is_4_0)
          point();
        groups = list(count(), &GmshReader::integer);
        for (long &group : groups)
          group = group < 0 && group > -(1L << 40) ? -group : group; // The sign is an orientation.
        if (dimension > 0)
          list(count(), &GmshReader::integer);
      }
  }

  void read_nodes_2()
  {
    const std::size_t n_nodes = in.count();
    in.line();
    for (std::size_t k = 0; k < n_nodes; ++k) {
      const long number = integer();
      mesh.add_node(number, point());
    }
  }

  void read_nodes_4()
  {
    for (std::size_t n_blocks = read_block_count(); n_blocks > 0; --n_blocks) {
      const std::vector<long> header = read_block_header();
      const long n_parameters = header[2] != 0 ? header[0] : 0;
      const std::size_t n_nodes = count();
      const std::vector<long> numbers = list(is_4_0 ? 0 : n_nodes, &GmshReader::tag);
      for (std::size_t i = 0; i < n_nodes; ++i) {
        const long number = is_4_0 ? tag() : numbers[i];
        mesh.add_node(number, point());
        for (long k = 0; k < n_parameters; ++k)
          real();
      }
    }
  }

  void read_elements_2()
  {
    const std::size_t n_elements = in.count();
    in.line();
    for (std::size_t done = 0; done < n_elements;) {
      if (!is_binary)
        integer();
      const ElementType kind = type(integer());
      const std::size_t in_block = is_binary ? count() : 1, n_tags = count();
      for (std::size_t k = 0; k < in_block; ++k, ++done) {
        if (is_binary)
          integer();
        std::vector<long> groups = list(n_tags, &GmshReader::integer);
        const long entity = n_tags > 1 ? groups[1] : 0;
        groups.resize(n_tags > 0 && groups[0] != 0 ? 1 : 0);
        add_element(kind, list(kind.n_nodes, &GmshReader::integer), groups, entity);
      }
    }
  }

  void read_elements_4()
  {
    for (std::size_t n_blocks = read_block_count(); n_blocks > 0; --n_blocks) {
      const std::vector<long> header = read_block_header();
      const ElementType kind = type(header[2]);
      const std::vector<long> &groups = groups_of_entity[{header[0], header[1]}];
      for (std::size_t left = count(); left > 0; --left) {
        tag();
        add_element(kind, list(kind.n_nodes, &GmshReader::tag), groups, header[1]);
      }
    }
  }

  Scanner in;
  MeshFile mesh;
  int version = 0;
  bool is_binary = false, is_4_0 = false;
  std::map<std::pair<long, long>, std::vector<long>> groups_of_entity;
};

} // namespace

MeshFile read_gmsh(std::string_view content)
{
  return GmshReader(content).read();
}

} // namespace heatwave
