#pragma once

#include <map>
#include <vector>

namespace heatwave {

/// The solution in free space, at one time, from the initial value exp(-r^2 / sigma^2), with unit
/// density and conductivity and the power kernel. It is accurate to about 1e-12.
class FreeGaussian {
public:
  /// For 1 to 3 dimensions, 0 < alpha <= 2, sigma > 0 and time >= 0; else throws InputError.
  FreeGaussian(int dimension, double alpha, double sigma, double time);

  /// The solution at distance r from the origin. Not safe to call from several threads.
  double value(double r) const;

  /// Its derivative with respect to r.
  double derivative(double r) const;

private:
  struct Series {
    std::vector<double> value, derivative;
  };

  const Series &series(long panel) const;
  const std::vector<double> &spectrum(int n_panels) const;

  int dimension;
  double alpha, sigma, spread;
  mutable std::map<long, Series> table;
  mutable std::map<int, std::vector<double>> spectra;
};

} // namespace heatwave
