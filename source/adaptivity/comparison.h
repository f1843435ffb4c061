#pragma once

#include "adaptivity/observations.h"

#include <optional>

namespace heatwave {

/// How two solves differ in what is asked of them.
struct Comparison {
  /// `level` is the share of a range that matters: the tolerance, or the threshold of the warning.
  /// Differences that noise could cause stay below it.
  Comparison(const Quantities &quantities, const Observed &better, const Observed &worse,
             double level);

  /// The largest for one quantity: the probes together, a named one, the line or the field.
  struct Difference {
    double share() const { return amount > 0 ? amount / unit : 0; }

    std::string name;
    double amount = 0, time = 0;
    std::optional<Position> place{};
    double unit = 0;        ///< The quantity's range, unless noise hides that.
    bool is_hidden = false; ///< It does.
    bool is_flux = false;
    bool is_by_isolines = false; ///< It is mostly what quadrature misses, and not an error of u.
  };

  const Difference &worst() const;

  /// Adds another field's differences, and keeps the stricter demands on the noise.
  void include(const Comparison &other);

  std::vector<Difference> differences; ///< That of the probes is the first, if there are any.
  Values probe_shares;                 ///< The same for each probe alone.

  /// A line beside probes or named values is a picture, which may cross a front or a point source.
  /// It is not among the differences then, and is not held to a tolerance.
  std::optional<Difference> of_line;

  /// Against the range of u: the noise, and what it would have to be to hide no range. The last
  /// counts only the ranges on which the solves agree, and so are not a coarse mesh's ripples.
  double noise = 0, harmless_noise = 1, needed_noise = 1;

private:
  void set_unit(Difference &difference, Extent values, double scale, double relative_noise);
  void compare_probes(const Quantities &quantities, const Observations &better,
                      const Observations &worse);
  void compare_named(const Observed &observed, const Observations &worse);
  void compare_samples(const std::string &name, Values Observations::Row::*samples,
                       const Values &weights, const Observations &better,
                       const Observations &worse);

  double level;
  std::string of_name;
};

/// As in "(0, 0.002)".
std::string to_text(const Position &x, int dimension);

} // namespace heatwave
