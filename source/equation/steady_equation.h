#pragma once

#include "equation/terms.h"

namespace heatwave {

/// The equation whose steady state a run starts from. It has the data of t = 0 and the kernel 1.
///
/// What has acted for ever counts by its kernel's value after a long time. So each part is weighed
/// by that, against the field's conduction. A field that does not start steady has no parts, and
/// keeps its initial value.
template <int dim>
struct SteadyEquation {
  /// If the kernels allow no steady state, its coefficients throw InputError.
  explicit SteadyEquation(const Terms<dim> &terms);

  Equation<dim> equation;
  Values limits; ///< For each field, that of its conduction's kernel. It may be 0 or infinite.
};

} // namespace heatwave
