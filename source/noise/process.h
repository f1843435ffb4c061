#pragma once

#include "algebra/matrix.h"

#include <cstdint>
#include <functional>

namespace heatwave {

template <int dim>
class Discretization;
template <int dim>
struct Noise;

/// The noise in space: the linear map L with load(density W(t)) = L B(t), for independent scalar
/// processes B_k. Each process belongs to one rank. Both maps are collective and take many columns.
struct Process {
  std::vector<std::uint64_t> keys; ///< Of this rank's processes; they do not depend on the ranks.
  std::size_t n_modes = 0;         ///< Their total, if they are given modes. Rank 0 has those.
  std::function<Matrix(const Matrix &)> load, transpose;
};

/// Collective. Throws InputError for settings that make no sense.
template <int dim>
Process make_process(const Discretization<dim> &space, const Noise<dim> &noise);

} // namespace heatwave
