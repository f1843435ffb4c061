#include "mesh/vtk_cells.h"
#include "mesh/vtu_arrays.h"

#include <heatwave/base/errors.h>

namespace heatwave {
namespace {

/// Points are the same if they are nearer than this share of the shortest edge.
constexpr double same_point = 1e-3;

/// Reads an unstructured grid from one file, or from the files that a .pvtu names.
class VtuReader {
public:
  MeshFile read(std::string_view content, const ReadSibling &read_sibling)
  {
    const VtuDocument document(content);
    for (const pugi::xml_node &piece :
         document.root().child("PUnstructuredGrid").children("Piece")) {
      if (!read_sibling)
        throw InputError("it names further files. Save the mesh as one .vtu file.");
      add_pieces(VtuDocument(read_sibling(piece.attribute("Source").value())));
    }
    if (!document.root().child("PUnstructuredGrid"))
      add_pieces(document);
    join_points();
    for (auto &[type, nodes] : cells)
      add_vtk_cell(mesh, type, std::move(nodes));
    arrays.choose_ids(mesh);
    return std::move(mesh);
  }

private:
  void add_pieces(const VtuDocument &document)
  {
    const pugi::xml_node grid = document.root().child("UnstructuredGrid");
    if (!grid)
      throw InputError("the data set is not an UnstructuredGrid. Convert it to one, as with "
                       "ParaView's Append Datasets.");
    for (const pugi::xml_node &piece : grid.children("Piece"))
      if (piece.attribute("NumberOfCells").as_llong() > 0)
        add_piece(document, piece);
  }

  void add_piece(const VtuDocument &document, const pugi::xml_node &piece)
  {
    const auto first = static_cast<long>(piece_of_point.size());
    const pugi::xml_node points = piece.child("Points").child("DataArray");
    const Values x = document.numbers(points);
    const std::size_t width = std::clamp(points.attribute("NumberOfComponents").as_uint(3), 1U, 3U);
    for (std::size_t k = 0; k + width <= x.size(); k += width) {
      Position position{};
      std::copy_n(&x[k], width, position.begin());
      mesh.add_node(static_cast<long>(piece_of_point.size()), position);
      piece_of_point.push_back(first);
    }

    const auto indices = [&](const char *name) {
      return as_indices(
          document.numbers(piece.child("Cells").find_child_by_attribute("Name", name)));
    };
    const std::vector<long> nodes = indices("connectivity"), ends = indices("offsets"),
                            types = indices("types");
    if (ends.size() != types.size() || ends.empty() || !std::is_sorted(ends.begin(), ends.end()) ||
        static_cast<std::size_t>(ends.back()) != nodes.size())
      throw InputError("the cells' sizes do not add up. Save the mesh again.");
    for (std::size_t c = 0; c < types.size(); ++c) {
      cells.push_back(
          {types[c], {nodes.begin() + (c > 0 ? ends[c - 1] : 0), nodes.begin() + ends[c]}});
      for (long &node : cells.back().second)
        mesh.position(node += first);
    }
    shares_points |= std::set(nodes.begin(), nodes.end()).size() < nodes.size();

    for (const pugi::xml_node &array : piece.child("CellData").children("DataArray"))
      if (const std::string type = array.attribute("type").value();
          array.attribute("NumberOfComponents").as_int(1) == 1 && type != "String")
        if (const Values values = document.numbers(array); values.size() == types.size())
          arrays.add(array.attribute("Name").value(), type.substr(0, 5) != "Float", values);
  }

  double shortest_edge() const
  {
    double shortest = HUGE_VAL;
    for (const auto &[type, nodes] : cells)
      for (std::size_t k = 1; k < nodes.size(); ++k) {
        const double length = distance(mesh.position(nodes[k - 1]), mesh.position(nodes[k]));
        shortest = length > 0 ? std::min(shortest, length) : shortest;
      }
    return shortest;
  }

  // Each piece has its own copy of the points that it shares, and in deal.II's files each cell has.
  // Other points in one place are the sides of a crack.
  void join_points()
  {
    if (cells.empty() || (shares_points && piece_of_point.back() == 0))
      return;
    const double reach = same_point * shortest_edge();
    std::map<Position, std::vector<long>> boxes; // Four times as wide as the reach.
    const auto box_of = [&](const Position &x, unsigned int corner, double shift) {
      Position box{};
      for (unsigned int d = 0; d < 3; ++d)
        box[d] = std::floor(
            (x[d] - mesh.position(0)[d] + ((corner >> d & 1U) > 0 ? shift : -shift)) / (4 * reach));
      return box;
    };
    std::vector<long> joined(piece_of_point.size());
    for (long node = 0; node < static_cast<long>(joined.size()); ++node) {
      const Position &x = mesh.position(node);
      joined[node] = node;
      for (unsigned int corner = 0; corner < 8 && joined[node] == node; ++corner)
        if (const auto box = boxes.find(box_of(x, corner, reach)); box != boxes.end())
          for (const long other : box->second)
            if (distance(x, mesh.position(other)) < reach &&
                (!shares_points || piece_of_point[other] != piece_of_point[node]))
              joined[node] = other;
      if (joined[node] == node)
        boxes[box_of(x, 0, 0)].push_back(node);
    }
    for (auto &[type, nodes] : cells)
      for (long &node : nodes)
        node = joined[node];
  }

  MeshFile mesh;
  std::vector<long> piece_of_point; ///< As the number of that piece's first point.
  std::vector<std::pair<long, std::vector<long>>> cells; ///< Their types and nodes.
  CellArrays arrays;
  bool shares_points = false;
};

} // namespace

MeshFile read_vtu(std::string_view content, const ReadSibling &read_sibling)
{
  return VtuReader().read(content, read_sibling);
}

} // namespace heatwave
