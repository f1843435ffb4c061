#pragma once

#include "control/hidden_growth.h"
#include "control/slab_rules.h"
#include "slabs/slab_source.h"

namespace heatwave {

/// Holds one field of marched slabs to the tolerance, in its own unit. It is told a few numbers of
/// each slab, and knows no nodes.
class FieldControl {
public:
  FieldControl(const SlabSource::Context &context, const SlabRules &rules, std::size_t field,
               unsigned int n);

  /// The error against the difference of two solutions: at a singularity two more polynomials gain
  /// as little as a third.
  static constexpr double safety = 3;
  /// The bound on the truncation is this power of the tolerance, for a kernel of fractional order.
  static constexpr double fractional_power = 0.7;
  /// A first slab may have a larger truncation if the first output time is this many times its end.
  static constexpr double well_after = 4;

  /// The field's range is taken at these fractions of a slab.
  static constexpr std::array fractions{0.3, 0.6, 1.};

  /// Before a slab from time t is solved, with modes that grow at up to this rate.
  void begin(double t, double growth_rate);

  /// Takes in the solution on it: its defect, its extents at the fractions, and what the rounding
  /// of the other fields adds to it. Says whether it is believable.
  bool see(Interval slab, const Defect &defect, const std::array<Extent, fractions.size()> &extents,
           double noise);

  /// The field's size and the Aim's unit against that, and its bounds, as far as it has been seen.
  double size() const { return values.size(); }

  double share() const;

  /// The time error that the field may have, or what the solver and rounding leave if that is more.
  double allowed_error() const;
  SlabRules::Bounds bounds(Interval slab) const;

  /// For the whole defect of the reference, which has so many polynomials.
  SlabRules::Excess judge(Interval slab, std::size_t n_reference, Defect defect);

  /// Goes on from that slab, on which the field changes at up to `rate`. `left_over` is the most
  /// that the solver's residual and the two solutions' difference show at its end.
  void accept(Interval slab, double rate, double growth_rate, double left_over, bool is_autonomous);

  /// `solver_error` is against what the field was expected to come to.
  SlabSource::Estimate estimate(std::size_t n_slabs, double solver_error) const;

  /// The factor on all bounds.
  static double tightening(const Findings &findings)
  {
    return findings.gave_up_aim && findings.was_enough ? 1 : findings.tightening;
  }

private:
  Extent with_expected(Extent known, double growth_rate, double t) const;
  Extent above_noise(Extent known, double noise) const;
  void expect(Interval slab, Extent middle, Extent end);

  const TimeProblem &problem;
  const Aim &aim;
  const SlabRules &rules;
  const Forcing::OfField &data;
  const Findings &findings;
  Findings::OfField &found;
  unsigned int n;

  /// Of the slab in hand.
  Extent values;      ///< What its errors are measured against.
  Extent slab_values; ///< With those before it.
  double end_size = 0, slab_unseen = 0, slab_noise = 0;
  double slab_sampling = 0; ///< Its lasting error, if it holds a switch.

  /// Of the slab before: about the largest |du/dt|, and its slab_sampling.
  double last_rate = 0, last_sampling = 0;
  double sampling_error = 0;                 ///< What earlier sampling defects have grown to.
  std::optional<HiddenGrowth> hidden_growth; ///< If the data do not change in time.
};

} // namespace heatwave
