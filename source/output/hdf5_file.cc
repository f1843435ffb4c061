#include "output/hdf5_file.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>
#include <hdf5.h>

#include <algorithm>
#include <array>
#include <cstdlib>

// Rank 0 alone calls HDF5, to lay out a file with empty contiguous datasets. Each rank then writes
// its rows as plain bytes. A failure is thus an Error on all ranks, whereas parallel HDF5 cannot
// recover from a failed write.
namespace heatwave {
namespace {

namespace fs = std::filesystem;

/// More than HDF5's own records take in a file with a few datasets.
constexpr std::size_t metadata_bytes = 65536;

using Shape = std::array<hsize_t, 2>; ///< Rows and columns.

/// A dataset, and this rank's rows of it.
struct Dataset {
  /// Collective. `mine` must outlive it.
  template <typename Number>
  Dataset(const Communicator &comm, std::string name, const std::vector<Number> &mine,
          std::size_t n_columns)
      : name(std::move(name)), is_real(std::is_same_v<Number, double>),
        bytes(reinterpret_cast<const char *>(mine.data()), mine.size() * sizeof(Number))
  {
    static_assert(std::is_same_v<Number, double> || std::is_same_v<Number, std::uint32_t>);
    const std::vector<GlobalIndex> offsets = comm.offsets(mine.size());
    shape = {offsets.back() / n_columns, n_columns};
    bytes_before = offsets[comm.rank()] * sizeof(Number);
    total_bytes = offsets.back() * sizeof(Number);
  }

  std::string name;
  bool is_real;
  std::string_view bytes;
  Shape shape{};
  std::size_t bytes_before = 0, total_bytes = 0; ///< Of the lower ranks, and of all.
};

/// An HDF5 file that is open on this rank alone. Every failure becomes an Error that names it.
class Hdf5File {
public:
  Hdf5File(Path file, File::Mode mode) : path(std::move(file)), mode(mode)
  {
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
    const Handle access(checked(H5Pcreate(H5P_FILE_ACCESS)));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
    // Some parallel file systems have no locks. None is needed, since only drafts are written.
    checked(H5Pset_file_locking(access.id, false, true));
#endif
    root.id =
        checked(mode == File::Mode::create
                    ? H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access.id)
                    : H5Fopen(path.c_str(),
                              mode == File::Mode::read ? H5F_ACC_RDONLY : H5F_ACC_RDWR, access.id));
  }

  std::vector<std::string> names() const
  {
    H5G_info_t info{};
    checked(H5Gget_info(root.id, &info));
    std::vector<std::string> all(info.nlinks);
    for (std::size_t k = 0; k < all.size(); ++k) {
      const auto get = [&](char *name, std::size_t room) {
        return checked(H5Lget_name_by_idx(root.id, ".", H5_INDEX_NAME, H5_ITER_INC, k, name, room,
                                          H5P_DEFAULT));
      };
      all[k].resize(get(nullptr, 0));
      get(all[k].data(), all[k].size() + 1);
    }
    return all;
  }

  bool has(const std::string &name) const
  {
    return checked(H5Lexists(root.id, name.c_str(), H5P_DEFAULT)) > 0;
  }

  Shape shape(const std::string &name) const
  {
    const Handle space(checked(H5Dget_space(open(name).id)));
    Shape result{};
    if (checked(H5Sget_simple_extent_ndims(space.id)) == 2)
      checked(H5Sget_simple_extent_dims(space.id, result.data(), nullptr));
    return result;
  }

  /// Where a dataset's values begin in the file; HADDR_UNDEF unless they are contiguous.
  haddr_t address(const std::string &name) const
  {
    return H5Dget_offset(open(name).id);
  }

  /// Makes room for a dataset, and returns its address.
  haddr_t allocate(const Dataset &dataset) const
  {
    const Handle space(checked(H5Screate_simple(2, dataset.shape.data(), nullptr))),
        layout(checked(H5Pcreate(H5P_DATASET_CREATE)));
    checked(H5Pset_alloc_time(layout.id, H5D_ALLOC_TIME_EARLY));
    checked(H5Pset_fill_time(layout.id, H5D_FILL_TIME_NEVER));
    const Handle made(checked(H5Dcreate2(root.id, dataset.name.c_str(),
                                         dataset.is_real ? H5T_NATIVE_DOUBLE : H5T_NATIVE_UINT32,
                                         space.id, H5P_DEFAULT, layout.id, H5P_DEFAULT)));
    return H5Dget_offset(made.id);
  }

  void remove(const std::string &name) const
  {
    checked(H5Ldelete(root.id, name.c_str(), H5P_DEFAULT));
  }

  void flush() const
  {
    checked(H5Fflush(root.id, H5F_SCOPE_LOCAL));
  }

private:
  /// Closes an HDF5 object of any kind.
  struct Handle {
    explicit Handle(hid_t id = -1) : id(id) {}

    Handle(const Handle &) = delete;
    Handle &operator=(const Handle &) = delete;

    ~Handle()
    {
      if (id >= 0)
        H5Idec_ref(id);
    }

    hid_t id;
  };

  Handle open(const std::string &name) const
  {
    return Handle(checked(H5Dopen2(root.id, name.c_str(), H5P_DEFAULT)));
  }

  template <typename Result>
  Result checked(Result result) const
  {
    if (result >= 0)
      return result;
    throw Error(path.string() +
                (mode == File::Mode::read
                     ? " is damaged. Remove it, or run again without --resume."
                     : " cannot be written. Free some space, or choose another Output/Directory."));
  }

  Path path;
  File::Mode mode;
  Handle root;
};

/// Collective. Replaces a file, so that a reader sees either the old content or the new. If `kept`
/// is given, the datasets are added to the old ones for whose names it holds.
void write_datasets(const Communicator &comm, const Path &path,
                    const std::vector<Dataset> &datasets,
                    const std::function<bool(const std::string &)> &kept = nullptr)
{
  const Path draft = path.string() + ".tmp";
  std::vector<haddr_t> addresses;
  comm.on_root([&] {
    const bool adds = kept && fs::exists(path);
    // HDF5 cannot close a file on a full disk, so the room is tried beforehand.
    std::size_t size = metadata_bytes + (adds ? fs::file_size(path) : 0);
    for (const Dataset &dataset : datasets)
      size += dataset.total_bytes;
    File(draft, File::Mode::create).reserve(size);
    if (adds)
      fs::copy_file(path, draft, fs::copy_options::overwrite_existing);

    const Hdf5File file(draft, adds ? File::Mode::update : File::Mode::create);
    for (const std::string &name : file.names())
      if (!kept(name))
        file.remove(name);
    for (const Dataset &dataset : datasets)
      addresses.push_back(file.allocate(dataset));
    file.flush();
  });
  comm.broadcast(addresses);
  comm.together([&] {
    const File file(draft, File::Mode::update);
    for (std::size_t k = 0; k < datasets.size(); ++k)
      file.write(addresses[k] + datasets[k].bytes_before, datasets[k].bytes);
  });
  comm.on_root([&] { fs::rename(draft, path); });
}

/// Collective. Whether a file has this dataset, to the last bit.
bool holds(const Communicator &comm, const Path &path, const Dataset &dataset)
{
  std::vector<haddr_t> address{HADDR_UNDEF};
  comm.on_root([&] {
    if (!fs::exists(path))
      return;
    const Hdf5File file(path, File::Mode::read);
    if (file.has(dataset.name) && file.shape(dataset.name) == dataset.shape)
      address[0] = file.address(dataset.name);
  });
  comm.broadcast(address);
  if (address[0] == HADDR_UNDEF)
    return false;
  bool differs = false;
  comm.together([&] {
    differs = File(path, File::Mode::read)
                  .read(address[0] + dataset.bytes_before, dataset.bytes.size()) != dataset.bytes;
  });
  return !comm.any(differs);
}

/// The k of a dataset `nodes_<k>` or `cells_<k>`; 0 for any other.
std::size_t first_frame_of(const std::string &name)
{
  const bool is_added = name.rfind("nodes_", 0) == 0 || name.rfind("cells_", 0) == 0;
  return is_added ? std::strtoull(&name[name.find('_') + 1], nullptr, 10) : 0;
}

} // namespace

XdmfMesh write_hdf5_mesh(const Communicator &comm, const Path &path, const FieldMesh &cells,
                         std::size_t first_frame)
{
  const std::size_t n_points = cells.points.size() / 3,
                    n_coordinates = xdmf_coordinates(cells.dimension);
  Values points;
  points.reserve(n_points * n_coordinates);
  for (std::size_t p = 0; p < n_points; ++p)
    points.insert(points.end(), &cells.points[3 * p], &cells.points[3 * p] + n_coordinates);

  const std::vector<GlobalIndex> first_points = comm.offsets(n_points);
  if (first_points.back() > UINT32_MAX)
    throw Error("Output/Field format: the mesh has too many points for hdf5. Use vtu.");
  std::vector<std::uint32_t> corners(cells.corners.begin(), cells.corners.end());
  for (std::uint32_t &corner : corners)
    corner += static_cast<std::uint32_t>(first_points[comm.rank()]);

  const auto datasets_from = [&](std::size_t frame) {
    return std::vector<Dataset>{{comm, mesh_dataset("nodes", frame), points, n_coordinates},
                                {comm, mesh_dataset("cells", frame), corners,
                                 static_cast<std::size_t>(cells.corners_per_cell)}};
  };
  const std::vector<Dataset> wanted = datasets_from(first_frame);
  const XdmfMesh sizes{cells.dimension, wanted[0].shape[0], wanted[1].shape[0], wanted[1].shape[1],
                       first_frame};
  if (first_frame == 0) {
    write_datasets(comm, path, wanted);
    return sizes;
  }

  // The run resumes. Usually the file's last mesh is its own.
  std::vector<std::size_t> last{0};
  comm.on_root([&] {
    for (const XdmfMesh &added : added_hdf5_meshes(path, cells.dimension))
      last[0] = added.first_frame;
  });
  comm.broadcast(last);
  const std::vector<Dataset> stored = datasets_from(last[0]);
  if (last[0] > first_frame || !holds(comm, path, stored[0]) || !holds(comm, path, stored[1]))
    write_datasets(comm, path, wanted,
                   [&](const std::string &name) { return first_frame_of(name) < first_frame; });
  return sizes;
}

void write_hdf5_fields(const Communicator &comm, const Path &path, const PointFields &fields)
{
  std::vector<Dataset> datasets;
  for (const auto &[name, values] : fields)
    datasets.emplace_back(comm, name, values, 1);
  write_datasets(comm, path, datasets);
}

std::vector<XdmfMesh> added_hdf5_meshes(const Path &path, int dimension)
{
  std::vector<XdmfMesh> meshes;
  if (!fs::exists(path))
    return meshes;
  const Hdf5File file(path, File::Mode::read);
  for (const std::string &name : file.names())
    if (const std::size_t frame = first_frame_of(name);
        frame > 0 && name == mesh_dataset("nodes", frame)) {
      const Shape cells = file.shape(mesh_dataset("cells", frame));
      meshes.push_back({dimension, file.shape(name)[0], cells[0], cells[1], frame});
    }
  std::sort(meshes.begin(), meshes.end(),
            [](const XdmfMesh &a, const XdmfMesh &b) { return a.first_frame < b.first_frame; });
  return meshes;
}

} // namespace heatwave
