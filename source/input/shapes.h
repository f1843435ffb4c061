#pragma once

#include "input/syntax_tree.h"

namespace heatwave {

/// Sets what interval arithmetic needs to know of a built-in operation: where it turns, and how
/// quickly it changes.
void describe_shape(Operation &operation);

} // namespace heatwave
