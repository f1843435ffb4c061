#pragma once

#include "time/basis.h"

namespace heatwave {

/// A choice of n and the slabs.
struct Plan {
  unsigned int n = 0;
  Values ends{0}; ///< Of the slabs, from 0 on.

  /// What the modes from which it was made tell, if there were any.
  double error = 0;      ///< The time error, against `scale`.
  double scale = 0;      ///< The largest |u|.
  double unit = 0;       ///< What the tolerance was applied to: see Aim.
  double flux_error = 0; ///< Against the flux's own size.

  std::size_t n_slabs() const { return ends.size() - 1; }

  Interval slab(std::size_t k) const { return {ends[k], ends[k + 1]}; }

  void serialize(Archive &archive)
  {
    archive(n, ends, error, scale);
    if (archive.version >= 3)
      archive(unit, flux_error);
    else
      unit = scale;
  }
};

/// The ends of `n_slabs` equal slabs, the first cut `n_layers` times towards t = 0, from 0 on.
inline Values graded_slab_ends(double end_time, unsigned int n_slabs, unsigned int n_layers)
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
