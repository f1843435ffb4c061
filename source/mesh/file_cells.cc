#include "mesh/file_cells.h"

#include "base/archive.h"
#include "base/decoding.h"
#include "base/files.h"

#include <heatwave/base/errors.h>

namespace heatwave {
namespace {

CellList read_whole(const std::string &path, const std::string &format, int dimension,
                    const std::set<int> &named_entities)
{
  constexpr std::size_t most_bytes = 2'000'000'000;
  std::string prefix = "Mesh/File: ";
  try {
    std::string content = read_for_all({}, path, most_bytes);
    prefix += path + ": ";
    std::uint32_t digest = checksum(content);
    if (content.substr(0, 2) == "\xFF\xFE" || content.substr(0, 2) == "\xFE\xFF")
      content = decode_text(content);
    MeshFile file = read_mesh_file(content, format, [&](const std::string &name) {
      std::string piece = read_for_all({}, Path(path).parent_path() / name, most_bytes);
      digest ^= checksum(piece);
      return piece;
    });
    for (const int kind : named_entities)
      file.name_entities(kind);
    CellList list(file, dimension);
    list.checksum = digest;
    return list;
  } catch (const InputError &error) {
    throw InputError(prefix + error.what());
  }
}

void transfer_outline(Archive &archive, CellList &list)
{
  archive(list.is_simplex, list.was_split, list.is_axisymmetric, list.order, list.groups,
          list.materials, list.warnings, list.checksum);
}

void transfer_geometry(Archive &archive, CellList &list)
{
  std::vector<CellMaps::Cell> curved;
  if (list.curves)
    curved = list.curves->all();
  archive(list.vertices, list.cells, list.boundary_ids, curved);
  if (archive.is_reading() && !curved.empty())
    list.curves = std::make_shared<CellMaps>(std::move(curved));
}

/// Collective. Copies some members of the list from rank 0 to the ranks that want them.
void send(const Communicator &comm, CellList &list, void (*transfer)(Archive &, CellList &),
          bool is_wanted)
{
  is_wanted = is_wanted && !comm.is_root();
  if (!comm.any(is_wanted))
    return;
  std::string bytes;
  comm.on_root([&] {
    Archive archive;
    transfer(archive, list);
    bytes = archive.bytes();
  });
  MPI_Comm involved = MPI_COMM_NULL;
  MPI_Comm_split(comm.get(), is_wanted || comm.is_root() ? 0 : MPI_UNDEFINED, comm.rank(),
                 &involved);
  if (involved != MPI_COMM_NULL) {
    Communicator(involved).broadcast(bytes);
    MPI_Comm_free(&involved);
  }
  comm.together([&] {
    if (is_wanted) {
      Archive archive(std::move(bytes));
      transfer(archive, list);
    }
  });
}

} // namespace

std::shared_ptr<CellList> read_cells(const Communicator &comm, const std::string &path,
                                     const std::string &format, int dimension,
                                     const std::set<int> &named_entities)
{
  auto list = std::make_shared<CellList>();
  comm.on_root([&] { *list = read_whole(path, format, dimension, named_entities); });
  send(comm, *list, transfer_outline, true);
  return list;
}

void complete_cells(const Communicator &comm, CellList &list, bool is_wanted)
{
  send(comm, list, transfer_geometry, is_wanted && list.cells.empty());
}

} // namespace heatwave
