#include "coupled/gamma.h"

#include "base/vectorise.h"

#include <algorithm>
#include <array>

namespace heatwave {
namespace {

/// Nodes that are solved together: enough to vectorise over, and few enough to stay in the cache.
constexpr std::size_t chunk = 128;

using Chunk = std::array<double, chunk>;

/// y += factor * x, for `count` nodes.
[[gnu::always_inline]] inline void add_multiple(double *__restrict y, double factor,
                                                const double *x, std::size_t count)
{
  for (std::size_t i = 0; i < count; ++i)
    y[i] += factor * x[i];
}

/// Solves (m_i I + sum of k_ji R_j) y_i = y_i in place for `count` nodes from `begin` on. Component
/// j of node i is y[j * count + i], so that the loops run over the nodes and vectorise.
HEATWAVE_VECTORISE void substitute(const SchurForm &form, const Values &m,
                                   const std::vector<Values> &k, std::size_t begin,
                                   std::size_t count, double *y)
{
  Chunk known{}, diagonals{}, aboves{}, belows{};
  for (const auto [first, size] : form.blocks) {
    std::copy_n(&m[begin], count, diagonals.begin());
    aboves.fill(0);
    belows.fill(0);
    for (std::size_t term = 0; term < k.size(); ++term) {
      const Matrix &r = form.r[term];
      const double *stiffness = &k[term][begin];
      for (std::size_t row = first; row < first + size; ++row) {
        known.fill(0);
        for (std::size_t j = first + size; j < r.n_rows(); ++j)
          add_multiple(known.data(), r(row, j), y + j * count, count);
        for (std::size_t i = 0; i < count; ++i)
          y[row * count + i] -= stiffness[i] * known[i];
      }
      add_multiple(diagonals.data(), r(first, first), stiffness, count);
      if (size == 2) {
        add_multiple(aboves.data(), r(first, first + 1), stiffness, count);
        add_multiple(belows.data(), r(first + 1, first), stiffness, count);
      }
    }
    double *__restrict upper = y + first * count;
    if (size == 1) {
      for (std::size_t i = 0; i < count; ++i)
        upper[i] /= diagonals[i];
      continue;
    }
    double *__restrict lower = upper + count;
    for (std::size_t i = 0; i < count; ++i) {
      const double diagonal = diagonals[i], above = aboves[i], below = belows[i];
      const double inverse = 1 / (diagonal * diagonal - above * below), top = upper[i];
      upper[i] = inverse * (diagonal * top - above * lower[i]);
      lower[i] = inverse * (diagonal * lower[i] - below * top);
    }
  }
}

} // namespace

Gamma::Gamma(const Pencil &pencil, SchurForm form)
    : mass(pencil.diagonal(pencil.mass)), form(std::move(form))
{
  for (const Values &entries : pencil.stiffness)
    stiffness.push_back(pencil.diagonal(entries));
}

Gamma::Gamma(Values mass, std::vector<Values> stiffness, SchurForm form)
    : mass(std::move(mass)), stiffness(std::move(stiffness)), form(std::move(form))
{
}

void Gamma::apply(const double *residual, double *correction) const
{
  const std::size_t n = form.size();
  Values y(n * chunk);
  for (std::size_t begin = 0; begin < mass.size(); begin += chunk) {
    const std::size_t count = std::min(chunk, mass.size() - begin);
    multiply(y.data(), transpose(form.q), transpose({residual + begin * n, count, n}));
    substitute(form, mass, stiffness, begin, count, y.data());
    multiply(correction + begin * n, transpose({y.data(), n, count}), transpose(form.q));
  }
}

} // namespace heatwave
