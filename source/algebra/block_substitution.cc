#include "algebra/block_substitution.h"

#include "algebra/substitution.h"
#include "base/vectorise.h"

namespace heatwave {
namespace {

/// Substitutes with `count` columns of a supernode's block, from their diagonal down. A Row holds
/// the numbers of one row of X that are worked on.
template <typename Row, long count>
struct Columns {
  [[gnu::always_inline]] double *at(long i) const { return x + rows[i] * width; }

  [[gnu::always_inline]] void forward() const
  {
    std::array<Row, count> solved;
#pragma GCC unroll 4
    for (long c = 0; c < count; ++c) {
      solved[c].load(at(c));
#pragma GCC unroll 4
      for (long d = 0; d < c; ++d)
        solved[c].subtract(l[d * stride + c], solved[d]);
      solved[c].scale(1 / l[c * stride + c]);
      solved[c].store(at(c));
    }
    for (long i = count; i < height; ++i) {
      Row rest;
      double *row = at(i);
      rest.load(row);
#pragma GCC unroll 4
      for (long c = 0; c < count; ++c)
        rest.subtract(l[c * stride + i], solved[c]);
      rest.store(row);
    }
  }

  [[gnu::always_inline]] void backward() const
  {
    std::array<Row, count> rest;
#pragma GCC unroll 4
    for (long c = 0; c < count; ++c)
      rest[c].load(at(c));
    for (long i = count; i < height; ++i) {
      Row known;
      known.load(at(i));
#pragma GCC unroll 4
      for (long c = 0; c < count; ++c)
        rest[c].subtract(l[c * stride + i], known);
    }
#pragma GCC unroll 4
    for (long c = count - 1; c >= 0; --c) {
      rest[c].scale(1 / l[c * stride + c]);
      rest[c].store(at(c));
#pragma GCC unroll 4
      for (long d = 0; d < c; ++d)
        rest[d].subtract(l[d * stride + c], rest[c]);
    }
  }

  const double *l;
  const Supernodes::Index *rows;
  long stride, height, width;
  double *x;
};

template <std::size_t n_columns>
HEATWAVE_VECTORISE void substitute(const Supernodes &supernodes, double *x, long width)
{
  const cholmod_factor &factor = *supernodes.factor;
  for (std::size_t step = 0; step < 2 * factor.nsuper; ++step) {
    const bool is_forward = step < factor.nsuper;
    const Supernodes::Block block = supernodes[is_forward ? step : 2 * factor.nsuper - 1 - step];
    for_column_groups(
        block, is_forward, [&](long j, auto count) __attribute__((always_inline)) {
          const double *l = static_cast<const double *>(factor.x) + block.offset + j * block.n_rows;
          prefetch_beyond(l, count * block.n_rows, is_forward);
          const Columns<Sums<n_columns>, count> columns{
              l + j, block.rows + j, block.n_rows, block.n_rows - j, width, x};
          is_forward ? columns.forward() : columns.backward();
        });
  }
}

} // namespace

void substitute_columns(const Supernodes &supernodes, double *x, std::size_t width)
{
  constexpr std::array kernels{substitute<1>, substitute<2>, substitute<3>, substitute<4>,
                               substitute<5>, substitute<6>, substitute<7>, substitute<8>};
  for (std::size_t first = 0; first < width; first += kernels.size())
    kernels.at(std::min(width - first, kernels.size()) - 1)(supernodes, x + first,
                                                            static_cast<long>(width));
}

} // namespace heatwave
