#include "../support.h"

#include "algebra/cholesky.h"
#include "algebra/complex_cholesky.h"
#include "algebra/kronecker.h"
#include "algebra/mumps.h"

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

TEST(Kernels, SumFactorisationIsTheDenseProduct)
{
  Random random;
  for (int trial = 0; trial < 100; ++trial) {
    const std::size_t dim = 1 + random.below(3), m = 2 + random.below(5), n = 2 + random.below(5),
                      width = 1 + random.below(60);
    std::vector<KroneckerMatrix::Factors> blocks(1 + random.below(3));
    for (KroneckerMatrix::Factors &factors : blocks)
      while (factors.size() < dim)
        factors.push_back(random.matrix(m, n));
    const KroneckerMatrix a(blocks);
    const Matrix x = random.matrix(a.n_columns(), width), y = random.matrix(a.n_rows(), width);
    Matrix image = y, preimage = x;
    a.apply(x.data(), width, image.data());
    a.apply_transpose(y.data(), width, preimage.data());
    EXPECT_LT(distance(image.values(), product(a, x).values()), 1e-12) << trial;
    EXPECT_LT(distance(preimage.values(), product(transpose(a), y).values()), 1e-12) << trial;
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

using Complex = std::complex<double>;

/// The largest error of a factor of M + shift K, for a random solution.
template <typename Number>
double error_of(const Factor<Number> &factor, const Pencil &pencil, Number shift, Random &random)
{
  std::vector<Number> x(pencil.n_rows()), b(x);
  for (Number &entry : x)
    if constexpr (std::is_same_v<Number, double>)
      entry = random.uniform(-1, 1);
    else
      entry = {random.uniform(-1, 1), random.uniform(-1, 1)};
  for (std::size_t i = 0; i < b.size(); ++i)
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      b[i] += (pencil.mass[k] + shift * pencil.stiffness[0][k]) * x[pencil.columns[k]];
  factor.solve(b);
  double error = 0;
  for (std::size_t i = 0; i < b.size(); ++i)
    error = std::max(std::abs(b[i] - x[i]), error);
  return error;
}

TEST(Kernels, FactorsSolveTheirSystems)
{
  Random random;
  for (int trial = 0; trial < 40; ++trial) {
    const Pencil pencil = random_pencil(random, 2 + random.below(trial < 20 ? 12 : 400));
    const auto check = [&](auto &&factor, auto first, auto second) {
      EXPECT_LT(error_of(factor, pencil, first, random), 1e-11) << trial;
      factor.factorise({second});
      EXPECT_LT(error_of(factor, pencil, second, random), 1e-11) << trial;
    };
    const double shift = random.logarithmic(1e-3, 10);
    check(Cholesky(pencil, 2, {1}), 1., shift);
    check(Mumps<double>(pencil, 2, {1}), 1., shift);

    const Complex first(1, 1), turned = std::polar(shift, random.uniform(-2.5, 2.5));
    check(ComplexCholesky(std::make_shared<Supernodes>(pencil, 2), {first}), first, turned);
    check(Mumps<Complex>(pencil, 2, {first}), first, turned);
  }
}

TEST(Factors, CholeskyIsChosenUnlessPivotingMayBeNeeded)
{
  Random random;
  Pencil pencil = random_pencil(random, 100);
  // The first shift alone would suit ComplexCholesky.
  const auto takes_cholesky = [&](double angle) {
    const std::vector<ComplexFactor::Shifts> shifts{{1}, {Complex(1, 1)}, {std::polar(0.1, angle)}};
    std::shared_ptr<const Supernodes> analysis;
    const auto factors = make_factors(pencil, 2, shifts, &analysis);
    for (std::size_t k = 0; k < shifts.size(); ++k) {
      EXPECT_LT(error_of(*factors[k], pencil, shifts[k][0], random), 1e-9) << angle;
      EXPECT_EQ(dynamic_cast<ComplexCholesky *>(factors[k].get()) != nullptr, analysis != nullptr);
    }
    return analysis != nullptr;
  };
  EXPECT_TRUE(takes_cholesky(3));
  EXPECT_FALSE(takes_cholesky(-3.13));
  pencil.is_definite = false;
  EXPECT_FALSE(takes_cholesky(1));
  EXPECT_TRUE(dynamic_cast<Cholesky *>(make_factor(pencil, 2, {1}).get()));

  pencil.is_definite = true;
  pencil.is_symmetric = false;
  pencil.stiffness[0][1] *= 0.5;
  EXPECT_FALSE(takes_cholesky(1));
  EXPECT_LT(error_of(*make_factor(pencil, 2, {1}), pencil, 1., random), 1e-11);
}

} // namespace
} // namespace heatwave
