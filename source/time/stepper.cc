#include "time/stepper.h"

#include <cmath>

namespace heatwave {

Stepper::Stepper(const Galerkin &galerkin, const std::vector<Load> &loads, std::size_t n_rows,
                 LagRange lags)
    : galerkin(galerkin), loads(loads), n_rows(n_rows), past(galerkin, lags),
      remainders(loads.size(), past)
{
}

Stepper::Split Stepper::split(const Signal &signal, Interval slab) const
{
  Split result{Matrix(signal.size, galerkin.size()), signal.on(slab)};
  for (const Piece &piece : result.remainder)
    result.polynomial.add(1, piece.projected(slab, galerkin.size()).coefficients);
  if (result.remainder.size() == 1 &&
      result.remainder[0].coefficients.n_columns() <= galerkin.size())
    result.remainder.clear();
  else {
    result.remainder.push_back({slab, result.polynomial});
    result.remainder.back().coefficients *= -1;
  }
  return result;
}

void Stepper::right_hand_side(Interval slab, Matrix &b) const
{
  b.reinit(n_rows, galerkin.size());
  past.add_convolution(slab, b);
  for (std::size_t k = 0; k < loads.size(); ++k) {
    const Load &load = loads[k];
    auto [polynomial, remainder] = split(load.signal, slab);
    if (load.convolved.n_columns() > 0) {
      Matrix moments = product(polynomial, galerkin.convolution(slab, galerkin.size(), slab));
      for (const auto &[interval, coefficients] : remainder)
        add_product(moments, coefficients,
                    galerkin.convolution(interval, coefficients.n_columns(), slab));
      remainders[k].add_convolution(slab, moments);
      add_product(b, load.convolved, moments);
    }
    if (load.direct.n_columns() > 0) {
      galerkin.project(polynomial, load.signal(slab.end));
      add_product(b, load.direct, polynomial);
    }
  }
}

void Stepper::advance(Interval slab, Matrix stiffness_term)
{
  stiffness_term *= -1;
  for (const Load &load : loads)
    if (load.convolved.n_columns() > 0)
      add_product(stiffness_term, load.convolved, split(load.signal, slab).polynomial);
  past.push({slab, std::move(stiffness_term)}, slab.end);
  skip(slab);
}

void Stepper::skip(Interval slab)
{
  for (std::size_t k = 0; k < loads.size(); ++k)
    if (loads[k].convolved.n_columns() > 0)
      for (Piece &piece : split(loads[k].signal, slab).remainder)
        remainders[k].push(std::move(piece), slab.end);
}

Values graded_slab_ends(double end_time, unsigned int n_slabs, unsigned int n_layers)
{
  constexpr double grading = 0.25;
  Values ends{0};
  for (unsigned int layer = n_layers; layer > 0; --layer)
    ends.push_back(end_time / n_slabs * std::pow(grading, layer));
  for (unsigned int slab = 1; slab < n_slabs; ++slab)
    ends.push_back(end_time * slab / n_slabs);
  ends.push_back(end_time);
  return ends;
}

} // namespace heatwave
