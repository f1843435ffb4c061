#pragma once

#include "algebra/factor.h"

namespace heatwave {

/// A factorisation by MUMPS, spread over all ranks. It also takes matrices that are not symmetric,
/// and complex ones that need pivoting.
template <typename Number>
class Mumps final : public Factor<Number> {
public:
  /// Collective. With `like`, a factorisation on the same pencil, its ordering is reused.
  Mumps(const Pencil &pencil, int dimension, const std::vector<Number> &shifts,
        const Mumps *like = nullptr);
  ~Mumps() override;

  void factorise(const std::vector<Number> &shifts) override;
  void solve(std::vector<Number> &x) const override;

private:
  struct Instance;
  std::unique_ptr<Instance> instance;
};

} // namespace heatwave
