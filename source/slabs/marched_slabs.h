#pragma once

#include "slabs/on_the_way.h"

namespace heatwave {

/// Slabs for a tolerance, where no small model can plan them all.
///
/// A reference with two more polynomials is solved on each slab, and its defect decides it. That
/// says little of how the errors accumulate, which the difference of the two solutions at the
/// output times tells.
class MarchedSlabs : public SlabsOnTheWay {
public:
  MarchedSlabs(const Context &context, const Plan &done);

  /// The n for a problem's tolerance, and how many more the reference has.
  static unsigned int basis_size(const SpatialSystem &system, const TimeProblem &problem);
  static constexpr unsigned int surplus = 2;

  void accept() override;
  std::optional<Estimate> estimate() const override;

  GalerkinSolution *reference() override { return &better; }

private:
  double attempt(Interval slab) override;
  bool relax() override;

  /// Some values of u at the time t, and those that it is expected to take.
  Extent with_expected(Extent values, double growth_rate, double t) const;
  double share(Extent values) const;
  double tightening() const;
  SlabRules::Bounds bounds(Interval slab, Extent values) const;
  void expect(Interval slab, Extent middle, Extent end);
  void compare_at_outputs();
  void follow_amplification();

  GalerkinSolution better;
  DefectMeter meter;

  /// Of the slab in hand.
  Extent slab_values; ///< With those before it.
  double slab_unseen = 0;
  double slab_sampling = 0; ///< Its lasting error, if it holds a switch.
  std::optional<double> slab_growth_rate;

  /// Of the slab before: about the largest |du/dt|, and its slab_sampling.
  double last_rate = 0, last_sampling = 0;
  double sampling_error = 0; ///< What earlier sampling defects have grown to.
};

} // namespace heatwave
