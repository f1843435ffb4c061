#include "coupled/field_gamma.h"

#include "base/vectorise.h"

#include <heatwave/base/settings.h>

#include <complex>
#include <utility>

namespace heatwave {
namespace {

using Complex = std::complex<double>;
using NodeMatrix = std::array<std::array<Complex, most_fields>, most_fields>;

/// Nodes that are solved together: enough to vectorise over, and few enough to stay in the cache.
constexpr std::size_t chunk = 64;

/// Gauss and Jordan's method on the leading m x m part. It takes its pivots from the diagonal, so
/// that the fields' units do not matter.
void invert_in_place(NodeMatrix &a, std::size_t m)
{
  for (std::size_t p = 0; p < m; ++p) {
    const Complex pivot = 1. / std::exchange(a[p][p], 1.);
    for (std::size_t g = 0; g < m; ++g)
      a[p][g] *= pivot;
    for (std::size_t f = 0; f < m; ++f) {
      const Complex factor = f == p ? 0. : std::exchange(a[f][p], 0.);
      for (std::size_t g = 0; g < m; ++g)
        a[f][g] -= factor * a[p][g];
    }
  }
}

/// y += factor * a * x, entry by entry.
[[gnu::always_inline]] inline void add_products(double *__restrict y, double factor,
                                                const double *a, const double *x, std::size_t count)
{
  for (std::size_t i = 0; i < count; ++i)
    y[i] += factor * a[i] * x[i];
}

/// Component j of field f at node i is y[(f n + j) count + i]. `stiffness` and `inverses` begin at
/// the first node, and their rows are `stride` long.
HEATWAVE_VECTORISE void substitute_nodes(const SchurForm &form, std::size_t m,
                                         const double *stiffness, const double *inverses,
                                         std::size_t stride, std::size_t count, double *y)
{
  const std::size_t n = form.size();
  const auto component = [&](std::size_t f, std::size_t j) { return y + (f * n + j) * count; };
  std::array<double, chunk> known{};
  std::array<std::array<double, chunk>, 2 * most_fields> loads{};
  for (const SchurForm::Block block : form.blocks) {
    const auto [first, size] = block;
    for (std::size_t term = 0; term < form.r.size() && first + size < n; ++term)
      for (std::size_t row = first; row < first + size; ++row)
        for (std::size_t g = 0; g < m; ++g) {
          known.fill(0);
          for (std::size_t j = first + size; j < n; ++j)
            for (std::size_t i = 0; i < count; ++i)
              known[i] += form.r[term](row, j) * component(g, j)[i];
          for (std::size_t f = 0; f < m; ++f)
            add_products(component(f, row), -1, stiffness + ((term * m + f) * m + g) * stride,
                         known.data(), count);
        }
    for (std::size_t k = 0; k < m * size; ++k) {
      double *values = component(k / size, first + k % size);
      std::copy_n(values, count, loads[k].begin());
      std::fill_n(values, count, 0.);
    }
    const double stretch = form.stretch(block);
    for (std::size_t f = 0; f < m; ++f)
      for (std::size_t g = 0; g < m; ++g, inverses += 2 * stride) {
        const double *real = inverses, *imaginary = inverses + stride;
        add_products(component(f, first), 1, real, loads[size * g].data(), count);
        if (size == 1)
          continue;
        add_products(component(f, first), -stretch, imaginary, loads[2 * g + 1].data(), count);
        add_products(component(f, first + 1), 1, real, loads[2 * g + 1].data(), count);
        add_products(component(f, first + 1), 1 / stretch, imaginary, loads[2 * g].data(), count);
      }
  }
}

} // namespace

FieldGamma::FieldGamma(const Pencil &pencil, SchurForm schur_form)
    : form(std::move(schur_form)), n_fields(pencil.n_fields), n_nodes(pencil.n_rows() / n_fields),
      q(n_fields * form.size(), n_fields * form.size()),
      stiffness(pencil.n_terms() * n_fields * n_fields, n_nodes)
{
  const std::size_t n = form.size(), m = n_fields;
  for (std::size_t k = 0; k < m * n; ++k)
    std::copy_n(form.q.row(k % n), n, q.row(k) + k / n * n);
  for (std::size_t i = 0; i < pencil.n_rows(); ++i) {
    const std::size_t node = i / m, f = i % m;
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      if (const std::size_t g = pencil.columns[k] - m * node; g < m)
        for (std::size_t term = 0; term < pencil.n_terms(); ++term)
          stiffness((term * m + f) * m + g, node) = pencil.stiffness[term][k];
  }
  invert(pencil.diagonal(pencil.mass));
}

void FieldGamma::invert(const Values &masses)
{
  const std::size_t m = n_fields;
  inverses.reshape(2 * form.blocks.size() * m * m, n_nodes);
  NodeMatrix a;
  for (std::size_t b = 0; b < form.blocks.size(); ++b) {
    std::vector<Complex> shifts(form.r.size());
    for (std::size_t term = 0; term < shifts.size(); ++term)
      shifts[term] = form.eigenvalue(term, form.blocks[b]);
    for (std::size_t node = 0; node < n_nodes; ++node) {
      for (std::size_t f = 0; f < m; ++f)
        for (std::size_t g = 0; g < m; ++g) {
          a[f][g] = f == g ? masses[m * node + f] : 0;
          for (std::size_t term = 0; term < shifts.size(); ++term)
            a[f][g] += shifts[term] * stiffness((term * m + f) * m + g, node);
        }
      invert_in_place(a, m);
      for (std::size_t f = 0, row = 2 * b * m * m; f < m; ++f)
        for (std::size_t g = 0; g < m; ++g, row += 2) {
          inverses(row, node) = a[f][g].real();
          inverses(row + 1, node) = a[f][g].imag();
        }
    }
  }
}

void FieldGamma::apply(const double *residual, double *correction) const
{
  const std::size_t width = q.n_rows();
  Values y(width * chunk);
  for (std::size_t begin = 0; begin < n_nodes; begin += chunk) {
    const std::size_t count = std::min(chunk, n_nodes - begin);
    multiply(y.data(), transpose(q), transpose({residual + begin * width, count, width}));
    substitute_nodes(form, n_fields, stiffness.data() + begin, inverses.data() + begin, n_nodes,
                     count, y.data());
    multiply(correction + begin * width, transpose({y.data(), width, count}), transpose(q));
  }
}

FieldSmoother::FieldSmoother(const Pencil &pencil, const SchurForm &form, Values before,
                             Values after)
    : pencil(pencil), a(form.a), gamma(pencil, form), before(std::move(before)),
      after(std::move(after)), iterate(pencil.n_rows(), form.size()), change(iterate)
{
}

void FieldSmoother::find_residual(const double *b, double *residual) const
{
  pencil.apply_coupled(a, iterate.data(), residual);
  std::transform(b, b + iterate.size(), residual, residual, std::minus<>());
}

// FieldGamma is done with each node's residual before it writes there.
void FieldSmoother::sweep(const double *b, double damping)
{
  find_residual(b, change.data());
  gamma.apply(change.data(), change.data());
  iterate.add(damping, change);
}

void FieldSmoother::start(const double *b, double *residual)
{
  gamma.apply(b, iterate.data());
  iterate *= before[0];
  std::for_each(before.begin() + 1, before.end(), [&](double damping) { sweep(b, damping); });
  find_residual(b, residual);
}

void FieldSmoother::finish(const double *b, double *x)
{
  std::transform(x, x + iterate.size(), iterate.data(), iterate.data(), std::plus<>());
  for (const double damping : after)
    sweep(b, damping);
  std::copy_n(iterate.data(), iterate.size(), x);
}

} // namespace heatwave
