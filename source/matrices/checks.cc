#include "matrices/checks.h"

#include "base/communicator.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

using dealii::IndexSet;

void require(bool condition, const std::string &name, const std::string &complaint)
{
  if (!condition)
    throw InputError(name + ": " + complaint);
}

void check_entries(const std::string &name, const IndexSet &owned, const Values &values,
                   const IndexSet &of_mass)
{
  require(owned.size() == of_mass.size(), name,
          fmt::format("it has {} rows, and the mass matrix {}. Make both on one DoFHandler.",
                      owned.size(), of_mass.size()));
  require(owned == of_mass, name,
          "it is not spread over the ranks as the mass matrix is. Make both with the locally owned "
          "degrees of freedom, on one communicator.");
  require(std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); }),
          name, "an entry is not finite. Check its assembly.");
}

void check_matrix(const std::string &name, const MatrixRows &matrix, const MatrixRows &mass)
{
  require(matrix.owned.size() > 0, name, "it is empty. Assign the assembled matrix.");
  require(matrix.is_compressed, name, "it is not compressed. Call compress() before assigning it.");
  require(
      matrix.n_columns == matrix.owned.size(), name,
      fmt::format("it is {} by {}, and must be square.", matrix.owned.size(), matrix.n_columns));
  check_entries(name, matrix.owned, matrix.values, mass.owned);
}

void check_members(const MatrixProblem &problem)
{
  const std::string name = "MatrixProblem::";
  const IndexSet &owned = problem.mass.owned;
  check_matrix(name + "mass", problem.mass, problem.mass);
  require(!problem.terms.empty(), name + "terms", "there is none. Give a matrix and its kernel.");
  for (std::size_t j = 0; j < problem.terms.size(); ++j) {
    const MatrixProblem::Term &term = problem.terms[j];
    check_matrix(term_name(j), term.matrix, problem.mass);
    require(term.kernel != nullptr, term_name(j),
            "it has no kernel. Give one, such as a PowerKernel.");
    require(std::isfinite(term.factor), term_name(j), "its factor must be finite.");
  }
  for (std::size_t l = 0; l < problem.loads.size(); ++l)
    check_entries(load_name(l), problem.loads[l].vector.owned, problem.loads[l].vector.values,
                  owned);
  for (const auto &[member, vector] : {std::pair{"initial_value", &problem.initial_value},
                                       {"initial_velocity", &problem.initial_velocity}})
    if (vector->owned.size() > 0)
      check_entries(name + member, vector->owned, vector->values, owned);
  require(problem.dimension >= 1 && problem.dimension <= 3, name + "dimension", "use 1, 2 or 3.");
}

/// A matrix that was assigned, and so copied, before its assembly is all zeros.
void check_assembled(const std::string &name, const MatrixRows &matrix, const Communicator &comm)
{
  require(comm.any(!matrix.values.empty()), name,
          "all its entries are 0. It is copied when it is assigned, so assemble it first.");
}

/// Ranks that disagree on the equation would wait for each other, or each solve its own.
void check_ranks_agree(const MatrixProblem &problem, const Communicator &comm)
{
  const auto require_same = [&](const std::string &name, double value) {
    const double lowest = -comm.max(-value), highest = comm.max(value);
    require(!(lowest < highest), name, "it differs between the ranks. Give the same on all.");
  };
  const auto require_same_function = [&](const std::string &name, const auto &function) {
    constexpr double no_special_time = 0.6180339887;
    require_same(name, function ? 1 : 0);
    require_same(name, function ? function(no_special_time * problem.end_time) : 1);
  };
  const std::string name = "MatrixProblem::";
  require_same(name + "terms", static_cast<double>(problem.terms.size()));
  require_same(name + "loads", static_cast<double>(problem.loads.size()));
  require_same(name + "end_time", problem.end_time);
  require_same(name + "initial_value", problem.initial_value.owned.size());
  require_same(name + "initial_velocity", problem.initial_velocity.owned.size());
  require_same_function(name + "inhomogeneity_factor", problem.inhomogeneity_factor);
  for (std::size_t j = 0; j < problem.terms.size(); ++j)
    require_same(term_name(j), problem.terms[j].factor);
  for (std::size_t l = 0; l < problem.loads.size(); ++l)
    require_same_function(load_name(l), problem.loads[l].factor);
}

} // namespace

std::string term_name(std::size_t index)
{
  return fmt::format("MatrixProblem::terms[{}]", index);
}

std::string load_name(std::size_t index)
{
  return fmt::format("MatrixProblem::loads[{}]", index);
}

void check_matrix_problem(const MatrixProblem &problem)
{
  const Communicator comm = problem.mass.communicator;
  comm.together([&] { check_members(problem); });
  check_ranks_agree(problem, comm);
  check_assembled("MatrixProblem::mass", problem.mass, comm);
  for (std::size_t j = 0; j < problem.terms.size(); ++j)
    check_assembled(term_name(j), problem.terms[j].matrix, comm);
}

} // namespace heatwave
