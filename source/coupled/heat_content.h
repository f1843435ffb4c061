#pragma once

#include "coupled/antiderivative.h"
#include "space/coefficient.h"

#include <map>

namespace heatwave {

/// The integral of a density over one field, with the place and the other fields held.
///
/// Where the density is a sum of products, each with one factor of that field alone, all points
/// share those factors' antiderivatives. Else each value needs its own, which is far slower.
class HeatContent {
public:
  /// The density must outlive it.
  HeatContent(const Coefficient &density, std::size_t field);

  /// From the values `from` to those of `at`. Throws ConvergenceError if it is not finite.
  void operator()(const Arguments &at, const double *from, double *heat);

private:
  /// As a function of the field, with all else as at point k.
  Antiderivative::Function along_field(const Coefficient &function, const Arguments &at,
                                       std::size_t k) const;

  const Coefficient &density;
  std::size_t field;
  std::vector<std::pair<Coefficient, Coefficient>> products;
  std::map<std::pair<std::size_t, double>, Antiderivative> known; ///< By product and material.
  Values factors;
};

} // namespace heatwave
