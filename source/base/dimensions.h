#pragma once

#include <type_traits>

/// Expands a macro of one argument for 1, 2 and 3: for explicit instantiations.
#define HEATWAVE_FOR_EACH_DIMENSION(macro) macro(1) macro(2) macro(3)

namespace heatwave {

/// Calls `work` with the dimension as a type.
template <typename Work>
void in_dimension(int dimension, const Work &work)
{
  if (dimension == 1)
    work(std::integral_constant<int, 1>());
  else if (dimension == 2)
    work(std::integral_constant<int, 2>());
  else
    work(std::integral_constant<int, 3>());
}

} // namespace heatwave
