#include "mesh/mesh_file.h"

#include "base/text.h"
#include "base/values.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>
#include <netcdf.h>
#include <netcdf_mem.h>

#include <optional>

namespace heatwave {
namespace {

/// The variables of a netCDF file in memory. One that is missing is empty.
class NetCdf {
public:
  explicit NetCdf(std::string_view bytes) : content(bytes)
  {
    // The library reads ahead, and takes the end of the memory for an error.
    constexpr std::size_t read_ahead = 4096;
    content.append(read_ahead, '\0');
    check(nc_open_mem("mesh", NC_NOWRITE, content.size(), content.data(), &id));
  }

  NetCdf(const NetCdf &) = delete;
  NetCdf &operator=(const NetCdf &) = delete;

  ~NetCdf() { nc_close(id); }

  /// The lengths of a variable's dimensions.
  std::vector<std::size_t> shape(const std::string &name) const
  {
    int n_dimensions = 0;
    if (variable(name) < 0)
      return {};
    check(nc_inq_varndims(id, variable(name), &n_dimensions));
    std::vector<int> dimensions(n_dimensions);
    check(nc_inq_vardimid(id, variable(name), dimensions.data()));
    std::vector<std::size_t> lengths(dimensions.size());
    for (std::size_t d = 0; d < lengths.size(); ++d)
      check(nc_inq_dimlen(id, dimensions[d], &lengths[d]));
    return lengths;
  }

  Values reals(const std::string &name) const { return read<double>(name, nc_get_var_double); }

  std::vector<long> integers(const std::string &name) const
  {
    return read<long>(name, nc_get_var_long);
  }

  /// The rows of a table of characters.
  std::vector<std::string> texts(const std::string &name) const
  {
    const std::vector<char> all = read<char>(name, nc_get_var_text);
    std::vector<std::string> rows;
    for (std::size_t k = 0, width = all.empty() ? 1 : shape(name).back(); k < all.size();
         k += width)
      rows.emplace_back(trim(std::string(&all[k], width).c_str()));
    return rows;
  }

  std::string attribute(const std::string &of, const char *name) const
  {
    std::size_t length = 0;
    check(nc_inq_attlen(id, variable(of), name, &length));
    std::string text(length, '\0');
    check(nc_get_att_text(id, variable(of), name, text.data()));
    return text.substr(0, text.find('\0'));
  }

private:
  static void check(int status)
  {
    if (status != NC_NOERR)
      throw InputError(fmt::format("it cannot be read as Exodus: {}. Save the mesh again.",
                                   nc_strerror(status)));
  }

  int variable(const std::string &name) const
  {
    int found = 0;
    return nc_inq_varid(id, name.c_str(), &found) == NC_NOERR ? found : -1;
  }

  template <typename T>
  std::vector<T> read(const std::string &name, int (*get)(int, int, T *)) const
  {
    constexpr double best_compression = 1e3;
    const std::vector<std::size_t> lengths = shape(name);
    double size = lengths.empty() ? 0 : 1;
    for (const std::size_t length : lengths)
      size *= static_cast<double>(length);
    check(size > best_compression * static_cast<double>(content.size()) ? NC_EVARSIZE : NC_NOERR);
    std::vector<T> values(static_cast<std::size_t>(size));
    if (!values.empty())
      check(get(id, variable(name), values.data()));
    return values;
  }

  std::string content;
  int id = 0;
};

/// By the first three letters of a block's type.
const std::map<std::string, Shape> shapes{
    {"hex", Shape::hexahedron}, {"tet", Shape::tetrahedron},   {"wed", Shape::wedge},
    {"pyr", Shape::pyramid},    {"qua", Shape::quadrilateral}, {"she", Shape::quadrilateral},
    {"tri", Shape::triangle},   {"bar", Shape::line},          {"bea", Shape::line},
    {"tru", Shape::line},       {"edg", Shape::line},          {"sph", Shape::point},
    {"cir", Shape::point}};

/// Exodus's order of the edges where it is not the Topology's, which meshio keeps all the same.
const std::map<Shape, Edges> edges{
    {Shape::hexahedron,
     {{0, 1},
      {1, 2},
      {2, 3},
      {3, 0},
      {0, 4},
      {1, 5},
      {2, 6},
      {3, 7},
      {4, 5},
      {5, 6},
      {6, 7},
      {7, 4}}},
    {Shape::wedge, {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 4}, {2, 5}, {3, 4}, {4, 5}, {5, 3}}}};

/// For each side of a solid, its place among the Topology's faces.
const std::map<Shape, std::vector<std::size_t>> sides{{Shape::hexahedron, {2, 3, 4, 5, 0, 1}},
                                                      {Shape::tetrahedron, {1, 2, 3, 0}},
                                                      {Shape::wedge, {2, 3, 4, 0, 1}},
                                                      {Shape::pyramid, {1, 2, 3, 4, 0}}};

/// Blocks are materials, and side sets and node sets boundaries, each by its id and its name.
class ExodusReader {
public:
  explicit ExodusReader(std::string_view content) : file(content) {}

  MeshFile read()
  {
    read_nodes();
    for_each("eb",
             [this](std::size_t k, long id, const std::string &name) { read_block(k, id, name); });
    n_cells = mesh.elements.size();
    for_each("ss", [this](std::size_t k, long id, const std::string &name) {
      read_side_set(k, id, name);
    });
    for_each("ns", [this](std::size_t k, long id, const std::string &name) {
      const std::vector<long> nodes = file.integers(fmt::format("node_ns{}", k));
      for (const std::string &label : {name, std::to_string(id)})
        if (!label.empty())
          mesh.node_sets[label].insert(nodes.begin(), nodes.end());
    });
    return std::move(mesh);
  }

private:
  /// Calls `use` with the number from 1 on, the id and the name of each block or set of a kind.
  template <typename Use>
  void for_each(const std::string &kind, const Use &use)
  {
    const std::vector<long> ids = file.integers(kind + "_prop1");
    std::vector<std::string> names = file.texts(kind + "_names");
    names.resize(ids.size());
    for (std::size_t k = 0; k < ids.size(); ++k)
      use(k + 1, ids[k], names[k]);
  }

  void read_nodes()
  {
    std::vector<Values> axes;
    const Values together = file.reals("coord");
    for (std::size_t k = 0, n = together.empty() ? 1 : file.shape("coord").back();
         k < together.size(); k += n)
      axes.emplace_back(&together[k], together.data() + k + n);
    for (const char *name : {"coordx", "coordy", "coordz"})
      if (Values x = file.reals(name); together.empty() && !x.empty())
        axes.push_back(std::move(x));
    if (axes.empty() || axes.size() > 3)
      throw InputError("it has no coordinates, so it is no Exodus mesh. Save the mesh again.");
    n_axes = axes.size();
    for (std::size_t k = 0; k < axes[0].size(); ++k) {
      Position x{};
      for (std::size_t d = 0; d < axes.size(); ++d)
        x[d] = k < axes[d].size() ? axes[d][k] : NAN;
      mesh.add_node(static_cast<long>(k + 1), x);
    }
  }

  void read_block(std::size_t k, long id, const std::string &name)
  {
    const std::string variable = fmt::format("connect{}", k);
    const std::vector<long> all = file.integers(variable);
    if (all.empty())
      return;
    const std::string type = lower_case(file.attribute(variable, "elem_type"));
    if (shapes.count(type.substr(0, 3)) == 0)
      throw InputError("the element type " + quoted_excerpt(type) +
                       " is not supported. Use linear or quadratic ones.");
    const Shape shape = shapes.at(type.substr(0, 3));
    const Topology &kind = topology(shape);
    const std::size_t width = file.shape(variable).back(),
                      n_on_edges = kind.n_corners + kind.edges.size();
    if (!name.empty())
      mesh.names[{kind.dimension, id}] = name;
    for (std::size_t first = 0; first < all.size(); first += width) {
      std::vector<long> nodes(&all[first], all.data() + first + width);
      if (width > n_on_edges && (shape == Shape::hexahedron || shape == Shape::tetrahedron))
        mesh.drop_centre(nodes, n_on_edges, kind.n_corners);
      mesh.add(shape, std::move(nodes), {id}, width < n_on_edges ? 1 : 2,
               edges.count(shape) > 0 ? std::vector<Edges>{edges.at(shape), kind.edges}
                                      : std::vector<Edges>());
      is_shell.push_back(type.find("shell") != std::string::npos);
    }
  }

  // A shell's first two sides are its faces. Cubit counts so for any triangle in space.
  void read_side_set(std::size_t k, long id, const std::string &name)
  {
    const std::vector<long> cells = file.integers(fmt::format("elem_ss{}", k)),
                            numbers = file.integers(fmt::format("side_ss{}", k));
    for (std::size_t s = 0; s < cells.size(); ++s) {
      const auto c = static_cast<std::size_t>(cells[s]) - 1;
      if (c >= n_cells || s >= numbers.size())
        throw InputError("a side set names a cell that the file lacks. Save the mesh again.");
      const Shape shape = mesh.elements[c].shape;
      const auto &faces = topology(shape).faces;
      const auto side =
          static_cast<std::size_t>(numbers[s]) -
          (is_shell[c] || (shape == Shape::triangle && triangles_are_shells()) ? 3 : 1);
      if (side >= faces.size())
        throw InputError(fmt::format("side set {} has a side that its cell lacks, or a shell's "
                                     "face. Keep edges and solids' faces.",
                                     id));
      std::vector<long> corners;
      for (const std::size_t corner : faces[sides.count(shape) > 0 ? sides.at(shape)[side] : side])
        corners.push_back(mesh.elements[c].corners[corner]);
      mesh.add(face_shape(corners.size()), corners, {id});
      if (!name.empty())
        mesh.names[{topology(shape).dimension - 1, id}] = name;
    }
  }

  bool triangles_are_shells()
  {
    if (!has_fourth_sides) {
      has_fourth_sides = false;
      for_each("ss", [this](std::size_t k, long, const std::string &) {
        const std::vector<long> cells = file.integers(fmt::format("elem_ss{}", k)),
                                numbers = file.integers(fmt::format("side_ss{}", k));
        for (std::size_t s = 0; s < std::min(cells.size(), numbers.size()); ++s)
          if (const auto c = static_cast<std::size_t>(cells[s]) - 1;
              c < n_cells && mesh.elements[c].shape == Shape::triangle && numbers[s] > 3)
            has_fourth_sides = true;
      });
    }
    return n_axes == 3 && *has_fourth_sides;
  }

  NetCdf file;
  MeshFile mesh;
  std::size_t n_axes = 0, n_cells = 0;
  std::vector<bool> is_shell;
  std::optional<bool> has_fourth_sides;
};

} // namespace

MeshFile read_exodus(std::string_view content)
{
  return ExodusReader(content).read();
}

} // namespace heatwave
