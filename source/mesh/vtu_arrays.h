#pragma once

#include "base/values.h"

#include <pugixml.hpp>

#include <string>
#include <string_view>

namespace heatwave {

/// A file in VTK's XML format, whose arrays may be text, base 64 or raw, inline or appended, and
/// compressed by zlib, LZ4 or LZMA. Its members throw InputError.
class VtuDocument {
public:
  /// `content` must outlive it.
  explicit VtuDocument(std::string_view content);

  pugi::xml_node root() const { return document.child("VTKFile"); }

  /// Those of a DataArray.
  Values numbers(const pugi::xml_node &array) const;

private:
  std::string bytes_of(const pugi::xml_node &array) const;

  pugi::xml_document document;
  std::string_view appended;
};

} // namespace heatwave
