#include <heatwave/base/errors.h>
#include <heatwave/exact/gaussian.h>
#include <heatwave/exact/mittag_leffler.h>

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/chebyshev.hpp>

#include <cmath>

// Lengths are in units of sigma here. The Fourier integral over the wave number k is tabulated in r
// by Chebyshev series on panels of length 2, each made when it is first needed.
namespace heatwave {
namespace {

constexpr double pi = boost::math::double_constants::pi;
constexpr double largest_wave_number = 12.5, panel_length = 2;
constexpr int n_terms = 28, n_nodes = 30;

/// Node i of the composite Gauss rule in k, and its weight.
std::pair<double, double> node(int i, int n_panels)
{
  using Gauss = boost::math::quadrature::gauss<double, n_nodes>;
  const int panel = i / n_nodes, j = i % n_nodes / 2;
  const double half = largest_wave_number / n_panels / 2;
  return {half * (2 * panel + 1 + (i % 2 == 0 ? 1 : -1) * Gauss::abscissa()[j]),
          half * Gauss::weights()[j]};
}

/// The mean of a plane wave over all directions.
double radial_wave(int dimension, double kr)
{
  if (dimension == 1)
    return std::cos(kr);
  return dimension == 2 ? ::j0(kr) : std::sin(kr) / kr;
}

double evaluate(const std::vector<double> &series, double r)
{
  const double x = 2 * (r / panel_length - std::floor(r / panel_length)) - 1;
  return boost::math::chebyshev_clenshaw_recurrence(series.data(), series.size(), x);
}

} // namespace

FreeGaussian::FreeGaussian(int dimension, double alpha, double sigma, double time)
    : dimension(dimension), alpha(alpha), sigma(sigma), spread(std::pow(time, alpha / 2) / sigma)
{
  if (dimension < 1 || dimension > 3 || !(alpha > 0 && alpha <= 2 && sigma > 0 && time >= 0))
    throw InputError("The free Gaussian needs 1 to 3 dimensions, 0 < alpha <= 2, sigma > 0 and "
                     "time >= 0.");
  if (spread > 1e4)
    throw InputError("Reference/Sigma: the Gaussian spreads over more than 10,000 sigma, which is "
                     "beyond its reference solution. Raise Sigma or end earlier.");
}

const std::vector<double> &FreeGaussian::spectrum(int n_panels) const
{
  std::vector<double> &weights = spectra[n_panels];
  const double factor = 1 / (std::pow(2., dimension - 1) * std::tgamma(dimension / 2.));
  for (auto i = static_cast<int>(weights.size()); i < n_panels * n_nodes; ++i) {
    const auto [k, weight] = node(i, n_panels);
    weights.push_back(factor * weight * std::pow(k, dimension - 1) * std::exp(-k * k / 4) *
                      mittag_leffler(alpha, -k * k * spread * spread));
  }
  return weights;
}

const FreeGaussian::Series &FreeGaussian::series(long panel) const
{
  Series &result = table[panel];
  if (!result.value.empty())
    return result;
  result = {std::vector<double>(n_terms), std::vector<double>(n_terms + 1)};
  const double begin = panel_length * static_cast<double>(panel);
  if (begin > 7 + 40 * spread)
    return result; // The tail falls at least like exp(-r / spread).

  int n_panels = 4;
  while (n_panels < (begin + panel_length + 2 * spread) / 2.5)
    n_panels *= 2;
  const std::vector<double> &weights = spectrum(n_panels);
  for (int q = 0; q < n_terms; ++q) {
    const double angle = pi * (q + 0.5) / n_terms;
    const double r = begin + panel_length * (1 + std::cos(angle)) / 2;
    double u = 0;
    for (int i = 0; i < n_panels * n_nodes; ++i)
      u += weights[i] * radial_wave(dimension, node(i, n_panels).first * r);
    for (int j = 0; j < n_terms; ++j)
      result.value[j] += 2. / n_terms * u * std::cos(j * angle);
  }
  for (int j = n_terms - 1; j > 0; --j)
    result.derivative[j - 1] = result.derivative[j + 1] + 4 * j * result.value[j] / panel_length;
  return result;
}

double FreeGaussian::value(double r) const
{
  r = std::min(std::abs(r) / sigma, 1e9);
  return evaluate(series(static_cast<long>(r / panel_length)).value, r);
}

double FreeGaussian::derivative(double r) const
{
  r = std::min(std::abs(r) / sigma, 1e9);
  return evaluate(series(static_cast<long>(r / panel_length)).derivative, r) / sigma;
}

} // namespace heatwave
