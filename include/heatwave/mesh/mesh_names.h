#pragma once

#include <map>
#include <set>
#include <string>

namespace heatwave {

/// What a mesh file calls its parts.
struct MeshNames {
  /// The boundary ids that each name or number stands for. A face in several of a file's groups
  /// has an id of its own, which all of them include.
  std::map<std::string, std::set<unsigned int>> boundaries;

  /// The id of each named material.
  std::map<std::string, unsigned int> materials;
};

} // namespace heatwave
