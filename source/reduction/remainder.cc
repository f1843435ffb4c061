#include "reduction/remainder.h"

#include "coupled/gamma.h"
#include "reduction/modal.h"

namespace heatwave {
namespace {

/// Between eigenvalues that differ by this factor, E stays within a tenth of its largest sample.
constexpr double eigenvalue_step = 1.7;

} // namespace

RemainderLoad::RemainderLoad(const Galerkin &galerkin, Matrix link, double end_time)
    : galerkin(galerkin), link(std::move(link)), past(galerkin, wide_lags(end_time))
{
}

Matrix RemainderLoad::next(const Piece &modes)
{
  const Interval slab = modes.interval;
  Piece gamma{slab, product(link, modes.coefficients)};
  Matrix load = product(gamma.coefficients, galerkin.convolution(slab, galerkin.size(), slab));
  past.add_convolution(slab, load);
  past.push(std::move(gamma), slab.end);
  return load;
}

RemainderEffect::RemainderEffect(const Galerkin &galerkin, Matrix link, double shift,
                                 Extent spectrum, double end_time)
    : galerkin(galerkin), link(std::move(link)), shift(shift), eigenvalues(this->link.n_rows()),
      past(galerkin, wide_lags(end_time))
{
  for (double lambda = spectrum.low; lambda < eigenvalue_step * spectrum.high;
       lambda *= eigenvalue_step)
    eigenvalues.insert(eigenvalues.end(), this->link.n_rows(), lambda);
}

void RemainderEffect::next(const Piece &modes)
{
  const Interval slab = modes.interval;
  const std::size_t n = galerkin.size();
  const Matrix gamma = product(link, modes.coefficients);
  Matrix source(eigenvalues.size(), n);
  for (std::size_t i = 0; i < source.n_rows(); ++i)
    for (std::size_t k = 0; k < n; ++k)
      source(i, k) = (1 + shift * eigenvalues[i]) * gamma(i % link.n_rows(), k);
  Matrix b = product(source, galerkin.convolution(slab, n, slab));
  past.add_convolution(slab, b);
  effect = {slab, b};
  Gamma(Values(b.n_rows(), 1), {eigenvalues}, galerkin.schur_form(slab))
      .apply(b.data(), effect.coefficients.data());
  for (std::size_t i = 0; i < source.n_rows(); ++i)
    for (std::size_t k = 0; k < n; ++k)
      source(i, k) -= eigenvalues[i] * effect.coefficients(i, k);
  past.push({slab, std::move(source)}, slab.end);
}

double RemainderEffect::at(double t) const
{
  const Values values = effect(t);
  double largest = 0;
  for (std::size_t i = 0; i < values.size(); i += link.n_rows())
    largest = std::max(largest,
                       Communicator().norm({values.data() + i, values.data() + i + link.n_rows()}));
  return largest;
}

} // namespace heatwave
