#include <heatwave/base/errors.h>
#include <heatwave/time/kernel.h>

#include <boost/math/special_functions/gamma.hpp>
#include <fmt/core.h>

namespace heatwave {

PowerKernel::PowerKernel(double alpha) : order(alpha)
{
  if (!(alpha > 0 && alpha <= 2))
    throw InputError(fmt::format("Equation/Alpha: {} is not in the range 0 < alpha <= 2.", alpha));
  factor = alpha / boost::math::tgamma(alpha + 1);
}

double PowerKernel::value(double t) const
{
  return factor * std::pow(t, order - 1);
}

} // namespace heatwave
