#pragma once

#include "algebra/sums.h"
#include "algebra/supernodes.h"

#include <array>

// What the real and the complex substitution share. A supernode's columns are short, so they are
// taken up to four at a time. One by one, most of the time would go into starting and ending loops.
namespace heatwave {

/// Calls `use(first column, their number as a type)` for groups of a block's columns.
template <typename Use>
[[gnu::always_inline]] inline void for_column_groups(const Supernodes::Block &block,
                                                     bool is_forward, const Use &use)
{
  const long n_fours = block.n_columns / 4, n_groups = n_fours + (block.n_columns % 4 + 1) / 2;
  for (long k = 0; k < n_groups; ++k) {
    const long group = is_forward ? k : n_groups - 1 - k;
    const long first = group < n_fours ? 4 * group : 2 * (n_fours + group);
    if (group < n_fours)
      use(first, std::integral_constant<long, 4>());
    else if (first + 1 < block.n_columns)
      use(first, std::integral_constant<long, 2>());
    else
      use(first, std::integral_constant<long, 1>());
  }
}

/// Prefetches as many numbers as the `count` at `first`, further on in the direction of the
/// substitution. The hardware does not foresee the jumps from column to column.
[[gnu::always_inline]] inline void prefetch_beyond(const double *first, long count, bool is_forward)
{
  // In doubles: 4 kB, so that they arrive in time, and one cache line.
  constexpr long least_distance = 512, line = 8;
  const long distance = std::max(count, least_distance);
  for (long i = 0; i < count; i += line)
    __builtin_prefetch(first + i + (is_forward ? distance : -distance));
}

[[gnu::always_inline]] inline double total(const Sums<4> &sums)
{
  return (sums.head[0] + sums.head[2]) + (sums.head[1] + sums.head[3]);
}

} // namespace heatwave
