#include "coupled/smoother.h"

#include "base/vectorise.h"

#include <array>
#include <cmath>

namespace heatwave {
namespace {

constexpr std::size_t n_lanes = sizeof(Lanes) / sizeof(float);

/// A sweep takes so many rows at a time, which stay in the L1 cache from one product to the next.
constexpr std::size_t chunk = 64;

/// The right-hand side is scaled so that its largest row is `largest_load`, well inside the range
/// of float. Entries below `least_load` then become 0, or the sweeps would make subnormal numbers
/// of them, which are slow.
constexpr double largest_load = 1e9, least_load = 1e-15;

/// Rounding a smooth X to single precision leaves a residual of 1e-7 times the stiffness. Beyond
/// this, X stays in double precision, and only the sweeps' changes to it are rounded.
constexpr double most_stiffness = 1e5;

float *numbers(Lanes *lanes)
{
  return reinterpret_cast<float *>(lanes);
}

const float *numbers(const Lanes *lanes)
{
  return reinterpret_cast<const float *>(lanes);
}

void append_transpose(const Matrix &matrix, double factor, std::size_t width,
                      std::vector<Lanes> &list)
{
  for (std::size_t j = 0; j < matrix.n_columns(); ++j) {
    list.resize(list.size() + width);
    float *row = numbers(&list[list.size() - width]);
    for (std::size_t i = 0; i < matrix.n_rows(); ++i)
      row[i] = static_cast<float>(factor * matrix(i, j));
  }
}

/// Rows of b - M x and of K x, each `width` long. The results start at the first row.
struct SparseProduct {
  const Pattern &pattern;
  const float *mass, *stiffness;
  std::size_t begin, end, width;
  const Lanes *b, *x;
  Lanes *rest, *stiffness_term;
};

/// `count` Lanes of each row, from `first` on.
template <std::size_t count>
HEATWAVE_VECTORISE void multiply_strip(const SparseProduct p, std::size_t first)
{
  // Each addition to a sum must wait for the one before, so a narrow strip alternates between two.
  constexpr std::size_t n_turns = count == 1 ? 2 : 1;
  // The hardware prefetches too late. This is the distance, in entries and in rows of x.
  constexpr std::size_t ahead = 256;
  const int *columns = p.pattern.columns.data();
  const std::size_t *starts = p.pattern.starts.data(), row_bytes = p.width * sizeof(Lanes);
  const char *x = reinterpret_cast<const char *>(p.x + first);
  for (std::size_t i = p.begin; i < p.end; ++i) {
    std::array<Lanes, n_turns * count> m{}, k{};
    const auto add = [&](std::size_t e, std::size_t turn) __attribute__((always_inline))
    {
      const auto *row = reinterpret_cast<const Lanes *>(x + columns[e] * row_bytes);
#pragma GCC unroll 4
      for (std::size_t lane = 0; lane < count; ++lane) {
        m[turn * count + lane].values += p.mass[e] * row[lane].values;
        k[turn * count + lane].values += p.stiffness[e] * row[lane].values;
      }
    };
    std::size_t e = starts[i];
    __builtin_prefetch(columns + e + ahead);
    __builtin_prefetch(p.mass + e + ahead);
    __builtin_prefetch(p.stiffness + e + ahead);
    __builtin_prefetch(x + (i + ahead) * row_bytes);
    for (; e + 1 < starts[i + 1]; e += 2) {
      add(e, 0);
      add(e + 1, n_turns - 1);
    }
    if (e < starts[i + 1])
      add(e, 0);
    if constexpr (n_turns == 2) {
      m[0].values += m[1].values;
      k[0].values += k[1].values;
    }
#pragma GCC unroll 4
    for (std::size_t lane = 0; lane < count; ++lane) {
      const std::size_t place = (i - p.begin) * p.width + first + lane;
      p.rest[place].values = p.b[p.begin * p.width + place].values - m[lane].values;
      p.stiffness_term[place].values = k[lane].values;
    }
  }
}

void multiply_sparse(const SparseProduct &product)
{
  static constexpr std::array strips{&multiply_strip<1>, &multiply_strip<2>, &multiply_strip<3>};
  for (std::size_t first = 0; first < product.width; first += strips.size())
    strips[std::min(strips.size(), product.width - first) - 1](product, first);
}

/// y_i = start_i + factor x_i B for `count` rows, where B is the n x n matrix number groups[i].
/// Without `groups` B is the first matrix, and without `start` that term is 0.
HEATWAVE_VECTORISE void multiply_dense(const Lanes *matrices, const int *groups, std::size_t n,
                                       std::size_t width, std::size_t count, float factor,
                                       const Lanes *x, const Lanes *start, Lanes *y)
{
  // Several rows at once keep the multipliers busy. A short last group repeats its last row.
  constexpr std::size_t together = 4;
  for (std::size_t first = 0; first < count; first += together) {
    std::array<const Lanes *, together> matrix{};
    std::array<const float *, together> row{};
#pragma GCC unroll 4
    for (std::size_t r = 0; r < together; ++r) {
      const std::size_t i = std::min(first + r, count - 1);
      matrix[r] = matrices + (groups ? groups[i] * n * width : 0);
      row[r] = numbers(x + i * width);
    }
    for (std::size_t lane = 0; lane < width; ++lane) {
      std::array<Lanes, together> sums{};
#pragma GCC unroll 8
      for (std::size_t j = 0; j < n; ++j)
#pragma GCC unroll 4
        for (std::size_t r = 0; r < together; ++r)
          sums[r].values += row[r][j] * matrix[r][j * width + lane].values;
#pragma GCC unroll 4
      for (std::size_t r = 0; r < together; ++r)
        if (const std::size_t place = (first + r) * width + lane; first + r < count)
          y[place].values =
              (start ? start[place].values : Lanes::Vector{}) + factor * sums[r].values;
    }
  }
}

/// Calls `use(i, wide, narrow)` for each entry of the rows, in double and in single precision.
template <typename Wide, typename Narrow, typename Use>
HEATWAVE_VECTORISE void for_entries(std::size_t count, std::size_t n, std::size_t width,
                                    Wide *__restrict wide, Narrow *__restrict narrow, Use use)
{
  constexpr std::size_t together = 4; // The doubles in an AVX2 register.
  for (std::size_t i = 0; i < count; ++i, wide += n, narrow += width * n_lanes) {
    std::size_t j = 0;
    for (; j + together <= n; j += together)
#pragma omp simd simdlen(4)
      for (std::size_t k = 0; k < together; ++k)
        use(i, wide[j + k], narrow[j + k]);
    for (; j < n; ++j)
      use(i, wide[j], narrow[j]);
  }
}

/// The largest sum of |b_ij| over a row, divided by M_ii.
HEATWAVE_VECTORISE double largest_row(const double *b, const Values &masses, std::size_t n)
{
  double largest = 0;
  for (std::size_t i = 0; i < masses.size(); ++i) {
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(4)
    for (std::size_t j = i * n; j < (i + 1) * n; ++j)
      sum += std::abs(b[j]);
    largest = std::max(largest, sum / masses[i]);
  }
  return largest;
}

float narrowed(double x)
{
  const auto result = static_cast<float>(x);
  return std::abs(result) < static_cast<float>(least_load) ? 0 : result;
}

} // namespace

GammaSmoother::GammaSmoother(const Hierarchy::Level &level, const SchurForm &form,
                             Dampings dampings)
    : exact(level.pencil), pencil(level.single()), a(form.a), dampings(std::move(dampings)),
      is_stiff(form.stiffness(level.stiffness_ratios) > most_stiffness), n(a[0].n_rows()),
      width((n + n_lanes - 1) / n_lanes)
{
  for (std::size_t j = 0; j < a.size(); ++j)
    append_transpose(a[j], pencil.units[j], width, couplings);
  for (const Values &ratios : pencil.group_ratios) {
    Matrix gamma(n, n);
    for (std::size_t k = 0; k < n; ++k)
      gamma(k, k) = 1;
    for (std::size_t j = 0; j < a.size(); ++j)
      gamma.add(ratios[j], a[j]);
    append_transpose(inverse(std::move(gamma)), 1, width, inverses);
  }
}

template <typename Use>
void GammaSmoother::for_residual(const Use &use)
{
  exact.halo.update_ghosts(numbers(present), width * n_lanes);
  std::vector<Lanes> residual(chunk * width), unused(residual), stiffness_term(residual);
  for (std::size_t begin = 0; begin < exact.n_rows(); begin += chunk) {
    const std::size_t end = std::min(begin + chunk, exact.n_rows());
    for (std::size_t j = 0; j < pencil.stiffness.size(); ++j) {
      multiply_sparse({exact, pencil.mass.data(), pencil.stiffness[j].data(), begin, end, width,
                       load, present, (j == 0 ? residual : unused).data(), stiffness_term.data()});
      multiply_dense(&couplings[j * n * width], nullptr, n, width, end - begin, -1,
                     stiffness_term.data(), residual.data(), residual.data());
    }
    use(begin, end, residual.data());
  }
}

void GammaSmoother::sweep(double damping)
{
  for_residual([&](std::size_t begin, std::size_t end, const Lanes *residual) {
    multiply_dense(inverses.data(), pencil.groups.data() + begin, n, width, end - begin,
                   static_cast<float>(damping), residual, &present[begin * width],
                   &next[begin * width]);
  });
  std::swap(present, next);
}

void GammaSmoother::sweep_from_zero(const double *b, const Values &sweeps)
{
  const double *masses = pencil.masses.data();
  const double largest = exact.communicator().max(largest_row(b, pencil.masses, n));
  unit = largest > 0 ? largest / largest_load : 1;
  const std::size_t size = exact.halo.n_local() * width;
  load = pencil.room(3 * size);
  present = load + size;
  next = present + size;
  for (std::size_t i = 1; i <= exact.n_rows() && n % n_lanes != 0; ++i)
    load[i * width - 1] = Lanes{};
  for_entries(exact.n_rows(), n, width, b, numbers(load),
              [masses, unit = unit](std::size_t i, double wide, float &narrow) {
                narrow = narrowed(wide * (1 / (unit * masses[i])));
              });

  multiply_dense(inverses.data(), pencil.groups.data(), n, width, exact.n_rows(),
                 static_cast<float>(sweeps[0]), load, nullptr, present);
  std::for_each(sweeps.begin() + 1, sweeps.end(), [this](double damping) { sweep(damping); });
}

void GammaSmoother::add_to(double *x) const
{
  for_entries(exact.n_rows(), n, width, x, numbers(present),
              [unit = unit](std::size_t, double &wide, float narrow) { wide += unit * narrow; });
}

void GammaSmoother::start(const double *b, double *residual)
{
  sweep_from_zero(b, dampings.before);
  for_residual([&](std::size_t begin, std::size_t end, const Lanes *rows) {
    for_entries(
        end - begin, n, width, residual + begin * n, numbers(rows),
        [masses = &pencil.masses[begin], unit = unit](std::size_t i, double &wide, float narrow) {
          wide = unit * masses[i] * narrow;
        });
  });
}

void GammaSmoother::finish(const double *b, double *x)
{
  if (is_stiff) {
    add_to(x);
    Matrix residual(exact.n_rows(), n);
    exact.apply_coupled(a, x, residual.data());
    std::transform(b, b + residual.size(), residual.data(), residual.data(), std::minus<>());
    sweep_from_zero(residual.data(), dampings.after);
    return add_to(x);
  }
  for_entries(exact.n_rows(), n, width, x, numbers(present),
              [factor = 1 / unit](std::size_t, double wide, float &narrow) {
                narrow += narrowed(factor * wide);
              });
  for (const double damping : dampings.after)
    sweep(damping);
  for_entries(exact.n_rows(), n, width, x, numbers(present),
              [unit = unit](std::size_t, double &wide, float narrow) { wide = unit * narrow; });
}

} // namespace heatwave
