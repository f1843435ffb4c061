#pragma once

#include "fit/quality.h"

namespace heatwave {

/// Fits the unknowns of a parameter file to its measurements. All members are collective.
class Fit {
public:
  /// Throws InputError for measurements that do not suit the problem. If the End time follows from
  /// them, it is set in the handler.
  Fit(dealii::ParameterHandler &handler, InputFiles &files, Parameters given);
  Fit(const Fit &) = delete;
  Fit &operator=(const Fit &) = delete;
  ~Fit() = default;

  /// Finds the best values, unless the input is only to be validated. It leaves the handler with
  /// the parameters of the best run, and no fit.
  /// `front` is that of this rank's group. The groups share the solves for the derivatives.
  void run(const FrontEnd &front, const RankGroups &groups);

  std::size_t n_parallel_trials() const;

  /// Writes fit.csv and residuals.csv, logs the result, and adds it to the summary.
  void report(const FrontEnd &front, const Path &folder, Summary &summary) const;

private:
  /// The fit with the order at 1, if that is the unknown with this index.
  std::optional<Estimate> estimate_without_memory(const FrontEnd &front, Estimator &estimator,
                                                  std::size_t order) const;
  void compare(const Estimate &plain, const FitQuality &quality, std::size_t order,
               const Estimator &estimator);

  const Parameters given;
  const std::vector<Series> series;
  Experiments experiments;
  std::vector<Unknown> unknowns;
  Estimate best;
  FitResult result;
  std::vector<std::string> warnings;
  std::string failure;
};

} // namespace heatwave
