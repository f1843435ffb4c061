#include "mesh/mesh_file.h"

#include "base/text.h"
#include "mesh/abaqus_placement.h"
#include "mesh/abaqus_types.h"
#include "mesh/scanner.h"

#include <algorithm>

namespace heatwave {
namespace {

using Block = AbaqusBlock;
using Members = std::set<long>; ///< Nodes or elements, by their numbers in the MeshFile.

/// The keywords that make, move or join nodes and cells in ways that are not followed here.
const std::set<std::string> refused{"*include",
                                    "*ngen",
                                    "*nfill",
                                    "*ncopy",
                                    "*nmap",
                                    "*elgen",
                                    "*elcopy",
                                    "*parameter",
                                    "*import",
                                    "*tie",
                                    "*symmetricmodelgeneration"};

std::optional<long> trailing_number(const std::string &name)
{
  return as_integer(std::string_view(name).substr(name.find_last_not_of("0123456789") + 1));
}

/// The nodes or the elements of an instance, or of all that stands outside the instances.
struct Labels {
  std::map<long, long> by_number;
  std::map<std::string, Members> sets; ///< By their names in lower case.
};

struct Scope {
  Labels nodes, elements;
};

/// A part is read anew for each of its instances, and not at all if it has none.
class AbaqusReader {
public:
  explicit AbaqusReader(std::string_view content)
      : blocks(read_abaqus_blocks(content)),
        // meshio calls every quadrilateral CAX4P.
        is_from_meshio(content.substr(0, 200).find("meshio") != std::string_view::npos)
  {
  }

  MeshFile read()
  {
    const bool has_instances = std::any_of(blocks.begin(), blocks.end(),
                                           [](const Block &b) { return b.keyword == "*instance"; });
    std::map<std::string, std::vector<const Block *>> parts;
    std::vector<const Block *> *open_part = nullptr;
    for (const Block &block : blocks)
      if (block.keyword == "*part" && has_instances)
        open_part = &parts[lower_case(block["name"])];
      else if (block.keyword == "*endpart" || block.keyword == "*endinstance") {
        open_part = nullptr;
        enter("", {});
      } else if (open_part)
        open_part->push_back(&block);
      else if (block.keyword == "*part")
        enter(lower_case(block["name"]), {});
      else if (block.keyword == "*instance") {
        if (parts.count(lower_case(block["part"])) == 0)
          block.fail("its part is not defined above. Write a flat input file.");
        enter(lower_case(block["name"]), block);
        for (const Block *inner : parts[lower_case(block["part"])])
          read(*inner);
      } else
        read(block);
    make_groups();
    return std::move(mesh);
  }

private:
  void enter(const std::string &name, const Block &instance)
  {
    scope = &scopes[name];
    place = instance_placement(instance);
    to_part = system_placement({});
  }

  void read(const Block &block)
  {
    const std::string &keyword = block.keyword;
    if (refused.count(keyword) > 0 ||
        ((keyword == "*node" || keyword == "*element") && block.has("input")) ||
        (keyword == "*node" && block.has("system") && lower_case(block["system"]) != "r"))
      block.fail("it changes the mesh in a way that is not supported. Write a flat input file with "
                 "merged parts, and all nodes and elements listed.");
    if (keyword == "*system")
      to_part = system_placement(block);
    else if (keyword == "*node")
      read_nodes(block);
    else if (keyword == "*element")
      read_elements(block);
    else if (keyword == "*elset" || keyword == "*nset")
      read_set(block);
    else if (keyword == "*surface")
      read_surface(block);
    else if (keyword.size() > 7 && keyword.substr(keyword.size() - 7) == "section" &&
             block.has("elset"))
      read_section(block);
  }

  /// Elements may come before their nodes, so a label gets its number when it is first met.
  long node(long label)
  {
    return scope->nodes.by_number.try_emplace(label, ++n_labels).first->second;
  }

  void read_nodes(const Block &block)
  {
    for (const std::string_view line : block.lines) {
      const Block::Fields fields = fields_of(line);
      Position x{};
      for (std::size_t d = 0; d < 3 && d + 1 < fields.size(); ++d)
        x.at(d) = block.real(fields[d + 1]);
      const long number = node(block.integer(fields[0]));
      mesh.add_node(number, place(to_part(x)));
      if (block.has("nset"))
        scope->nodes.sets[lower_case(block["nset"])].insert(number);
    }
  }

  void read_elements(const Block &block)
  {
    const auto [shape, n_nodes, is_shell] = AbaqusType(block);
    has_shells |= is_shell && !is_from_meshio;
    has_solids |= topology(shape).dimension == 3;
    if (shape == Shape::point)
      mesh.warnings.push_back("its elements of the type " + quoted_excerpt(block["type"]) +
                              " are left out, with their mass or capacity.");
    const std::string type = lower_case(block["type"]);
    mesh.is_axisymmetric |= type.find("ax") != std::string::npos && !is_from_meshio;
    Members added;
    for (auto line = block.lines.begin(); line != block.lines.end();) {
      std::vector<long> labels;
      while (labels.size() <= n_nodes && line != block.lines.end())
        for (const std::string &field : fields_of(*line++))
          labels.push_back(block.integer(field));
      if (shape == Shape::line ? labels.size() < 3 : labels.size() != n_nodes + 1)
        block.fail("an element has the wrong number of nodes for its type. Save the mesh again.");
      // A linear beam's third node orients it. Of a quadratic line's nodes the second is its
      // middle, but meshio puts that last.
      if (shape == Shape::line && labels.size() > 3 && type.substr(0, 3) != "b31" &&
          !is_from_meshio)
        labels[2] = labels[3];
      labels.resize(n_nodes + 1);
      std::vector<long> nodes;
      for (std::size_t k = 1; k < labels.size(); ++k)
        nodes.push_back(node(labels[k]));
      if (constexpr std::size_t with_faces = 27, centre = 20;
          n_nodes == with_faces && !is_from_meshio)
        nodes.erase(nodes.begin() + centre);
      added.insert(added.end(),
                   scope->elements.by_number[labels[0]] = static_cast<long>(mesh.elements.size()));
      mesh.add(shape, nodes);
    }
    if (block.has("elset")) {
      scope->elements.sets[lower_case(block["elset"])].insert(added.begin(), added.end());
      block_sets.push_back(group(block["elset"], added));
    }
  }

  /// What a number or a set's name stands for. Either may begin with an instance's name and a dot.
  Members members(const Block &block, Labels Scope::*kind, const std::string &field)
  {
    const std::string whole = lower_case(field), prefix = whole.substr(0, whole.find('.'));
    std::vector<std::pair<const Scope *, std::string>> readings{{scope, whole}};
    if (const auto instance = scopes.find(lower_case(block["instance"]));
        block.has("instance") && instance != scopes.end())
      readings.insert(readings.begin(), {&instance->second, whole});
    if (prefix != whole && scopes.count(prefix) > 0)
      readings.emplace_back(&scopes[prefix], whole.substr(prefix.size() + 1));
    if (scopes.size() == 2) // With one instance, writers leave its name out.
      readings.emplace_back(&scopes.rbegin()->second, whole);
    for (const auto &[where, name] : readings) {
      const Labels &labels = where->*kind;
      if (const auto number = as_integer(name); number && labels.by_number.count(*number) > 0)
        return {labels.by_number.at(*number)};
      if (labels.sets.count(name) > 0)
        return labels.sets.at(name);
    }
    if (kind == &Scope::nodes && as_integer(whole))
      return {}; // Such as a reference point.
    block.fail(quoted_excerpt(field) + " is not defined above. Save the mesh again.");
  }

  Members generated(const Block &block, Labels Scope::*kind, Block::Fields range)
  {
    range.resize(3, "1");
    const long first = block.integer(range[0]), last = block.integer(range[1]),
               step = block.integer(range[2]);
    if (first < 0 || step < 1)
      block.fail("it has no valid range. Save the mesh again.");
    const auto instance = scopes.find(lower_case(block["instance"]));
    const auto &labels =
        ((block.has("instance") && instance != scopes.end() ? instance->second : *scope).*kind)
            .by_number;
    Members found;
    for (auto label = labels.lower_bound(first); label != labels.end() && label->first <= last;
         ++label)
      if ((label->first - first) % step == 0)
        found.insert(label->second);
    return found;
  }

  void read_set(const Block &block)
  {
    const bool of_nodes = block.keyword == "*nset";
    const auto kind = of_nodes ? &Scope::nodes : &Scope::elements;
    const std::string name = block[of_nodes ? "nset" : "elset"];
    Members found;
    if (of_nodes && block.has("elset"))
      for (const long element : members(block, &Scope::elements, block["elset"]))
        found.insert(mesh.elements[element].corners.begin(), mesh.elements[element].corners.end());
    for (const std::string_view line : block.lines)
      if (block.has("generate"))
        found.merge(generated(block, kind, fields_of(line)));
      else
        for (const std::string &field : fields_of(line))
          if (!field.empty())
            found.merge(members(block, kind, field));
    (scope->*kind).sets[lower_case(name)].insert(found.begin(), found.end());
    if (block.has("internal") || name.substr(0, 1) == "_")
      return;
    if (of_nodes)
      mesh.node_sets[name].merge(found);
    else
      element_sets.push_back(group(name, found));
  }

  void read_surface(const Block &block)
  {
    const std::string type = lower_case(block["type"]);
    if (block.has("combine") || block.has("crop"))
      block.fail("combined surfaces are not supported. List their faces.");
    Members faces;
    for (const std::string_view line : block.lines) {
      const Block::Fields fields = fields_of(line);
      if (type == "node")
        mesh.node_sets[block["name"]].merge(members(block, &Scope::nodes, fields[0]));
      if (!type.empty() && type != "element")
        continue;
      const std::string label = fields.size() > 1 ? lower_case(fields[1]) : "";
      sets_of_faces.insert(lower_case(fields[0]));
      for (const long element : members(block, &Scope::elements, fields[0]))
        add_faces(block, mesh.elements[element], label, faces);
    }
    surfaces.push_back(group(block["name"], faces));
  }

  /// `label` is a face such as s1, a shell's edge such as e1 or its side, or empty for all faces.
  void add_faces(const Block &block, const MeshFile::Element &owner, const std::string &label,
                 Members &faces)
  {
    // Adding faces moves the elements.
    const MeshFile::Element cell{owner.shape, owner.corners, {}};
    const auto add = [&](Shape shape, const std::vector<long> &corners) {
      faces.insert(static_cast<long>(mesh.elements.size()));
      mesh.add(shape, corners);
    };
    if (label == "spos" || label == "sneg")
      return add(cell.shape, cell.corners);
    const auto &all = topology(cell.shape).faces;
    const auto side = static_cast<std::size_t>(trailing_number(label).value_or(0));
    if (!label.empty() && (side < 1 || side > all.size()))
      block.fail(quoted_excerpt(label) + " is no face of its element. Write S1, S2 and so on.");
    for (std::size_t f = 0; f < all.size(); ++f)
      if (label.empty() || f + 1 == side) {
        std::vector<long> corners;
        for (const std::size_t corner : all[f])
          corners.push_back(cell.corners[corner]);
        add(face_shape(corners.size()), corners);
      }
  }

  void read_section(const Block &block)
  {
    const bool by_material = block.has("material") && (trailing_number(block["material"]) ||
                                                       !trailing_number(block["elset"]));
    sections.push_back(group(block[by_material ? "material" : "elset"],
                             members(block, &Scope::elements, block["elset"])));
    if (block.has("material"))
      mesh.named_materials[block["material"]].insert(sections.back().elements.begin(),
                                                     sections.back().elements.end());
    const std::string thickness = block.lines.empty() ? "" : fields_of(block.lines[0])[0];
    if (!sections.back().elements.empty() &&
        topology(mesh.elements[sections.back().elements[0]].shape).dimension == 2)
      thicknesses.insert(thickness.empty() ? 1 : as_real(thickness).value_or(1));
  }

  /// A name that ends in a number has that id, as in deal.II. Any other has the next free one.
  static MeshFile::NamedGroup group(const std::string &name, const Members &elements)
  {
    return {name,
            trailing_number(name).value_or(1),
            trailing_number(name).has_value(),
            {elements.begin(), elements.end()}};
  }

  /// Elements that no section has named belong to the sets that *ELSET defines, which is how gmsh
  /// writes physical groups; failing that, to the set of their *ELEMENT block.
  void make_groups()
  {
    std::vector<MeshFile::NamedGroup> all;
    std::vector<bool> is_named(mesh.elements.size());
    for (const auto *kind : {&surfaces, &sections, &element_sets, &block_sets}) {
      const std::vector<bool> was_named = is_named;
      for (MeshFile::NamedGroup set : *kind) {
        if (kind == &element_sets && sets_of_faces.count(lower_case(set.name)) > 0)
          continue;
        set.elements.erase(std::remove_if(set.elements.begin(), set.elements.end(),
                                          [&](std::size_t k) { return was_named[k]; }),
                           set.elements.end());
        for (const std::size_t k : set.elements)
          is_named[k] = true;
        all.push_back(std::move(set));
      }
    }
    mesh.add_groups(all);
    if (has_shells && has_solids)
      mesh.warnings.emplace_back(
          "its shells count as faces of the solids, and their own conduction and capacity are left "
          "out. Mesh them as solids.");
    else if (thicknesses.size() > 1)
      mesh.warnings.emplace_back("its sections differ in thickness, which is not used. Multiply "
                                 "each material's coefficients by it.");
  }

  const std::vector<Block> blocks;
  bool is_from_meshio, has_shells = false, has_solids = false;
  MeshFile mesh;
  std::map<std::string, Scope> scopes;
  Scope *scope = &scopes[""];
  Placement place = instance_placement({}), to_part = place;
  long n_labels = 0;
  std::vector<MeshFile::NamedGroup> surfaces, sections, element_sets, block_sets;
  std::set<std::string> sets_of_faces; ///< Sets that only serve to define a surface.
  std::set<double> thicknesses;
};

} // namespace

MeshFile read_abaqus(std::string_view content)
{
  return AbaqusReader(content).read();
}

} // namespace heatwave
