#include "control/defect.h"

namespace heatwave {
namespace {

/// Legendre coefficients fall by about this factor from one to the next on a slab that is accepted.
/// The last but one counts too, since the last alone vanishes for a symmetric solution.
constexpr double decay = 4;

/// The largest value of a polynomial that oscillates, against its root mean square.
constexpr double crest_factor = 2;

/// A signal's own error and rounding are no part of the defect. These factors cover them.
constexpr double error_margin = 4, signal_rounding = 2e-14;

double root_mean_square(const Matrix &coefficients, std::size_t row, std::size_t first = 0)
{
  const double *c = coefficients.row(row) + first;
  return std::sqrt(dot(c, c, coefficients.n_columns() - first));
}

/// Each component of a signal less its projection on a slab.
struct Remainder {
  Remainder(const Signal &signal, Interval slab, std::size_t n, double order)
      : largest(signal.size), integrated(signal.size), projection{slab, Matrix(signal.size, n)}
  {
    const std::vector<Piece> pieces = signal.on(slab);
    if (pieces.size() == 1 && pieces[0].coefficients.n_columns() <= n)
      return;
    double mean_error = 0;
    for (const Piece &piece : pieces) {
      projection.coefficients.add(1, piece.projected(slab, n).coefficients);
      mean_error +=
          signal.error_at(piece.interval.at(0.5)) * piece.interval.length() / slab.length();
    }
    const double rounding = signal_rounding * max_abs(projection.coefficients.values());
    Values mean(signal.size);
    for (const Piece &piece : pieces) {
      const std::size_t p = std::max(n, piece.coefficients.n_columns());
      Matrix rest = piece.projected(piece.interval, p).coefficients;
      // The projection's polynomials are restricted to the piece.
      rest.add(-1, projection.projected(piece.interval, p).coefficients);
      const double noise = rounding +
                           error_margin * (mean_error + signal.error_at(piece.interval.at(0.5))),
                   share = piece.interval.length() / slab.length();
      for (std::size_t k = 0; k < signal.size; ++k) {
        const double size = std::max(0., root_mean_square(rest, k) - noise);
        largest[k] = std::max(largest[k], crest_factor * size);
        mean[k] += size * share;
        // Below order 1 a spike raises u by more than its share.
        integrated[k] = std::max({integrated[k], mean[k], size * std::pow(share, order)});
      }
    }
  }

  Values largest;
  Values integrated; ///< Its convolution's bound, over the kernel's integral across the slab.
  Piece projection;
};

} // namespace

double truncation_of(std::size_t n, double last, double last_but_one)
{
  // A normalised Legendre polynomial reaches sqrt(2n) at the ends.
  return std::max(last, last_but_one / decay) * std::sqrt(2. * static_cast<double>(n));
}

// A source's remainder changes u by no more than it would without conduction. Where conduction is
// strong that is far too much, and a second bound holds: the remainder does no more, for its size,
// than the source's slower variation on this slab, whose effect is within the range of u.
double DataDefect::operator()(const GalerkinSet &galerkins, Interval slab, double unit) const
{
  double order = 1, total = 0;
  for (const Galerkin &galerkin : galerkins)
    order = std::min(order, galerkin.kernel().order());
  for (const Effect &effect : effects) {
    const Remainder remainder(*effect.signal, slab, galerkins.basis_size(), order);
    if (max_abs(remainder.largest) == 0)
      continue;
    if (!effect.at_once.empty()) {
      total += dot(effect.at_once, remainder.largest);
      continue;
    }
    Values gains(effect.signal->size);
    for (std::size_t j = 0; j < effect.through_kernel.size(); ++j)
      add(gains, galerkins[j].kernel().integral(slab.length()), effect.through_kernel[j]);
    for (std::size_t k = 0; k < gains.size(); ++k)
      if (remainder.largest[k] > 0)
        total += std::min(gains[k] * remainder.integrated[k],
                          unit * remainder.largest[k] /
                              root_mean_square(remainder.projection.coefficients, k, 1));
  }
  return total;
}

} // namespace heatwave
