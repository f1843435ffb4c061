#include "algebra/kronecker.h"

#include <array>

namespace heatwave {
namespace {

/// The factors serve if they save more than this factor in multiplications, since each of theirs
/// takes longer. On quadratic hexahedra they save 3.9, and the benchmark's weld shows half of that.
constexpr std::size_t slowness_of_factors = 3;

Matrix kronecker_product(const Matrix &slow, const Matrix &fast)
{
  const std::size_t m = fast.n_rows(), n = fast.n_columns();
  Matrix result(slow.n_rows() * m, slow.n_columns() * n);
  for (std::size_t i = 0; i < result.n_rows(); ++i)
    for (std::size_t j = 0; j < result.n_columns(); ++j)
      result(i, j) = slow(i / m, j / n) * fast(i % m, j % n);
  return result;
}

/// y = keep y + the factors' product, or its transpose, times x.
void apply_factors(const KroneckerMatrix::Factors &factors, bool transposes, const double *x,
                   std::size_t width, double *y, double keep)
{
  const auto factor = [&](std::size_t d) {
    return transposes ? transpose(factors[d]) : factors[d];
  };
  // The directions before d are done, so an index of d stands for `width` consecutive numbers.
  std::size_t count = 1;
  for (std::size_t d = 0; d < factors.size(); ++d)
    count *= factor(d).columns;
  thread_local std::array<Values, 2> partial;
  for (std::size_t d = 0; d < factors.size(); ++d) {
    const View a = factor(d);
    const bool is_last = d + 1 == factors.size();
    count /= a.columns;
    Values &room = partial[d % 2];
    if (!is_last)
      room.resize(std::max(room.size(), count * a.rows * width));
    multiply_each(is_last ? y : room.data(), a, {x, a.columns, width}, count, is_last ? keep : 0);
    x = room.data();
    width *= a.rows;
  }
}

} // namespace

KroneckerMatrix::KroneckerMatrix(std::vector<Factors> blocks_of_rows)
{
  std::size_t n_multiplications = 0;
  for (const Factors &factors : blocks_of_rows) {
    Matrix block(Values{1});
    std::size_t of_block = 0;
    for (const Matrix &factor : factors) {
      of_block = of_block * factor.n_columns() + block.n_rows() * factor.size();
      block = kronecker_product(factor, block);
    }
    n_multiplications += of_block;
    reshape(n_rows(), block.n_columns());
    append(block);
  }
  if (slowness_of_factors * n_multiplications < size())
    blocks = std::move(blocks_of_rows);
}

void KroneckerMatrix::apply(const double *x, std::size_t width, double *y) const
{
  if (blocks.empty())
    return multiply(y, *this, {x, n_columns(), width});
  for (std::size_t b = 0; b < blocks.size(); ++b)
    apply_factors(blocks[b], false, x, width, y + b * n_rows() / blocks.size() * width, 0);
}

void KroneckerMatrix::apply_transpose(const double *x, std::size_t width, double *y) const
{
  if (blocks.empty())
    return multiply(y, transpose(*this), {x, n_rows(), width});
  for (std::size_t b = 0; b < blocks.size(); ++b)
    apply_factors(blocks[b], true, x + b * n_rows() / blocks.size() * width, width, y,
                  b == 0 ? 0 : 1);
}

} // namespace heatwave
