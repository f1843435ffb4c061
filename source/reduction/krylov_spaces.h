#pragma once

#include "reduction/krylov_space.h"

namespace heatwave {

/// Makes Krylov spaces, and lets one solve use what the last has left: the factorisation if M and K
/// are the same but for a factor each, and the space itself if the loads have the same shapes too.
/// Neither depends on the kernel. All members are collective.
class KrylovSpaces {
public:
  /// With `copies`, it keeps the matrices itself, and so may outlive the systems that it serves.
  explicit KrylovSpaces(bool copies = false) : copies(copies) {}

  /// A space, and the multiples of its M and K that the asking system has.
  struct Scaled {
    std::shared_ptr<KrylovSpace> space;
    double mass_factor = 1, stiffness_factor = 1;
  };

  /// The last two are as for KrylovSpace.
  Scaled get(const SpatialSystem &system, const std::vector<Values> &shapes,
             const std::function<double(double roughness)> &choose_shift, double accuracy);

  /// Frees the factorisation, and forgets the last space.
  void release();

private:
  struct Matrices {
    explicit Matrices(std::shared_ptr<const SpatialSystem> kept)
        : system(std::move(kept)), solver(*system)
    {
    }

    std::shared_ptr<const SpatialSystem> system;
    ShiftedSolver solver;
  };

  bool copies;
  std::shared_ptr<Matrices> matrices;
  std::shared_ptr<KrylovSpace> last;
  std::vector<Values> last_shapes;
  double last_accuracy = 0;
};

} // namespace heatwave
