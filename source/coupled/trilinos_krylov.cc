#include "coupled/trilinos_krylov.h"

#include "coupled/belos_vectors.h"

#include <BelosBiCGStabSolMgr.hpp>
#include <BelosBlockGmresSolMgr.hpp>
#include <BelosOperator.hpp>

#include <cstdlib>
#include <sstream>

namespace heatwave {
namespace {

using MultiVector = Belos::MultiVec<double>;
using Operator = Belos::Operator<double>;

class Adapter : public Operator {
public:
  explicit Adapter(LinearMap map) : map(std::move(map)) {}

  void Apply(const MultiVector &x, MultiVector &y, Belos::ETrans /*transposed*/) const override
  {
    for (int k = 0; k < x.GetNumberVecs(); ++k)
      map(BelosVectors::column(x, k), BelosVectors::column(y, k));
  }

private:
  LinearMap map;
};

} // namespace

std::shared_ptr<double> KrylovStorage::take(std::size_t size)
{
  const auto unused = std::find_if(blocks.lower_bound(size), blocks.end(),
                                   [](const auto &block) { return block.second.use_count() == 1; });
  if (unused != blocks.end())
    return unused->second;
  // GMRES asks for its whole basis at once. The system maps the pages only as they are used.
  // The slack lets a solution with a few more polynomials use the same ones.
  size += size / 3;
  const std::shared_ptr<double> block(static_cast<double *>(std::malloc(size * sizeof(double))),
                                      std::free);
  if (!block)
    throw std::bad_alloc();
  prefer_huge_pages(block.get(), size * sizeof(double));
  return blocks.emplace(size, block)->second;
}

unsigned int run_krylov_cycle(const KrylovCycle &cycle, const Communicator &comm,
                              KrylovStorage &storage, const LinearMap &matrix,
                              const LinearMap &preconditioner, Matrix &b, Matrix &x)
{
  x.reinit(b.n_rows(), b.n_columns());
  BelosVectors solution(comm, storage, x), right_hand_side(comm, storage, b);
  unsigned int n_applications = 0;
  const auto n_iterations = [&] {
    return cycle.is_gmres ? n_applications : (n_applications + 1) / 2;
  };
  const Adapter product(matrix), inverse([&](const double *residual, double *correction) {
    ++n_applications;
    cycle.on_iteration(n_iterations());
    preconditioner(residual, correction);
  });
  using Teuchos::rcpFromRef;
  Belos::LinearProblem<double, MultiVector, Operator> problem(
      rcpFromRef(product), rcpFromRef(solution), rcpFromRef(right_hand_side));
  problem.setRightPrec(rcpFromRef(inverse));
  // The start is zero, so the first residual is b.
  problem.setInitResVec(rcpFromRef(right_hand_side));
  problem.setProblem();

  std::ostringstream unheard;
  const auto most_iterations = static_cast<int>(std::min<std::ptrdiff_t>(
      cycle.most_iterations, cycle.is_gmres ? solution.GetGlobalLength() : cycle.most_iterations));
  Teuchos::ParameterList options;
  options.set("Convergence Tolerance", cycle.reduction);
  options.set("Maximum Iterations", most_iterations);
  options.set("Output Stream", rcpFromRef<std::ostream>(unheard));
  try {
    if (cycle.is_gmres) {
      // The flexible form needs no further preconditioning to form the solution.
      options.set("Flexible Gmres", true);
      options.set("Num Blocks", most_iterations);
      options.set("Maximum Restarts", 0);
      options.set("Orthogonalization", cycle.is_short ? "IMGS" : "DGKS");
      Belos::BlockGmresSolMgr(rcpFromRef(problem), rcpFromRef(options)).solve();
    } else
      Belos::BiCGStabSolMgr(rcpFromRef(problem), rcpFromRef(options)).solve();
  } catch (const Belos::BelosError &) {
    // A breakdown, which the true residual will show.
  }
  return std::max(1U, n_iterations());
}

} // namespace heatwave
