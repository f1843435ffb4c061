#pragma once

#include <cstddef>
#include <optional>

namespace heatwave {

/// What a solve chose, and how well it did.
struct Report {
  unsigned int basis_size = 0; ///< n
  std::size_t n_slabs = 0;
  std::size_t n_iterations = 0; ///< Of the linear solver, over all slabs.
  double residual = 0;          ///< The largest relative true residual of a slab.

  /// With TimeSettings::basis_size = 0: the estimate of the time error at the output times,
  /// relative to the largest |u|.
  std::optional<double> time_error;

  std::size_t n_rejected_slabs = 0; ///< Those that were tried and shortened.
  unsigned int n_restarts = 0;      ///< How often the solve began again with shorter slabs.

  /// With SpaceSettings::estimate: the error in space of Problem::outputs at the output times, each
  /// against its own range. On a large mesh it is only a bound, and may be far too high.
  std::optional<double> space_error{};
  bool space_error_is_bound = false;
};

} // namespace heatwave
