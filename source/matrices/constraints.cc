#include "matrices/constraints.h"

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

InputError complaint(const std::string &text)
{
  return InputError{"MatrixProblem::constraints: " + text};
}

/// Whether a row's only entry is its diagonal one.
bool stands_alone(const SparseMatrix &matrix, std::size_t i)
{
  return matrix.starts[i + 1] == matrix.starts[i] + 1 &&
         static_cast<std::size_t>(matrix.columns[matrix.starts[i]]) == i;
}

/// Collective.
bool is_diagonal(const SparseMatrix &matrix)
{
  bool has_others = false;
  for (std::size_t i = 0; i < matrix.n_rows(); ++i)
    has_others |= matrix.starts[i + 1] > matrix.starts[i] && !stands_alone(matrix, i);
  return !matrix.communicator().any(has_others);
}

} // namespace

Constraints::Constraints(const MatrixProblem &problem, const Numbering &numbering)
    : lift(numbering.owned.size()), is_constrained(lift.size())
{
  const Communicator &comm = numbering.comm;
  const dealii::AffineConstraints<double> none,
      &given = problem.constraints ? *problem.constraints : none;
  const GlobalIndex size = problem.mass.n_columns;
  std::vector<std::vector<MatrixEntry>> rows(lift.size());
  std::vector<GlobalIndex> columns;
  comm.together([&] {
    for (const auto &line : given.get_lines())
      if (line.index >= size || !std::isfinite(line.inhomogeneity) ||
          std::any_of(line.entries.begin(), line.entries.end(), [size](const auto &entry) {
            return entry.first >= size || !std::isfinite(entry.second);
          }))
        throw complaint("one lies outside the matrices, or is not finite. Make them on one "
                        "DoFHandler.");
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const auto index = static_cast<dealii::types::global_dof_index>(numbering.owned[i]);
      if (!given.can_store_line(index))
        throw complaint("they do not know all owned rows. Make them with the locally relevant "
                        "degrees of freedom.");
      is_constrained[i] = given.is_constrained(index);
      if (!is_constrained[i])
        rows[i].push_back({index, 1});
      else {
        lift[i] = given.get_inhomogeneity(index);
        for (const auto &[column, weight] : *given.get_constraint_entries(index))
          rows[i].push_back({column, weight});
      }
      if (rows[i].empty())
        dirichlet_rows.push_back(static_cast<int>(i));
      for (const MatrixEntry &entry : rows[i])
        columns.push_back(entry.column);
    }
  });
  numbering.translate(columns);
  auto column = columns.begin();
  for (std::vector<MatrixEntry> &row : rows)
    for (MatrixEntry &entry : row)
      entry.column = *column++;
  expansion = SparseMatrix(comm, rows.size(), rows);

  const Values marks = expansion.halo.with_ghosts({is_constrained.begin(), is_constrained.end()});
  if (comm.any(std::any_of(expansion.columns.begin(), expansion.columns.end(),
                           [&](int j) { return marks[j] != 0; })))
    throw complaint("one refers to a constrained row. Call close(), on constraints that all ranks "
                    "agree on.");
}

Values Constraints::expand(const Values &x) const
{
  Values u(x.size());
  expansion.apply(x.data(), 1, u.data());
  return u;
}

Values Constraints::condense(const Values &b) const
{
  Values condensed(b.size());
  expansion.apply_transpose(b.data(), 1, condensed.data());
  return condensed;
}

bool Constraints::lack_a_boundary_value(const SparseMatrix &mass,
                                        const SparseMatrix &stiffness) const
{
  bool is_cut_off = false;
  for (std::size_t i = 0; i < mass.n_rows(); ++i)
    is_cut_off |= !is_constrained[i] && stands_alone(stiffness, i) && !stands_alone(mass, i);
  return mass.communicator().any(is_cut_off) && !is_diagonal(stiffness);
}

void Constraints::clear_condensed_rows(std::vector<SparseMatrix> &matrices) const
{
  const Communicator &comm = expansion.communicator();
  const auto clear = [&](SparseMatrix &matrix) {
    bool has_any = false, has_lift = false;
    for (std::size_t i = 0; i < matrix.n_rows(); ++i)
      if (is_constrained[i] && stands_alone(matrix, i)) {
        matrix.values[matrix.starts[i]] = 0;
        has_any = true;
        has_lift |= lift[i] != 0;
      }
    if (comm.any(has_lift))
      throw complaint("they are inhomogeneous, and have been applied to a matrix already. Assemble "
                      "the matrices and loads with an empty AffineConstraints.");
    return comm.any(has_any);
  };
  // A diagonal matrix looks the same either way, and is taken to be made like the others.
  bool are_condensed = false;
  for (SparseMatrix &matrix : matrices)
    are_condensed |= !is_diagonal(matrix) && clear(matrix);
  for (SparseMatrix &matrix : matrices)
    if (are_condensed && is_diagonal(matrix))
      clear(matrix);
}

} // namespace heatwave
