#pragma once

#include "reduction/krylov_spaces.h"
#include "space/assembly_cache.h"

namespace heatwave {

/// What solves that differ in a few constants take over from each other.
struct SharedWork {
  std::string mesh_signature;
  std::shared_ptr<void> domain; ///< Their mesh, in any dimension.
  AssemblyCache assembly;
  std::shared_ptr<KrylovSpaces> spaces = std::make_shared<KrylovSpaces>(true);

  /// The same for the second solves that estimate the error in space, by their degree.
  std::map<unsigned int, std::shared_ptr<SharedWork>> of_other_degrees;
};

} // namespace heatwave
