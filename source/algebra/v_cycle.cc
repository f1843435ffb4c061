#include "algebra/v_cycle.h"

namespace heatwave {

VCycle::VCycle(const Hierarchy &hierarchy, std::size_t n,
               std::vector<std::unique_ptr<Smoother>> smoothers, PreconditionerPointer coarsest)
    : n(n), coarsest(std::move(coarsest))
{
  for (std::size_t l = 0; l < smoothers.size(); ++l) {
    const std::size_t n_coarse = hierarchy.levels[l + 1].pencil.n_rows();
    levels.push_back({std::move(smoothers[l]), hierarchy.prolongators[l].get(), Matrix(n_coarse, n),
                      Matrix(n_coarse, n)});
  }
}

void VCycle::descend(std::size_t index, const double *b, double *x)
{
  if (index == levels.size())
    return coarsest->apply(b, x);
  // The smoother holds the iterate, so x is free to carry the residual and then the correction.
  Level &level = levels[index];
  level.smoother->start(b, x);
  level.prolongator->apply_transpose(x, n, level.coarse_b.data());
  descend(index + 1, level.coarse_b.data(), level.coarse_x.data());
  level.prolongator->apply(level.coarse_x.data(), n, x);
  level.smoother->finish(b, x);
}

} // namespace heatwave
