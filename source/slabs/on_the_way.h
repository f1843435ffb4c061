#pragma once

#include "control/slab_lengths.h"
#include "slabs/defect_meter.h"
#include "slabs/diagnosis.h"
#include "slabs/slab_source.h"

namespace heatwave {

/// Slabs that are chosen on the way: each is tried, and shortened until its excess is at most 1.
class SlabsOnTheWay : public SlabSource {
public:
  void next() final;
  void accept() override;

protected:
  /// Goes on from the end of `done`, which may be 0.
  SlabsOnTheWay(const Context &context, const Plan &done, double typical_count, SlabRules rules,
                SlabLengths::Settings settings);

  /// Solves on the slab and returns its excess. Throws ConvergenceError if it cannot be solved.
  virtual double attempt(Interval slab) = 0;

  /// Asks for less from here on, and says whether there was any less to ask for.
  virtual bool relax() { return false; }

  /// Solves from the best guess there is.
  const Piece &solve_from_guess(GalerkinSolution &which, Interval slab,
                                const GalerkinSolution::Effort &effort);

  const SlabRules rules;
  SlabLengths lengths;
  const std::size_t most_slabs;
  std::size_t n_slabs = 0; ///< Since this source began.

  /// The values just after the slab in hand begins, without the Dirichlet values.
  Values start_value;

  /// A rejected solution from there that is good enough to be a guess.
  std::optional<Piece> rejected;

private:
  Matrix guess(Interval slab, std::size_t n) const;
  void find_trend(const Piece &last);

  Diagnosis diagnosis;
  std::optional<Values> trend; ///< The rate at which the solution is expected to go on.
  double excess = 0;           ///< Of the slab in hand.
};

} // namespace heatwave
