#pragma once

#include "base/rank_groups.h"
#include "fit/experiments.h"
#include "fit/least_squares.h"

namespace heatwave {

/// An unknown, and the variable x in which it is fitted: its logarithm if it is to stay positive.
struct Unknown : Parameters::Fit::Unknown {
  Unknown(const Parameters::Fit::Unknown &given, bool needs_solve);

  double value(double x) const;
  double variable(double value) const;

  /// The derivative of the value by x.
  double slope(double x) const { return is_logarithmic ? value(x) : scale; }

  bool needs_solve, is_logarithmic;
  double scale;
};

/// The values of some unknowns that explain the data best.
struct Estimate {
  std::vector<Unknown> unknowns;
  Constants values; ///< With those that were fixed.
  LeastSquares::Minimum
      minimum; ///< Its residuals are (model - value) / sigma, series after series.
  Values first_residuals;
  std::string shortfall; ///< Why Space/Tolerance is missed, if it is.

  double squares() const { return dot(minimum.residuals, minimum.residuals); }
};

/// Finds Estimates. All members are collective over all groups of ranks, which share the solves
/// for the derivatives. `front` is that of this rank's group.
class Estimator {
public:
  Estimator(const FrontEnd &front, const RankGroups &groups, const Parameters &given,
            const std::vector<Series> &series, Experiments &experiments);

  /// `start` has values for the unknowns, and for any that are to stay fixed. Throws an Error if
  /// there is no solution for them.
  Estimate estimate(const std::vector<Unknown> &unknowns, const Constants &start);

  /// The sum of squares there; infinite if there is no solution.
  double squares_at(const Constants &values);

  /// How a better solve in space would change the residuals, if there is one.
  struct MeshChange {
    Values residuals;
    bool is_bound;
  };

  std::optional<MeshChange> mesh_change(const Estimate &estimate);

  double rms(const Values &residuals) const;

private:
  /// The residuals for values of all unknowns. With `centre`, they are near it.
  using Evaluation = std::function<Values(const Constants &values, const Constants *centre)>;

  Values residuals(const Experiments::Samples &samples, const Constants &values) const;
  Values solve_for(const Constants &values, const Constants *centre);
  LeastSquares problem_in(const std::vector<Unknown> &unknowns, const Constants &start) const;
  LeastSquares shared_problem(const std::vector<Unknown> &unknowns, const Constants &start,
                              const Evaluation &evaluate);
  Constants fit_without_solves(const std::vector<Unknown> &unknowns, const Constants &start,
                               const Experiments::Samples &samples) const;
  void minimise(Estimate &estimate);

  const FrontEnd &front;
  FrontEnd quiet;
  const RankGroups &groups;
  const Parameters &given;
  const std::vector<Series> &series;
  Experiments &experiments;
  double variation = 0;
};

} // namespace heatwave
