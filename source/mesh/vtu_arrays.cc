#include "mesh/vtu_arrays.h"

#include "base/text.h"
#include "mesh/scanner.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>
#include <lz4.h>
#include <lzma.h>
#include <zlib.h>

#include <cstdint>
#include <map>

namespace heatwave {
namespace {

/// No array is larger, so that a damaged header allocates nothing absurd.
constexpr double most_bytes = 2e9;

[[noreturn]] void fail_damaged()
{
  throw InputError("an array's data are damaged or cut short. Save the mesh again.");
}

/// Hands out the bytes of raw data or of base 64. An array's header and its data may be encoded
/// together or each with its own padding, so the text is decoded four characters at a time.
class ByteStream {
public:
  ByteStream(std::string_view data, bool is_base64) : data(data), is_base64(is_base64) {}

  std::string take(double count)
  {
    if (!(count <= static_cast<double>(data.size() + decoded.size())))
      fail_damaged();
    const auto size = static_cast<std::size_t>(count);
    while (decoded.size() < size)
      if (is_base64)
        decode_group();
      else {
        decoded = data.substr(0, size);
        data.remove_prefix(size);
      }
    std::string taken = decoded.substr(0, size);
    decoded.erase(0, size);
    return taken;
  }

private:
  void decode_group()
  {
    static constexpr std::string_view digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::uint32_t bits = 0;
    std::size_t n_bytes = 3;
    for (int k = 0; k < 4; ++k) {
      data.remove_prefix(std::min(data.size(), data.find_first_not_of(" \t\r\n")));
      const std::size_t digit = data.empty()     ? std::string_view::npos
                                : data[0] == '=' ? 0
                                                 : digits.find(data[0]);
      if (digit == std::string_view::npos || (data[0] == '=' && k < 2))
        fail_damaged();
      n_bytes -= data[0] == '=' ? 1 : 0;
      bits = bits << 6U | static_cast<std::uint32_t>(digit);
      data.remove_prefix(1);
    }
    for (std::size_t k = 0; k < n_bytes; ++k)
      decoded += static_cast<char>(bits >> (16 - 8 * k));
  }

  std::string_view data;
  bool is_base64;
  std::string decoded;
};

template <typename T>
Values convert(std::string bytes, bool is_big_endian)
{
  Values values(bytes.size() / sizeof(T));
  for (std::size_t k = 0; k < values.size(); ++k) {
    char *first = &bytes[k * sizeof(T)];
    if (is_big_endian)
      std::reverse(first, first + sizeof(T));
    T value{};
    std::memcpy(&value, first, sizeof(T));
    values[k] = static_cast<double>(value);
  }
  return values;
}

Values convert(const std::string &type, std::string bytes, const pugi::xml_node &root)
{
  static const std::map<std::string, Values (*)(std::string, bool)> types{
      {"Int8", convert<std::int8_t>},   {"UInt8", convert<std::uint8_t>},
      {"Int16", convert<std::int16_t>}, {"UInt16", convert<std::uint16_t>},
      {"Int32", convert<std::int32_t>}, {"UInt32", convert<std::uint32_t>},
      {"Int64", convert<std::int64_t>}, {"UInt64", convert<std::uint64_t>},
      {"Float32", convert<float>},      {"Float64", convert<double>}};
  if (types.count(type) == 0)
    throw InputError("arrays of the type " + quoted_excerpt(type) +
                     " are not supported. Save the mesh without them.");
  return types.at(type)(std::move(bytes),
                        std::string_view(root.attribute("byte_order").value()) == "BigEndian");
}

std::string expand(const std::string &compressor, const std::string &packed, std::size_t size)
{
  std::string plain(size, '\0');
  auto *to = reinterpret_cast<std::uint8_t *>(plain.data());
  const auto *from = reinterpret_cast<const std::uint8_t *>(packed.data());
  bool is_whole = false;
  if (compressor == "vtkZLibDataCompressor") {
    uLongf length = size;
    is_whole = uncompress(to, &length, from, packed.size()) == Z_OK && length == size;
  } else if (compressor == "vtkLZ4DataCompressor")
    is_whole = LZ4_decompress_safe(packed.data(), plain.data(), static_cast<int>(packed.size()),
                                   static_cast<int>(size)) == static_cast<int>(size);
  else if (compressor == "vtkLZMADataCompressor") {
    std::uint64_t memory = UINT32_MAX;
    std::size_t read = 0, length = 0;
    is_whole = lzma_stream_buffer_decode(&memory, 0, nullptr, from, &read, packed.size(), to,
                                         &length, size) == LZMA_OK &&
               length == size;
  } else
    throw InputError("the compressor " + quoted_excerpt(compressor) +
                     " is not supported. Save the mesh without it.");
  if (!is_whole)
    fail_damaged();
  return plain;
}

} // namespace

// Raw appended data are no XML, so the document ends before them.
VtuDocument::VtuDocument(std::string_view content)
{
  std::string xml(content.substr(0, content.find('_', content.find("<AppendedData"))));
  if (xml.size() < content.size()) {
    appended = content.substr(xml.size() + 1);
    xml += "</AppendedData></VTKFile>";
  }
  if (const pugi::xml_parse_result result = document.load_buffer(xml.data(), xml.size());
      !result || !root())
    throw InputError(
        fmt::format("it is no XML file of VTK's: {}. Save the mesh again.",
                    result ? "there is no VTKFile" : lower_case(result.description())));
}

std::string VtuDocument::bytes_of(const pugi::xml_node &array) const
{
  const bool is_appended = std::string_view(array.attribute("format").value()) == "appended";
  const std::size_t offset =
      std::min<std::size_t>(array.attribute("offset").as_ullong(), appended.size());
  ByteStream in(is_appended ? appended.substr(offset) : array.child_value(),
                !is_appended ||
                    std::string_view(root().child("AppendedData").attribute("encoding").value()) !=
                        "raw");
  const std::string header_type = root().attribute("header_type").as_string("UInt32"),
                    compressor = root().attribute("compressor").value();
  if (header_type != "UInt32" && header_type != "UInt64")
    fail_damaged();
  const auto header = [&](double count) {
    return convert(header_type, in.take(count * (header_type == "UInt64" ? 8 : 4)), root());
  };
  if (compressor.empty())
    return in.take(header(1)[0]);
  const Values sizes = header(3); // The number of blocks, the size of each, and that of the last.
  const Values packed_sizes = header(sizes[0]);
  std::string bytes;
  for (std::size_t k = 0; k < packed_sizes.size(); ++k) {
    const double size = k + 1 == packed_sizes.size() && sizes[2] > 0 ? sizes[2] : sizes[1];
    constexpr double best_compression = 1e4;
    if (size + static_cast<double>(bytes.size()) > most_bytes ||
        size > best_compression * packed_sizes[k])
      fail_damaged();
    bytes += size > 0 ? expand(compressor, in.take(packed_sizes[k]), static_cast<std::size_t>(size))
                      : "";
  }
  return bytes;
}

Values VtuDocument::numbers(const pugi::xml_node &array) const
{
  if (!array)
    throw InputError("an array of the points or the cells is missing. Save the mesh again.");
  if (std::string_view(array.attribute("format").as_string("ascii")) != "ascii")
    return convert(array.attribute("type").value(), bytes_of(array), root());
  Values values;
  for (Scanner in(array.child_value()); !in.at_end();)
    values.push_back(in.real());
  return values;
}

} // namespace heatwave
