#pragma once

#include "reduction/reduction.h"
#include "slabs/slab_source.h"

namespace heatwave {

/// The slabs of a plan, given or made by the Planner, for an equation without sampled terms.
class FixedSlabs : public SlabSource {
public:
  /// A reduction, if there is one, gives each slab its first guess.
  FixedSlabs(const Context &context, const Plan &plan, std::unique_ptr<Reduction> reduction);

  void next() override;
  void accept() override;
  std::vector<Estimate> estimates() const override;
  void catch_up(Interval slab) override;

private:
  /// The unit of the Aim against the size of a field.
  double share(std::size_t field) const;

  std::unique_ptr<Reduction> reduction;
  std::optional<ModalSolution> modes;
  std::optional<RemainderLoad> remainder;
  Piece guess; ///< On the modes, for the slab in hand.
  std::map<double, double> n_slabs_of_length;
};

} // namespace heatwave
