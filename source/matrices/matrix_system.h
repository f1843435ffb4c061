#pragma once

#include "equation/time_problem.h"
#include "matrices/constraints.h"

namespace heatwave {

/// What Discretization is for a Problem: it makes the SpatialSystem of a MatrixProblem.
class MatrixSystem {
public:
  /// Collective. Takes a problem that has been checked, and the times without their kernels. Throws
  /// InputError for a mass that is not positive, or a term that lets the solution overflow.
  MatrixSystem(const MatrixProblem &problem, TimeProblem times);

  /// The system refers to this.
  MatrixSystem(const MatrixSystem &) = delete;
  MatrixSystem &operator=(const MatrixSystem &) = delete;

  const Numbering numbering;
  const Constraints constraints;
  TimeProblem time;
  SpatialSystem system;

private:
  /// The index of a kernel, which is added if no equal one is there.
  std::size_t index_of(const std::shared_ptr<const Kernel> &kernel);

  /// M and the K_j without the constraints, followed by the transposes of all these.
  Pencil sum_matrices(const MatrixProblem &problem);
  void add_data(const MatrixProblem &problem, const Pencil &raw);
  void add_datum(std::string name, Response response, const std::function<double(double)> &factor);
  void set_pencil(const MatrixProblem &problem, Pencil both);
  void add_growth_rate(const std::string &name, const Pencil &both, std::size_t term);

  std::vector<std::shared_ptr<const Kernel>> kernels;
};

} // namespace heatwave
