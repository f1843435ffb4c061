#include "coupled/trilinos_krylov.h"

#include <AztecOO.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Operator.h>
#include <Epetra_Vector.h>

#include <algorithm>
#include <sstream>

namespace heatwave {
namespace {

/// Presents the coupled operator as Apply() and the preconditioner as ApplyInverse().
class Adapter : public Epetra_Operator {
public:
  Adapter(const Epetra_Map &map, const Pencil &pencil, const Matrix &a,
          const Preconditioner *preconditioner, const KrylovCycle &cycle)
      : map(map), pencil(pencil), a(a), preconditioner(preconditioner), cycle(cycle)
  {
  }

  int Apply(const Epetra_MultiVector &x, Epetra_MultiVector &y) const override
  {
    // AztecOO begins with the residual of the start, which is zero here.
    if (n_products++ == 0)
      return y.PutScalar(0);
    pencil.apply_coupled(a, x[0], y[0]);
    cycle.on_iteration(cycle.is_gmres ? n_products - 1 : n_products / 2);
    return 0;
  }

  int ApplyInverse(const Epetra_MultiVector &x, Epetra_MultiVector &y) const override
  {
    // AztecOO passes one vector as both.
    input.assign(x[0], x[0] + x.MyLength());
    preconditioner->apply(input.data(), y[0]);
    return 0;
  }

  int SetUseTranspose(bool /*use*/) override { return -1; }

  double NormInf() const override { return 0; }

  const char *Label() const override { return "heatwave"; }

  bool UseTranspose() const override { return false; }

  bool HasNormInf() const override { return false; }

  const Epetra_Comm &Comm() const override { return map.Comm(); }

  const Epetra_Map &OperatorDomainMap() const override { return map; }

  const Epetra_Map &OperatorRangeMap() const override { return map; }

private:
  const Epetra_Map &map;
  const Pencil &pencil;
  const Matrix &a;
  const Preconditioner *preconditioner;
  const KrylovCycle &cycle;
  mutable unsigned int n_products = 0;
  mutable Values input;
};

} // namespace

double longest_restart(double n_unknowns)
{
  // AztecOO counts the bytes of its Krylov space in 32 bits, and does not check.
  return std::min(60., 4e9 / (8 * std::max(n_unknowns, 1.)) - 2);
}

unsigned int run_krylov_cycle(const KrylovCycle &cycle, const Pencil &pencil, const Matrix &a,
                              const Preconditioner *preconditioner, Matrix &b, Matrix &x)
{
  const Epetra_Map map(
      static_cast<long long>(pencil.halo.n_global()) * static_cast<long long>(a.n_rows()),
      static_cast<int>(b.size()), 0LL, Epetra_MpiComm(pencil.communicator().get()));
  x.reinit(b.n_rows(), b.n_columns());
  double nothing = 0; // A rank without rows still needs an address.
  Epetra_Vector solution(::View, map, x.size() > 0 ? x.data() : &nothing);
  Epetra_Vector right_hand_side(::View, map, b.size() > 0 ? b.data() : &nothing);
  Adapter adapter(map, pencil, a, preconditioner, cycle);

  std::ostringstream unheard;
  AztecOO solver;
  solver.SetOutputStream(unheard);
  solver.SetErrorStream(unheard);
  solver.SetUserOperator(&adapter);
  solver.SetLHS(&solution);
  solver.SetRHS(&right_hand_side);
  if (preconditioner)
    solver.SetPrecOperator(&adapter);
  else
    solver.SetAztecOption(AZ_precond, AZ_none);
  solver.SetAztecOption(AZ_solver, cycle.is_gmres ? AZ_gmres : AZ_bicgstab);
  solver.SetAztecOption(AZ_kspace, static_cast<int>(cycle.most_iterations));
  solver.SetAztecOption(AZ_conv, AZ_r0);
  solver.SetAztecOption(AZ_output, AZ_none);
  solver.SetAztecOption(AZ_diagnostics, AZ_none);
  solver.Iterate(static_cast<int>(cycle.most_iterations), cycle.reduction);
  return std::max(1, solver.NumIters());
}

} // namespace heatwave
