#include "mesh/scanner.h"
#include "mesh/vtk_cells.h"

#include "base/text.h"
#include "base/values.h"

#include <cmath>
#include <cstdint>

namespace heatwave {
namespace {

/// Legacy VTK, as text or binary.
class VtkReader {
public:
  explicit VtkReader(std::string_view content) : in(content) {}

  MeshFile read()
  {
    in.line();
    in.line();
    is_binary = lower_case(in.word()) == "binary";
    in.word();
    if (lower_case(in.word()) != "unstructured_grid")
      in.fail("the data set is not an UNSTRUCTURED_GRID. Convert it to one, as with ParaView's "
              "Append Datasets.");
    while (!in.at_end())
      read_section(lower_case(in.word()));
    arrays.choose_ids(mesh);
    return std::move(mesh);
  }

private:
  void read_section(const std::string &keyword)
  {
    const std::map<std::string, std::size_t> widths{{"vectors", 3},    {"normals", 3},
                                                    {"tensors", 9},    {"tensors6", 6},
                                                    {"global_ids", 1}, {"pedigree_ids", 1}};
    if (keyword == "points")
      read_points();
    else if (keyword == "cells")
      read_cells();
    else if (keyword == "cell_types")
      read_types();
    else if (keyword == "cell_data" || keyword == "point_data") {
      in_cell_data = keyword == "cell_data";
      n_tuples = in.count();
    } else if (keyword == "scalars")
      read_scalars();
    else if (keyword == "field")
      read_field();
    else if (widths.count(keyword) > 0) {
      in.word();
      numbers(widths.at(keyword) * n_tuples, header_type());
    } else if (keyword == "lookup_table" || keyword == "color_scalars") {
      in.word();
      const std::size_t count = in.count();
      in.line();
      numbers(count * (keyword == "lookup_table" ? 4 : n_tuples), "unsigned_char");
    } else if (keyword == "metadata")
      skip_metadata();
    else
      in.unexpected("a section", keyword);
  }

  void skip_metadata()
  {
    in.line();
    while (!in.line().empty()) {
    }
  }

  /// The type that ends a header line.
  std::string header_type()
  {
    std::string type = lower_case(in.word());
    in.line();
    return type;
  }

  template <typename T>
  double big_endian()
  {
    auto bytes = in.binary<std::array<char, sizeof(T)>>();
    std::reverse(bytes.begin(), bytes.end());
    T value{};
    std::memcpy(&value, bytes.data(), sizeof(T));
    return static_cast<double>(value);
  }

  Values numbers(std::size_t count, const std::string &type)
  {
    using Read = double (VtkReader::*)();
    const Read int8 = &VtkReader::big_endian<std::int8_t>,
               uint8 = &VtkReader::big_endian<std::uint8_t>,
               int16 = &VtkReader::big_endian<std::int16_t>,
               uint16 = &VtkReader::big_endian<std::uint16_t>,
               int32 = &VtkReader::big_endian<std::int32_t>,
               int64 = &VtkReader::big_endian<std::int64_t>;
    const std::map<std::string, Read> types{{"char", int8},
                                            {"signed_char", int8},
                                            {"vtktypeint8", int8},
                                            {"unsigned_char", uint8},
                                            {"vtktypeuint8", uint8},
                                            {"short", int16},
                                            {"vtktypeint16", int16},
                                            {"unsigned_short", uint16},
                                            {"vtktypeuint16", uint16},
                                            {"int", int32},
                                            {"unsigned_int", int32},
                                            {"vtkidtype", int32},
                                            {"vtktypeint32", int32},
                                            {"vtktypeuint32", int32},
                                            {"long", int64},
                                            {"unsigned_long", int64},
                                            {"vtktypeint64", int64},
                                            {"vtktypeuint64", int64},
                                            {"float", &VtkReader::big_endian<float>},
                                            {"double", &VtkReader::big_endian<double>}};
    if (types.count(type) == 0)
      in.fail("arrays of the type " + quoted_excerpt(type) +
              " are not supported. Save the mesh without them.");
    Values values(in.plausible(static_cast<long>(count)));
    const Read read_one = types.at(type);
    for (double &value : values)
      value = is_binary ? (this->*read_one)() : in.real();
    return values;
  }

  std::vector<long> integers(std::size_t count, const std::string &type)
  {
    return as_indices(numbers(count, type));
  }

  void read_points()
  {
    const std::size_t count = in.count();
    const Values x = numbers(3 * count, header_type());
    for (std::size_t k = 0; k < count; ++k)
      mesh.add_node(static_cast<long>(k), {x[3 * k], x[3 * k + 1], x[3 * k + 2]});
  }

  void read_cells()
  {
    const std::size_t n_lists = in.count(), n_numbers = in.count();
    in.line();
    const auto damaged = [this] {
      in.fail("the cells' sizes do not add up. Save the mesh again.");
    };
    if (!in.begins_with("OFFSETS")) {
      const std::vector<long> all = integers(n_numbers, "int");
      for (auto size = all.begin(); size != all.end(); size += 1 + *size) {
        if (*size >= all.end() - size)
          damaged();
        cells.emplace_back(size + 1, size + 1 + *size);
      }
      return;
    }
    in.word();
    const std::vector<long> offsets = integers(n_lists, header_type());
    in.word();
    const std::vector<long> all = integers(n_numbers, header_type());
    if (offsets.empty() || !std::is_sorted(offsets.begin(), offsets.end()) ||
        static_cast<std::size_t>(offsets.back()) != n_numbers)
      damaged();
    for (std::size_t k = 1; k < offsets.size(); ++k)
      cells.emplace_back(all.begin() + offsets[k - 1], all.begin() + offsets[k]);
  }

  void read_types()
  {
    if (in.count() != cells.size())
      in.fail("CELL_TYPES and CELLS differ in length. Save the mesh again.");
    in.line();
    const std::vector<long> types = integers(cells.size(), "int");
    for (std::size_t c = 0; c < cells.size(); ++c)
      add_vtk_cell(mesh, types[c], std::move(cells[c]));
    cells.clear();
  }

  void read_scalars()
  {
    const std::string name(in.word()), type = lower_case(in.word());
    const std::string_view rest = in.line();
    const std::size_t width = rest.empty() ? 1 : in.plausible(in.to_integer(rest));
    if (in.begins_with("LOOKUP_TABLE")) {
      in.word();
      in.line();
    }
    keep(name, type, numbers(width * n_tuples, type));
  }

  void read_field()
  {
    in.word();
    for (std::size_t left = in.count(); left > 0; --left) {
      if (in.peek() == "METADATA")
        skip_metadata();
      const std::string name(in.word());
      const std::size_t width = in.count(), length = in.count();
      const std::string type = header_type();
      keep(name, type, numbers(width * length, type));
    }
  }

  void keep(const std::string &name, const std::string &type, const Values &values)
  {
    if (in_cell_data && values.size() == mesh.elements.size())
      arrays.add(name, type != "float" && type != "double", values);
  }

  Scanner in;
  MeshFile mesh;
  bool is_binary = false, in_cell_data = false;
  std::size_t n_tuples = 0;
  std::vector<std::vector<long>> cells; ///< Until their types are known.
  CellArrays arrays;
};

} // namespace

MeshFile read_vtk(std::string_view content)
{
  return VtkReader(content).read();
}

} // namespace heatwave
