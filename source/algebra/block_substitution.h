#pragma once

#include "algebra/supernodes.h"

namespace heatwave {

/// Solves L L^T X = X with a real supernodal factor, in its ordering, for the `width` columns of a
/// row-major X. The factor is read once for up to 8 of them.
void substitute_columns(const Supernodes &supernodes, double *x, std::size_t width);

} // namespace heatwave
