#include "space/mesh_file/mesh_file.h"
#include "space/mesh_file/scanner.h"

#include "base/text.h"

#include <algorithm>
#include <set>

namespace heatwave {
namespace {

using Shape = MeshFile::Shape;
using Fields = std::vector<std::string>;

/// The corners of the faces S1, S2, ... of each shape.
const std::map<Shape, std::vector<std::vector<std::size_t>>> faces{
    {Shape::triangle, {{0, 1}, {1, 2}, {2, 0}}},
    {Shape::quadrilateral, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
    {Shape::tetrahedron, {{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}}},
    {Shape::hexahedron,
     {{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1}, {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}}}};

std::optional<long> trailing_number(const std::string &name)
{
  return as_integer(std::string_view(name).substr(name.find_last_not_of("0123456789") + 1));
}

/// A set or surface whose name ends in a number has that id, as in deal.II; else the next free one.
class AbaqusReader {
public:
  explicit AbaqusReader(std::string_view content) : in(content) {}

  MeshFile read()
  {
    while (!in.at_end()) {
      const std::string keyword = read_keyword();
      if (keyword == "*node")
        read_nodes();
      else if (keyword == "*element")
        read_elements();
      else if (keyword == "*elset")
        read_set();
      else if (keyword == "*surface" && lower_case(options["type"]) != "node")
        read_surface();
      else if (keyword == "*solid section")
        assign_material();
      else if (keyword == "*include" || (keyword == "*instance" && has_data()))
        in.fail("included files and moved instances are not supported. Write a flat input file.");
      while (has_data())
        in.line();
    }
    group_the_rest();
    return std::move(mesh);
  }

private:
  bool has_data()
  {
    while (in.peek().substr(0, 2) == "**")
      in.line();
    return !in.at_end() && in.peek()[0] != '*';
  }

  Fields read_fields()
  {
    Fields fields = split(in.line(), ',');
    while (!fields.empty() && fields.back().empty())
      fields.pop_back();
    if (fields.empty())
      fields.emplace_back();
    return fields;
  }

  std::string read_keyword()
  {
    const Fields fields = read_fields();
    options.clear();
    for (std::size_t k = 1; k < fields.size(); ++k) {
      const Fields sides = split(fields[k], '=');
      if (!sides.empty())
        options[lower_case(sides[0])] = sides.back();
    }
    return lower_case(fields[0]);
  }

  void read_nodes()
  {
    while (has_data()) {
      const Fields fields = read_fields();
      std::array<double, 3> position{};
      for (std::size_t d = 0; d < 3 && d + 1 < fields.size(); ++d)
        position.at(d) = in.to_real(fields[d + 1]);
      mesh.add_node(in.to_integer(fields[0]), position);
    }
  }

  /// The shape and the number of nodes, which is the last number in a name such as C3D20R.
  std::pair<Shape, std::size_t> element_type()
  {
    const std::string type = lower_case(options["type"]);
    const long n = trailing_number(type.substr(0, type.find_last_of("0123456789") + 1)).value_or(0);
    const auto has = [&](const char *part) { return type.find(part) != std::string::npos; };
    const std::map<long, Shape> lines{{2, Shape::line}, {3, Shape::line}},
        solids{{4, Shape::tetrahedron}, {10, Shape::tetrahedron}, {8, Shape::hexahedron},
               {20, Shape::hexahedron}, {27, Shape::hexahedron},  {6, Shape::wedge},
               {15, Shape::wedge},      {5, Shape::pyramid}},
        planes{{3, Shape::triangle},
               {6, Shape::triangle},
               {4, Shape::quadrilateral},
               {8, Shape::quadrilateral},
               {9, Shape::quadrilateral}};
    const auto &family = has("c3d")                              ? solids
                         : has("t3d") || has("t2d") || has("1d") ? lines
                                                                 : planes;
    if (family.count(n) == 0)
      in.fail("the element type " + quoted_excerpt(options["type"]) +
              " is not supported. Use continuum elements.");
    return {family.at(n), n};
  }

  void read_elements()
  {
    const auto [shape, n_nodes] = element_type();
    while (has_data()) {
      std::vector<long> numbers;
      while (numbers.size() <= n_nodes && has_data())
        for (const std::string &field : read_fields())
          numbers.push_back(in.to_integer(field));
      if (numbers.size() != n_nodes + 1)
        in.fail("an element has the wrong number of nodes for its type. Save the mesh again.");
      if (shape == Shape::line)
        numbers[2] = numbers.back();
      positions[numbers[0]] = mesh.elements.size();
      if (options.count("elset") > 0)
        set_named(*block_sets.insert(options["elset"]).first).insert(mesh.elements.size());
      mesh.add(shape, {numbers.begin() + 1, numbers.end()});
    }
  }

  std::set<std::size_t> &set_named(const std::string &name)
  {
    if (sets.count(lower_case(name)) == 0)
      set_names.push_back(name);
    return sets[lower_case(name)];
  }

  /// The elements that a number or a set's name stands for.
  std::set<std::size_t> members(const std::string &field)
  {
    const std::string name = lower_case(field);
    if (const auto number = as_integer(name); number && positions.count(*number) > 0)
      return {positions[*number]};
    for (const std::string &key : {name, name.substr(name.find('.') + 1)})
      if (sets.count(key) > 0)
        return sets[key];
    in.unexpected("an element or a set that is defined above", field);
  }

  void read_set()
  {
    std::set<std::size_t> &set = set_named(options["elset"]);
    while (has_data()) {
      Fields fields = read_fields();
      if (options.count("generate") == 0) {
        for (const std::string &field : fields)
          set.merge(members(field));
        continue;
      }
      fields.resize(3, "1");
      const long first = in.to_integer(fields[0]), last = in.to_integer(fields[1]),
                 step = in.to_integer(fields[2]);
      for (const auto &[number, position] : positions)
        if (first >= 0 && number >= first && number <= last && step > 0 &&
            (number - first) % step == 0)
          set.insert(position);
    }
  }

  long group(int dimension, const std::string &name)
  {
    for (const auto &[key, known] : mesh.names)
      if (key.first == dimension && known == name)
        return key.second;
    long id = std::min(trailing_number(name).value_or(1), 1L << 40);
    while (mesh.names.count({dimension, id}) > 0)
      ++id;
    mesh.names[{dimension, id}] = name;
    return id;
  }

  void read_surface()
  {
    while (has_data()) {
      const Fields fields = read_fields();
      const auto side = static_cast<std::size_t>(trailing_number(fields.back()).value_or(0));
      for (const std::size_t position : members(fields[0])) {
        const MeshFile::Element cell = mesh.elements[position];
        if (fields.size() != 2 || faces.count(cell.shape) == 0 || side < 1 ||
            side > faces.at(cell.shape).size())
          in.unexpected("a face such as S1", fields.back());
        std::vector<long> corners;
        for (const std::size_t corner : faces.at(cell.shape)[side - 1])
          corners.push_back(cell.corners[corner]);
        const Shape shape = corners.size() == 2   ? Shape::line
                            : corners.size() == 3 ? Shape::triangle
                                                  : Shape::quadrilateral;
        mesh.add(shape, corners, {group(dimension_of(shape), options["name"])});
      }
    }
  }

  void assign_material()
  {
    const bool is_numbered =
        trailing_number(options["material"]) || !trailing_number(options["elset"]);
    for (const std::size_t position : members(options["elset"])) {
      MeshFile::Element &cell = mesh.elements[position];
      cell.groups = {group(dimension_of(cell.shape), options[is_numbered ? "material" : "elset"])};
    }
  }

  /// Elements that no section or surface has named belong to the sets that *ELSET defines, which is
  /// how gmsh writes physical groups; failing that, to the set of their *ELEMENT block.
  void group_the_rest()
  {
    for (const bool of_blocks : {false, true}) {
      std::vector<bool> is_named;
      for (const MeshFile::Element &element : mesh.elements)
        is_named.push_back(!element.groups.empty());
      for (const std::string &name : set_names) {
        const bool is_internal = name.substr(0, 1) == "_" || name.find("_S") != std::string::npos;
        if (is_internal || (block_sets.count(name) > 0) != of_blocks)
          continue;
        for (const std::size_t position : sets[lower_case(name)])
          if (MeshFile::Element &element = mesh.elements[position]; !is_named[position])
            element.groups.push_back(group(dimension_of(element.shape), name));
      }
    }
  }

  Scanner in;
  MeshFile mesh;
  std::map<std::string, std::string> options; ///< Of the current keyword.
  std::unordered_map<long, std::size_t> positions;
  std::map<std::string, std::set<std::size_t>> sets;
  std::vector<std::string> set_names;
  std::set<std::string> block_sets;
};

} // namespace

MeshFile read_abaqus(std::string_view content)
{
  return AbaqusReader(content).read();
}

} // namespace heatwave
