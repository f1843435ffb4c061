#include "algebra/aggregation.h"

#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <ml_epetra_utils.h>
#include <ml_include.h>

#include <algorithm>
#include <memory>

// This is the only file that uses Trilinos ML.
namespace heatwave {
namespace {

std::unique_ptr<Epetra_CrsMatrix> stiffness_for_ml(const Pencil &pencil, const Epetra_Map &map)
{
  std::vector<int> lengths(pencil.n_rows() + 1), columns;
  for (std::size_t i = 0; i < pencil.n_rows(); ++i)
    lengths[i] = static_cast<int>(pencil.starts[i + 1] - pencil.starts[i]);
  auto matrix = std::make_unique<Epetra_CrsMatrix>(Copy, map, lengths.data(), true);

  // ML gets M + sum of K_j / (trace r_j), with r_j the largest (K_j)_ii / M_ii, so that all terms
  // weigh the same. M is negligible in it, but keeps it definite, and keeps neighbours connected
  // where K is zero, as it is between the ends of a cube's edge.
  constexpr double trace = 1e-12;
  Values shifts = pencil.stiffness_ratios();
  for (double &shift : shifts)
    shift = shift > 0 ? 1 / (trace * shift) : 0;
  Values values;
  for (std::size_t i = 0; i < pencil.n_rows(); ++i) {
    columns.clear();
    values.clear();
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
      columns.push_back(static_cast<int>(pencil.halo.to_global(pencil.columns[k])));
      values.push_back(pencil.combined(k, shifts));
    }
    matrix->InsertGlobalValues(static_cast<int>(pencil.halo.to_global(i)), lengths[i],
                               values.data(), columns.data());
  }
  matrix->FillComplete();
  return matrix;
}

SparseMatrix from_ml(ML_Operator &prolongator, const Communicator &comm)
{
  Epetra_CrsMatrix *raw = nullptr;
  ML_Operator2EpetraCrsMatrix(&prolongator, raw);
  const std::unique_ptr<Epetra_CrsMatrix> matrix(raw);
  std::vector<std::vector<MatrixEntry>> rows(matrix->NumMyRows());
  for (int i = 0; i < matrix->NumMyRows(); ++i) {
    int count = 0, *columns = nullptr;
    double *values = nullptr;
    matrix->ExtractMyRowView(i, count, values, columns);
    rows[i].reserve(count);
    for (int k = 0; k < count; ++k)
      rows[i].push_back({matrix->GCID(columns[k]), values[k]});
  }
  return {comm, static_cast<std::size_t>(prolongator.invec_leng), rows};
}

} // namespace

std::vector<SparseMatrix> aggregation_prolongators(const Pencil &pencil, int coarsest_size)
{
  if (pencil.halo.n_global() <= coarsest_size)
    return {};
  const Communicator &comm = pencil.communicator();
  const Epetra_Map map(-1, static_cast<int>(pencil.n_rows()), 0, Epetra_MpiComm(comm.get()));
  const auto matrix = stiffness_for_ml(pencil, map);

  // ML wants a limit. Each level is several times smaller than the last, so it is never reached.
  constexpr int most_levels = 20;
  ML *ml = nullptr;
  ML_Aggregate *aggregate = nullptr;
  ML_Set_PrintLevel(0);
  ML_Create(&ml, most_levels);
  ML_Comm_Set_UsrComm(ml->comm, comm.get());
  ML_Init_Amatrix(ml, 0, matrix->NumMyRows(), matrix->NumMyRows(), matrix.get());
  EpetraMatrix2MLMatrix(ml, 0, matrix.get());
  ML_Aggregate_Create(&aggregate);
  ML_Aggregate_Set_CoarsenScheme_Uncoupled(aggregate);
  ML_Aggregate_Set_MaxCoarseSize(aggregate, coarsest_size);
  ML_Aggregate_Set_Threshold(aggregate, 0);
  const int n_levels = ML_Gen_MGHierarchy_UsingAggregation(ml, 0, ML_INCREASING, aggregate);

  std::vector<SparseMatrix> prolongators;
  for (int level = 1; level < n_levels; ++level)
    prolongators.push_back(from_ml(ml->Pmat[level], comm));
  ML_Aggregate_Destroy(&aggregate);
  ML_Destroy(&ml);
  return prolongators;
}

} // namespace heatwave
