#include "time/right_hand_side.h"

#include <cmath>

namespace heatwave {
namespace {

/// A signal on one slab: its L2 projection, and pieces that add up to what that leaves out.
struct Split {
  Split(const Signal &signal, Interval slab, std::size_t n)
      : polynomial(signal.size, n), remainder(signal.on(slab))
  {
    for (const Piece &piece : remainder)
      polynomial.add(1, piece.projected(slab, n).coefficients);
    if (remainder.size() == 1 && remainder[0].coefficients.n_columns() <= n)
      remainder.clear();
    else {
      remainder.push_back({slab, polynomial});
      remainder.back().coefficients *= -1;
    }
  }

  Matrix polynomial;
  std::vector<Piece> remainder;
};

} // namespace

RightHandSide::RightHandSide(const GalerkinSet &galerkins, const std::vector<Load> &loads,
                             std::size_t n_rows, LagRange lags)
    : galerkins(galerkins), loads(loads), n_rows(n_rows)
{
  for (const Galerkin &galerkin : galerkins)
    pasts.emplace_back(galerkin, lags);
  for (std::size_t k = 0; k < loads.size(); ++k)
    remainders.push_back(pasts);
}

void RightHandSide::assemble(Interval slab, Matrix &b) const
{
  const std::size_t n = galerkins.basis_size();
  b.reinit(n_rows, n);
  for (const History &past : pasts)
    past.add_convolution(slab, b);
  for (std::size_t k = 0; k < loads.size(); ++k) {
    const Load &load = loads[k];
    Split signal(load.signal, slab, n);
    for (std::size_t j = 0; j < galerkins.size(); ++j) {
      if (!load.uses(j))
        continue;
      Matrix moments = product(signal.polynomial, galerkins[j].convolution(slab, n, slab));
      for (const auto &[interval, coefficients] : signal.remainder)
        add_product(moments, coefficients,
                    galerkins[j].convolution(interval, coefficients.n_columns(), slab));
      remainders[k][j].add_convolution(slab, moments);
      add_product(b, load.convolved[j], moments);
    }
    if (load.direct.n_columns() > 0) {
      galerkins[0].project(signal.polynomial, load.signal(slab.end));
      add_product(b, load.direct, signal.polynomial);
    }
  }
}

void RightHandSide::advance(Interval slab, std::vector<Matrix> stiffness_terms)
{
  const std::size_t n = galerkins.basis_size();
  stiffness_terms.resize(galerkins.size());
  for (std::size_t j = 0; j < galerkins.size(); ++j) {
    Matrix &term = stiffness_terms[j];
    term.reshape(n_rows, n);
    term *= -1;
    for (const Load &load : loads)
      if (load.uses(j))
        add_product(term, load.convolved[j], Split(load.signal, slab, n).polynomial);
    pasts[j].push({slab, std::move(term)}, slab.end);
  }
  skip(slab, n);
}

void RightHandSide::skip(Interval slab, std::size_t n)
{
  for (std::size_t k = 0; k < loads.size(); ++k)
    for (std::size_t j = 0; j < galerkins.size(); ++j)
      if (loads[k].uses(j))
        for (Piece &piece : Split(loads[k].signal, slab, n).remainder)
          remainders[k][j].push(std::move(piece), slab.end);
}

std::size_t RightHandSide::n_vectors() const
{
  std::size_t count = 0;
  for (const History &past : pasts)
    count += past.n_vectors();
  return count;
}

double RightHandSide::horizon() const
{
  double earliest = HUGE_VAL;
  for (const History &past : pasts)
    earliest = std::min(earliest, past.horizon());
  return earliest;
}

void RightHandSide::serialize(Archive &archive)
{
  for (History &past : pasts)
    archive(past);
}

} // namespace heatwave
