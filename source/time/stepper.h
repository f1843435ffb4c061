#pragma once

#include "time/history.h"
#include "time/signal.h"

namespace heatwave {

/// A separated term of the right-hand side: `direct * signal(t) + a * (convolved * signal)(t)`.
/// Each matrix has a column for each component of the signal, or no columns at all.
struct Load {
  Matrix direct, convolved;
  Signal signal;
};

/// Makes the right-hand sides for M u + a * (K u) = loads, slab after slab. It knows M and K only
/// through what advance() is given.
class Stepper {
public:
  Stepper(const Galerkin &galerkin, const std::vector<Load> &loads, std::size_t n_rows,
          LagRange lags);

  /// The B of M C + K C A^T = B on a slab that begins where the last one ended.
  void right_hand_side(Interval slab, Matrix &b) const;

  /// Accepts the solution on `slab`, given as K C.
  void advance(Interval slab, Matrix stiffness_term);

  /// Catches up on a slab whose solution reaches the history in another way, from a checkpoint.
  void skip(Interval slab);

  const History &history() const { return past; }

  void serialize(Archive &archive) { archive(past); }

private:
  /// A signal on one slab: its L2 projection, and pieces that add up to what that leaves out.
  struct Split {
    Matrix polynomial;
    std::vector<Piece> remainder;
  };

  Split split(const Signal &signal, Interval slab) const;

  const Galerkin &galerkin;
  const std::vector<Load> &loads;
  std::size_t n_rows;

  /// The history of the projected sources less K u. The two cancel towards a steady state, so
  /// keeping their difference keeps long runs accurate.
  History past;
  std::vector<History> remainders; ///< Of each load's signal.
};

/// The ends of `n_slabs` equal slabs, the first cut `n_layers` times towards t = 0, from 0 on.
Values graded_slab_ends(double end_time, unsigned int n_slabs, unsigned int n_layers);

} // namespace heatwave
