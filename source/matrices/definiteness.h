#pragma once

#include "algebra/hierarchy.h"

#include <optional>

namespace heatwave {

/// Collective. Multigrid levels for a caller's matrices, which may be those of a vector element.
std::shared_ptr<const Hierarchy> hierarchy_by_components(const Pencil &pencil, int dimension);

/// Collective. For a symmetric M with a positive diagonal.
bool has_definite_mass(const Pencil &pencil);

/// Collective. For a pencil with one symmetric K, a close bound on the rate r for which its lowest
/// eigenvalue against M is -r. It is 0 if that is below `negligible`, and none if above `absurd`.
std::optional<double> growth_rate_of(const Pencil &pencil, int dimension, double negligible,
                                     double absurd);

} // namespace heatwave
