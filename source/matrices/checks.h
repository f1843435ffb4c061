#pragma once

#include <heatwave/evolution/matrices.h>

namespace heatwave {

/// Collective. Throws InputError for a size, a partition or a number that is wrong as it stands.
void check_matrix_problem(const MatrixProblem &problem);

/// What messages call a member of the problem.
std::string term_name(std::size_t index);
std::string load_name(std::size_t index);

} // namespace heatwave
