#pragma once

#include "slabs/field_control.h"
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
  static unsigned int basis_size(const Context &context);
  static constexpr unsigned int surplus = 2;

  void accept() override;
  std::vector<Estimate> estimates() const override;

  GalerkinSolution *reference() override { return &better; }

private:
  double attempt(Interval slab) override;
  bool relax() override;

  GalerkinSolution::Effort effort_for(Interval slab);

  /// The reference's defects. `is_believable` is cleared if it is no good even as a guess.
  std::vector<Defect> measure(Interval slab, bool &is_believable);

  /// Says whether there was room for more samples of the moving sources.
  bool sample_finer();

  /// Between the two solutions, for each field.
  Values differences_at(double t) const;
  bool disagree(Interval slab) const;
  double excess_of_difference(Interval slab) const;
  void compare_at_outputs();

  GalerkinSolution better;
  DefectMeter meter;
  std::vector<FieldControl> fields;
  Values last_differences; ///< Where the last slab ended.
  std::size_t oversampling = 1;
  std::optional<double> growth_rate; ///< Of any mode, on the slab in hand.
};

} // namespace heatwave
