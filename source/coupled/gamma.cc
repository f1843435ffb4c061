#include "coupled/gamma.h"

#include "base/vectorise.h"

#include <algorithm>
#include <array>

namespace heatwave {
namespace {

constexpr std::size_t chunk = 128;

/// Solves (m_i I + k_i R) y_i = y_i in place for `count` nodes. Component j of node i is
/// y[j * count + i], so that the loops run over the nodes and vectorise.
HEATWAVE_VECTORISE void substitute(const SchurForm &form, const double *m, const double *k,
                                   std::size_t count, double *y)
{
  const Matrix &r = form.r;
  std::array<double, chunk> known{};
  for (const auto [first, size] : form.blocks) {
    for (std::size_t row = first; row < first + size; ++row) {
      known.fill(0);
      for (std::size_t j = first + size; j < r.n_rows(); ++j) {
        const double entry = r(row, j);
        for (std::size_t i = 0; i < count; ++i)
          known[i] += entry * y[j * count + i];
      }
      for (std::size_t i = 0; i < count; ++i)
        y[row * count + i] -= k[i] * known[i];
    }
    double *__restrict upper = y + first * count;
    const double a = r(first, first);
    if (size == 1) {
      for (std::size_t i = 0; i < count; ++i)
        upper[i] /= m[i] + k[i] * a;
      continue;
    }
    double *__restrict lower = upper + count;
    const double b = r(first, first + 1), c = r(first + 1, first);
    for (std::size_t i = 0; i < count; ++i) {
      const double diagonal = m[i] + k[i] * a, above = k[i] * b, below = k[i] * c;
      const double inverse = 1 / (diagonal * diagonal - above * below), top = upper[i];
      upper[i] = inverse * (diagonal * top - above * lower[i]);
      lower[i] = inverse * (diagonal * lower[i] - below * top);
    }
  }
}

} // namespace

Gamma::Gamma(const Pencil &pencil, SchurForm form) : form(std::move(form))
{
  for (const std::size_t k : pencil.diagonal_positions()) {
    mass.push_back(pencil.mass[k]);
    stiffness.push_back(pencil.stiffness[k]);
  }
}

Gamma::Gamma(Values mass, Values stiffness, SchurForm form)
    : mass(std::move(mass)), stiffness(std::move(stiffness)), form(std::move(form))
{
}

void Gamma::apply(const double *residual, double *correction) const
{
  update(residual, correction, 1, 0);
}

void Gamma::update(const double *residual, double *x, double factor, double keep) const
{
  const std::size_t n = form.a.n_rows();
  Values y(n * chunk);
  for (std::size_t begin = 0; begin < mass.size(); begin += chunk) {
    const std::size_t count = std::min(chunk, mass.size() - begin);
    multiply(y.data(), transpose(form.q), transpose({residual + begin * n, count, n}));
    substitute(form, &mass[begin], &stiffness[begin], count, y.data());
    multiply(x + begin * n, transpose({y.data(), n, count}), transpose(form.q), factor, keep);
  }
}

} // namespace heatwave
