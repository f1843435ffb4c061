#include "../support.h"

#include "algebra/cholesky.h"
#include "algebra/complex_cholesky.h"
#include "algebra/supernodes.h"

#include <map>

// The tuned loops against plain ones, at sizes that reach each of their remainders.
namespace heatwave {
namespace {

/// M and K of a ring with chords and random weights. Both are symmetric and diagonally dominant.
Pencil random_pencil(Random &random, std::size_t size)
{
  std::vector<std::map<int, std::pair<double, double>>> rows(size);
  for (std::size_t k = 0; k < 3 * size; ++k) {
    const auto i = static_cast<int>(k % size),
               j = static_cast<int>((k + 1 + random.below(k < size ? 1 : 30)) % size);
    const double mass = random.uniform(0.1, 1), stiffness = random.logarithmic(1, 100);
    for (const auto &[row, column] : {std::pair{i, j}, {j, i}}) {
      rows[row][row].first += 2 * mass;
      rows[row][row].second += stiffness;
      rows[row][column].first += mass;
      rows[row][column].second -= stiffness;
    }
  }
  Pencil pencil;
  pencil.halo = Halo({}, size, {});
  pencil.stiffness.resize(1);
  for (const auto &row : rows) {
    for (const auto &[column, values] : row) {
      pencil.columns.push_back(column);
      pencil.mass.push_back(values.first);
      pencil.stiffness[0].push_back(values.second);
    }
    pencil.starts.push_back(pencil.columns.size());
  }
  return pencil;
}

Matrix plain_product(const Pencil &pencil, const Values &entries, const Matrix &x)
{
  Matrix y(x.n_rows(), x.n_columns());
  for (std::size_t i = 0; i < pencil.n_rows(); ++i)
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      for (std::size_t c = 0; c < x.n_columns(); ++c)
        y(i, c) += entries[k] * x(pencil.columns[k], c);
  return y;
}

TEST(Kernels, DenseProductsOfAnyShape)
{
  Random random;
  for (int trial = 0; trial < 500; ++trial) {
    const std::size_t m = 1 + random.below(70), k = 1 + random.below(36), n = 1 + random.below(52);
    const Matrix a = random.matrix(m, k), b = random.matrix(k, n), a_turned = a.transposed(),
                 b_turned = b.transposed();
    Matrix c = random.matrix(m, n), expected = c;
    const double keep = trial % 3;
    expected *= keep;
    for (std::size_t i = 0; i < m; ++i)
      for (std::size_t j = 0; j < n; ++j)
        for (std::size_t l = 0; l < k; ++l)
          expected(i, j) -= 2 * a(i, l) * b(l, j);
    multiply(c.data(), random.below(2) == 0 ? a : transpose(a_turned),
             random.below(2) == 0 ? b : transpose(b_turned), -2, keep);
    EXPECT_LT(distance(c.values(), expected.values()), 1e-13) << m << " x " << k << " x " << n;
  }
}

TEST(Kernels, SparseProductsOfAnyWidth)
{
  Random random;
  const Pencil pencil = random_pencil(random, 300);
  for (std::size_t n = 1; n <= 35; ++n) {
    const Matrix x = random.matrix(pencil.n_rows(), n);
    Matrix mass_term = x, stiffness_term = x, alone = x;
    pencil.apply(x.data(), n, mass_term.data(), stiffness_term.data());
    pencil.apply(x.data(), n, nullptr, alone.data());
    const Matrix expected = plain_product(pencil, pencil.stiffness[0], x);
    EXPECT_LT(distance(mass_term.values(), plain_product(pencil, pencil.mass, x).values()), 1e-13);
    EXPECT_LT(distance(stiffness_term.values(), expected.values()), 1e-11) << n;
    EXPECT_LT(distance(alone.values(), expected.values()), 1e-11) << n;
  }
}

TEST(Kernels, FactorsSolveTheirSystems)
{
  Random random;
  for (int trial = 0; trial < 40; ++trial) {
    const Pencil pencil = random_pencil(random, 2 + random.below(trial < 20 ? 12 : 400));
    const std::size_t size = pencil.n_rows();
    // The two columns are a complex vector's parts.
    const Matrix x = random.matrix(size, 2), mx = plain_product(pencil, pencil.mass, x),
                 kx = plain_product(pencil, pencil.stiffness[0], x);

    Cholesky real(pencil, 1, CostModel(pencil, 2));
    const double shift = random.logarithmic(1e-3, 10);
    real.factorise(shift);
    Values b = mx.column(0);
    add(b, shift, kx.column(0));
    real.solve(b);
    EXPECT_LT(distance(b, x.column(0)), 1e-11) << trial;

    const std::complex<double> turned = std::polar(shift, random.uniform(-2.5, 2.5));
    std::vector<std::complex<double>> z;
    for (std::size_t i = 0; i < size; ++i)
      z.push_back(std::complex(mx(i, 0), mx(i, 1)) + turned * std::complex(kx(i, 0), kx(i, 1)));
    const Supernodes supernodes(pencil, 2);
    ComplexCholesky(supernodes, {turned}).solve(z);
    for (std::size_t i = 0; i < size; ++i)
      EXPECT_LT(std::abs(z[i] - std::complex(x(i, 0), x(i, 1))), 1e-11) << trial;
  }
}

} // namespace
} // namespace heatwave
