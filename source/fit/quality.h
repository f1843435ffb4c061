#pragma once

#include "fit/estimation.h"
#include "output/summary.h"

namespace heatwave {

/// How far an Estimate can be trusted.
class FitQuality {
public:
  FitQuality(const std::vector<Series> &series, const Estimate &estimate);

  /// A better solve changes the model at the data, and so moves the minimum as other data would.
  void add_mesh_change(const Estimator::MeshChange &change, bool is_adapted);

  /// The variance of an unknown against what it would be with independent errors.
  double inflation(std::size_t unknown) const;

  FittedValues fitted;
  std::vector<Scatter> scatters; ///< Of each series.
  std::vector<std::string> warnings;
  std::string failure; ///< Why the values are no answer, if that is more than a missed minimum.

private:
  /// The covariance of the variables.
  Matrix assess_noise(double pooled_variance);
  void assess_signs();
  void assess_outlier(const Series &one, const Values &residuals);
  void assess_unknown(std::size_t j, double deviation, std::vector<std::string> &undetermined);

  const std::vector<Series> &series;
  const Estimate &estimate;
  bool shares_noise = false; ///< Between its records.
};

} // namespace heatwave
