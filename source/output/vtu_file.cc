#include "output/vtu_file.h"

#include <heatwave/base/errors.h>

#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <fmt/core.h>
#include <zlib.h>

#include <array>

namespace heatwave {
namespace {

std::string base64(const void *data, std::size_t size)
{
  namespace iterators = boost::archive::iterators;
  using Encoder = iterators::base64_from_binary<iterators::transform_width<const char *, 6, 8>>;
  const auto *bytes = static_cast<const char *>(data);
  return std::string(Encoder(bytes), Encoder(bytes + size)).append((3 - size % 3) % 3, '=');
}

/// An array as one compressed block, after a header of its sizes.
template <typename T>
std::string data_array(const char *type, const std::string &attributes,
                       const std::vector<T> &values)
{
  const std::size_t size = values.size() * sizeof(T);
  uLongf packed_size = compressBound(size);
  std::vector<Bytef> packed(packed_size);
  if (size > UINT32_MAX ||
      compress2(packed.data(), &packed_size, reinterpret_cast<const Bytef *>(values.data()), size,
                Z_BEST_SPEED) != Z_OK)
    throw Error(
        "Output/Field format: a rank's field is too large for VTU. Use hdf5, or more ranks.");
  const std::array header{std::uint32_t{1}, static_cast<std::uint32_t>(size),
                          static_cast<std::uint32_t>(size),
                          static_cast<std::uint32_t>(packed_size)};
  return fmt::format("<DataArray type=\"{}\" {} format=\"binary\">\n{}{}\n</DataArray>\n", type,
                     attributes, base64(header.data(), sizeof(header)),
                     base64(packed.data(), packed_size));
}

std::string opening(const char *type)
{
  return fmt::format("<?xml version=\"1.0\"?>\n<VTKFile type=\"{0}\" version=\"0.1\" "
                     "compressor=\"vtkZLibDataCompressor\" byte_order=\"LittleEndian\">\n<{0}>\n",
                     type);
}

} // namespace

VtuFile::VtuFile(const FieldMesh &mesh) : degree(mesh.degree)
{
  constexpr std::uint8_t line = 3, triangle = 5, quadrilateral = 9, tetrahedron = 10,
                         hexahedron = 12;
  const bool is_simplex = mesh.corners_per_cell == mesh.dimension + 1;
  const std::array types{line, is_simplex ? triangle : quadrilateral,
                         is_simplex ? tetrahedron : hexahedron};
  std::vector<std::int32_t> offsets(mesh.corners.size() / mesh.corners_per_cell);
  for (std::size_t c = 0; c < offsets.size(); ++c)
    offsets[c] = static_cast<std::int32_t>(c + 1) * mesh.corners_per_cell;
  piece = fmt::format("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n",
                      mesh.points.size() / 3, offsets.size());
  geometry = fmt::format("<Points>\n{}</Points>\n<Cells>\n{}{}{}</Cells>\n",
                         data_array("Float64", "NumberOfComponents=\"3\"", mesh.points),
                         data_array("Int32", "Name=\"connectivity\"", mesh.corners),
                         data_array("Int32", "Name=\"offsets\"", offsets),
                         data_array("UInt8", "Name=\"types\"",
                                    std::vector(offsets.size(), types.at(mesh.dimension - 1))));
  if (!mesh.materials.empty())
    geometry +=
        "<CellData>\n" + data_array("Int32", "Name=\"material\"", mesh.materials) + "</CellData>\n";
}

std::string VtuFile::text(double time, const PointFields &fields) const
{
  std::string text =
      fmt::format("{}<FieldData>\n<DataArray type=\"Float64\" Name=\"TIME\" NumberOfTuples=\"1\" "
                  "format=\"ascii\">{}</DataArray>\n<DataArray type=\"Int32\" Name=\"DEGREE\" "
                  "NumberOfTuples=\"1\" "
                  "format=\"ascii\">{}</DataArray>\n</FieldData>\n{}{}<PointData Scalars=\"{}\">\n",
                  opening("UnstructuredGrid"), time, degree, piece, geometry,
                  fields.count("u") > 0 ? "u" : fields.begin()->first);
  for (const auto &[name, values] : fields)
    text += data_array("Float64", fmt::format("Name=\"{}\"", name), values);
  return text + "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
}

std::string pvtu_record(const std::vector<std::string> &files,
                        const std::vector<std::string> &fields, bool has_materials)
{
  std::string text = opening("PUnstructuredGrid") + "<PPointData Scalars=\"u\">\n";
  for (const std::string &name : fields)
    text += fmt::format("<PDataArray type=\"Float64\" Name=\"{}\"/>\n", name);
  text +=
      "</PPointData>\n<PPoints><PDataArray type=\"Float64\" NumberOfComponents=\"3\"/></PPoints>\n";
  if (has_materials)
    text += "<PCellData><PDataArray type=\"Int32\" Name=\"material\"/></PCellData>\n";
  for (const std::string &file : files)
    text += fmt::format("<Piece Source=\"{}\"/>\n", file);
  return text + "</PUnstructuredGrid>\n</VTKFile>\n";
}

} // namespace heatwave
