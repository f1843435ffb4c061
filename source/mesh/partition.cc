#include "mesh/partition.h"

#include "base/archive.h"
#include "base/extent.h"

#include <algorithm>
#include <numeric>

namespace heatwave {
namespace {

using Numbers = std::vector<unsigned int>;
constexpr std::size_t n_corners = 4;

class Dealer {
public:
  Dealer(const CellList &whole, unsigned int n_ranks)
      : whole(whole), order(whole.cells.size()), owners(order), starts(whole.vertices.size() + 1)
  {
    std::iota(order.begin(), order.end(), 0);
    std::vector<Position> centres(order.size());
    for (std::size_t c = 0; c < order.size(); ++c)
      for (const unsigned int v : whole.cells[c].corners) {
        ++starts[v];
        for (std::size_t d = 0; d < 3; ++d)
          centres[c][d] += whole.vertices[v][d];
      }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    around.resize(starts.back());
    for (unsigned int c = 0; c < order.size(); ++c)
      for (const unsigned int v : whole.cells[c].corners)
        around[--starts[v]] = c;
    bisect(centres, order.begin(), order.end(), 0, n_ranks);
  }

  /// As deal_out() reads it.
  std::string part(unsigned int rank) const
  {
    Numbers numbers, its_owners, materials, corners, faces;
    for (const unsigned int v : vertices_of(owned.at(rank)))
      numbers.insert(numbers.end(), &around[starts[v]], around.data() + starts[v + 1]);
    numbers = distinct(std::move(numbers));
    const Numbers vertices = vertices_of(numbers);
    const auto local = [&](unsigned int v) {
      return static_cast<unsigned int>(std::lower_bound(vertices.begin(), vertices.end(), v) -
                                       vertices.begin());
    };
    for (const unsigned int c : numbers) {
      const CellList::Cell &cell = whole.cells[c];
      its_owners.push_back(owners[c]);
      materials.push_back(cell.material);
      std::transform(cell.corners.begin(), cell.corners.end(), std::back_inserter(corners), local);
      for (std::size_t opposite = 0; opposite < n_corners; ++opposite) {
        CellList::Corners face = cell.corners;
        face.erase(face.begin() + static_cast<std::ptrdiff_t>(opposite));
        std::sort(face.begin(), face.end());
        if (const auto id = boundary_id(c, face, numbers)) {
          std::transform(face.begin(), face.end(), std::back_inserter(faces), local);
          faces.push_back(*id);
        }
      }
    }
    Values coordinates;
    for (const unsigned int v : vertices)
      coordinates.insert(coordinates.end(), whole.vertices[v].begin(), whole.vertices[v].end());
    Archive archive;
    archive(numbers, its_owners, materials, corners, faces, coordinates);
    return archive.bytes();
  }

private:
  static Numbers distinct(Numbers numbers)
  {
    std::sort(numbers.begin(), numbers.end());
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
    return numbers;
  }

  Numbers vertices_of(const Numbers &cells) const
  {
    Numbers all;
    for (const unsigned int c : cells)
      all.insert(all.end(), whole.cells[c].corners.begin(), whole.cells[c].corners.end());
    return distinct(std::move(all));
  }

  /// None for a face between two cells of the part.
  std::optional<unsigned int> boundary_id(unsigned int cell, const CellList::Corners &face,
                                          const Numbers &part) const
  {
    for (std::size_t k = starts[face[0]]; k < starts[face[0] + 1]; ++k)
      if (const CellList::Corners &other = whole.cells[around[k]].corners;
          around[k] != cell && std::count(other.begin(), other.end(), face[1]) > 0 &&
          std::count(other.begin(), other.end(), face[2]) > 0)
        return std::binary_search(part.begin(), part.end(), around[k])
                   ? std::nullopt
                   : std::optional(MeshPart::rim);
    const auto given = whole.boundary_ids.find(face);
    return given == whole.boundary_ids.end() ? 0 : given->second;
  }

  void bisect(const std::vector<Position> &centres, Numbers::iterator first, Numbers::iterator last,
              unsigned int rank, unsigned int n_ranks)
  {
    if (n_ranks == 1) {
      for (const unsigned int c : owned[rank] = {first, last})
        owners[c] = rank;
      return;
    }
    std::array<Extent, 3> box;
    for (auto c = first; c != last; ++c)
      for (std::size_t d = 0; d < 3; ++d)
        box.at(d).include(centres[*c][d]);
    const auto axis = std::max_element(box.begin(), box.end(),
                                       [](Extent a, Extent b) { return a.width() < b.width(); }) -
                      box.begin();
    const unsigned int half = n_ranks / 2;
    const auto middle = first + (last - first) * half / n_ranks;
    std::nth_element(first, middle, last, [&](unsigned int a, unsigned int b) {
      return std::pair(centres[a][axis], a) < std::pair(centres[b][axis], b);
    });
    bisect(centres, first, middle, rank, half);
    bisect(centres, middle, last, rank + half, n_ranks - half);
  }

  const CellList &whole;
  Numbers order, owners;
  std::map<unsigned int, Numbers> owned;
  /// The cells at vertex v are those of `around` from starts[v] on.
  std::vector<std::size_t> starts;
  Numbers around;
};

} // namespace

MeshPart deal_out(const Communicator &comm, const CellList &whole)
{
  std::vector<std::vector<char>> parts(comm.size());
  comm.on_root([&] {
    const Dealer dealer(whole, comm.size());
    for (unsigned int rank = 0; rank < parts.size(); ++rank) {
      const std::string bytes = dealer.part(rank);
      parts[rank].assign(bytes.begin(), bytes.end());
    }
  });
  parts = comm.exchange(parts);
  MeshPart part;
  Numbers materials, corners, faces;
  Values coordinates;
  Archive(std::string(parts[0].begin(), parts[0].end()))(part.numbers, part.owners, materials,
                                                         corners, faces, coordinates);
  for (std::size_t k = 0; k < coordinates.size(); k += 3)
    part.list.vertices.push_back({coordinates[k], coordinates[k + 1], coordinates[k + 2]});
  for (std::size_t c = 0; c < materials.size(); ++c)
    part.list.cells.push_back(
        {{&corners[n_corners * c], corners.data() + n_corners * (c + 1)}, materials[c]});
  for (std::size_t k = 0; k < faces.size(); k += n_corners)
    part.list.boundary_ids[{faces[k], faces[k + 1], faces[k + 2]}] = faces[k + 3];
  return part;
}

} // namespace heatwave
