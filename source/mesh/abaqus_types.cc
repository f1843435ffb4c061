#include "mesh/abaqus_types.h"

#include "base/text.h"
#include "mesh/scanner.h"

#include <algorithm>

namespace heatwave {

AbaqusType::AbaqusType(const AbaqusBlock &block)
{
  const std::string type = lower_case(block["type"]);
  using Words = std::initializer_list<const char *>;
  const auto begins = [&](Words starts) {
    return std::any_of(starts.begin(), starts.end(),
                       [&](const char *start) { return type.rfind(start, 0) == 0; });
  };
  const auto has = [&](Words parts) {
    return std::any_of(parts.begin(), parts.end(),
                       [&](const char *part) { return type.find(part) != std::string::npos; });
  };
  if (begins({"mass", "rotaryi", "heatcap", "spring1", "dashpot1", "dcoup"}))
    return;
  if (begins({"t2d", "t3d", "b2", "b3", "pipe", "r2d", "rb", "sax", "dsax"}) || has({"1d"})) {
    shape = Shape::line;
    n_nodes = 2;
    return;
  }
  const std::size_t dimension_at = std::min(type.find("2d"), type.find("3d"));
  const std::string rest = type.substr(dimension_at == std::string::npos ? 0 : dimension_at + 2);
  const std::size_t first = std::min(rest.find_first_of("123456789"), rest.size());
  const std::string digits =
      rest.substr(first, rest.find_first_not_of("0123456789", first) - first);
  const bool is_solid =
      has({"c3d"}) || begins({"sc", "css", "coh3d", "cod3d", "q3d", "gk3d6", "gk3d8"});
  is_shell = !is_solid && begins({"s3", "s4", "s8", "s9", "stri", "ds", "m3d"});
  const bool is_plane =
      !is_solid && (is_shell || has({"2d", "ax"}) || begins({"cp", "r3d", "sfm3d", "f3d", "gkp"}));
  const long n = as_integer(is_solid ? digits : digits.substr(0, 1)).value_or(0);
  const std::map<long, Shape> solids{{4, Shape::tetrahedron}, {10, Shape::tetrahedron},
                                     {8, Shape::hexahedron},  {20, Shape::hexahedron},
                                     {27, Shape::hexahedron}, {6, Shape::wedge},
                                     {15, Shape::wedge},      {5, Shape::pyramid}},
      planes{{3, Shape::triangle},
             {6, Shape::triangle},
             {4, Shape::quadrilateral},
             {8, Shape::quadrilateral},
             {9, Shape::quadrilateral}};
  // Infinite elements look like others, but their outer nodes are not where they end.
  if (!(is_solid || is_plane) || (is_solid ? solids : planes).count(n) == 0 ||
      begins({"cin", "acin", "conn", "u"}) || (begins({"gk3d"}) && type.back() == 'l'))
    block.fail("the element type " + quoted_excerpt(block["type"]) +
               " is not supported. Use continuum elements.");
  shape = (is_solid ? solids : planes).at(n);
  n_nodes = n;
}

} // namespace heatwave
