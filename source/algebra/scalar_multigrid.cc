#include "algebra/scalar_multigrid.h"

#include "algebra/scalar_solvers.h"
#include "base/vectorise.h"

#include <array>

namespace heatwave {
namespace {

/// y = A x, where x has the ghosts too. Several sums keep the processor busy.
template <typename Entry>
HEATWAVE_VECTORISE void multiply_rows(const Pattern &pattern, const Entry *entries, const double *x,
                                      double *y)
{
  const int *columns = pattern.columns.data();
  for (std::size_t i = 0; i < pattern.n_rows(); ++i) {
    std::array<double, 4> sums{};
    std::size_t k = pattern.starts[i];
    const std::size_t end = pattern.starts[i + 1];
    for (; k + sums.size() <= end; k += sums.size())
      for (std::size_t lane = 0; lane < sums.size(); ++lane)
        sums[lane] += entries[k + lane] * x[columns[k + lane]];
    for (; k < end; ++k)
      sums[0] += entries[k] * x[columns[k]];
    y[i] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }
}

template <typename Entry>
void apply(const Pattern &pattern, const std::vector<Entry> &entries, const Values &x, Values &y)
{
  const bool has_ghosts = pattern.communicator().size() > 1;
  const Values all = has_ghosts ? pattern.halo.with_ghosts(x) : Values();
  multiply_rows(pattern, entries.data(), (has_ghosts ? all : x).data(), y.data());
}

} // namespace

ScalarMultigrid::ScalarMultigrid(const Hierarchy &hierarchy, double shift)
    : hierarchy(hierarchy), coarsest(hierarchy.levels.back().pencil, {shift}, hierarchy.dimension)
{
  const Pencil &finest = hierarchy.levels[0].pencil;
  reserve_large(entries, finest.mass.size());
  entries = finest.mass;
  add(entries, shift, finest.stiffness[0]);
  masses = finest.diagonal(finest.mass);
  for (const Hierarchy::Level &source : hierarchy.levels) {
    const Pencil &pencil = source.pencil;
    const Values zeros(pencil.n_rows());
    Level &level = levels.emplace_back(Level{pencil,
                                             {},
                                             pencil.diagonal(pencil.mass),
                                             source.bound(shift * source.stiffness_ratios[0]),
                                             zeros,
                                             zeros,
                                             zeros});
    add(level.inverse_diagonal, shift, pencil.diagonal(pencil.stiffness[0]));
    level.entries.reserve(pencil.mass.size());
    prefer_huge_pages(level.entries.data(), pencil.mass.size() * sizeof(float));
    for (std::size_t i = 0; i < pencil.n_rows(); ++i) {
      const double inverse = level.inverse_diagonal[i] = 1 / level.inverse_diagonal[i];
      for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
        level.entries.push_back(
            static_cast<float>(inverse * (pencil.mass[k] + shift * pencil.stiffness[0][k])));
    }
  }
}

void ScalarMultigrid::cycle(std::size_t index)
{
  auto &[pencil, scaled, inverse_diagonal, bound, b, x, residual] = levels[index];
  if (index + 1 == levels.size()) {
    x = b;
    return coarsest.solve(x);
  }
  // Jacobi's sweeps, damped by the roots of Chebyshev's polynomial.
  const std::array dampings{1.14 / bound, 3.46 / bound};
  const std::size_t n = x.size();
  for (std::size_t i = 0; i < n; ++i) {
    b[i] *= inverse_diagonal[i];
    x[i] = dampings[0] * b[i];
  }
  const auto sweep = [&level = levels[index], n](double damping) {
    apply(level.pencil, level.entries, level.x, level.residual);
    for (std::size_t i = 0; i < n; ++i)
      level.x[i] += damping * (level.b[i] - level.residual[i]);
  };
  sweep(dampings[1]);
  apply(pencil, scaled, x, residual);
  for (std::size_t i = 0; i < n; ++i)
    residual[i] = (b[i] - residual[i]) / inverse_diagonal[i];
  hierarchy.prolongators[index].apply_transpose(residual.data(), 1, levels[index + 1].b.data());
  cycle(index + 1);
  hierarchy.prolongators[index].apply(levels[index + 1].x.data(), 1, residual.data());
  add(x, 1, residual);
  sweep(dampings[1]);
  sweep(dampings[0]);
}

void ScalarMultigrid::solve(Values &x, double reduction)
{
  Level &finest = levels[0];
  solve_by_cg(
      finest.pencil.communicator(),
      [&](const Values &v, Values &y) { apply(finest.pencil, entries, v, y); },
      [&](const Values &residual, Values &correction) {
        finest.b = residual;
        cycle(0);
        correction.swap(finest.x);
      },
      masses, reduction, x);
}

} // namespace heatwave
