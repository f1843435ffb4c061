#pragma once

#include "time/exponentials.h"
#include "time/galerkin.h"

namespace heatwave {

/// The lags between which a History may replace the power kernel by a sum of exponentials.
struct LagRange {
  double shortest = 0, longest = 0;

  void serialize(Archive &archive) { archive(shortest, longest); }
};

/// The past of a vector-valued function q, kept to give its convolution with the kernel on later
/// slabs. Recent pieces are kept whole. For the power kernel the older ones are folded into a fixed
/// number of vectors as soon as that takes less room, so neither cost nor memory grows with time.
/// For any other kernel they merge into ever longer pieces, whose number grows as its logarithm.
class History {
public:
  History(const Galerkin &galerkin, LagRange lags);

  /// Adds the projection on `slab` of the convolution with everything pushed so far.
  void add_convolution(Interval slab, Matrix &result) const;

  /// Adds a piece to q. Later slabs begin at `now` or after it.
  void push(Piece piece, double now);

  /// The number of vectors held.
  std::size_t n_vectors() const;

  /// The latest time for which add_convolution() is accurate.
  double horizon() const;

  void serialize(Archive &archive);

private:
  void choose_exponentials();
  void merge_old_pieces(double now);
  void age(double now);
  void fold(const Piece &piece);

  const Galerkin &galerkin;
  LagRange lags;
  std::vector<Piece> recent;

  /// For alpha > 1 the exponentials stand for the kernel's derivative, and the last column of
  /// `folded` carries the convolution itself.
  bool integrates = false;
  ExponentialSum sum;
  Matrix folded; ///< Column k: the integral of exp(-rate_k (anchor - s)) q(s) over the old pieces.
  double anchor = 0;
};

} // namespace heatwave
