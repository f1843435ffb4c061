#pragma once

#include "adaptivity/adapt.h"
#include "base/rank_groups.h"
#include "output/summary.h"
#include "study/front_end.h"
#include "study/least_squares.h"
#include "study/measurements.h"

namespace heatwave {

/// Fits the unknowns of a parameter file to its measurements. All members are collective.
class Fit {
public:
  /// Throws InputError for measurements that do not suit the problem.
  Fit(dealii::ParameterHandler &handler, InputFiles &files, const Parameters &given)
      : handler(handler), files(files), given(given), data(given)
  {
  }

  /// Finds the best values, unless the input is only to be validated. It leaves the handler with
  /// the parameters of the best run, and no fit.
  /// `front` is that of this rank's group. The groups share the solves for the derivatives.
  void run(const FrontEnd &front, const RankGroups &groups);

  Parameters first_trial() const { return given; }

  std::size_t n_parallel_trials() const { return given.fit.unknowns.size(); }

  /// Writes fit.csv and residuals.csv, logs the result, and adds it to the summary.
  void report(const FrontEnd &front, const Path &folder, Summary &summary) const;

private:
  /// An unknown on the scale on which it is fitted: its logarithm, if it is to stay positive.
  struct Scale {
    double value(double x) const { return is_logarithmic ? unit * std::exp(x) : unit * x; }

    double variable(double value) const
    {
      return is_logarithmic ? std::log(value / unit) : value / unit;
    }

    bool is_logarithmic;
    double unit;
  };

  Values values_at(const Values &x) const;
  Parameters parameters_for(const Values &values);
  /// For a solve at the data's times and places, on the fit's present mesh.
  Parameters trial_for(const Values &x);

  /// Under Space/Tolerance: makes the mesh suit these values, and says whether it has changed.
  bool adapt_mesh(const FrontEnd &front, const Values &x, double tolerance);

  LeastSquares::Minimum minimise(const FrontEnd &front, LeastSquares problem);
  void find_standard_errors(const LeastSquares::Minimum &minimum);
  void find_mesh_errors(const FrontEnd &front, const LeastSquares::Minimum &minimum);
  Values residuals(const FrontEnd &front, const Values &x, bool is_nearby);
  void leave_best_run();

  dealii::ParameterHandler &handler;
  InputFiles &files;
  const Parameters &given;
  Measurements data;
  std::vector<Scale> scales;
  std::shared_ptr<const Plan> plan; ///< Of the last trial that was not a nearby one.
  std::optional<Adapted> adapted;
  FitResult result;
  Values model;
  std::vector<std::string> warnings;
};

} // namespace heatwave
