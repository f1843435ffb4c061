#pragma once

#include "coupled/scalar_response.h"
#include "slabs/galerkin_solution.h"

namespace heatwave {

/// Measures the Defect of a solution on one slab after another. All members are collective.
class DefectMeter {
public:
  DefectMeter(const SpatialSystem &system, const Forcing &forcing, const TimeProblem &problem,
              GalerkinSolution &solution);

  /// All but Defect::data and Defect::sampling, on the slab that was solved last. It should have
  /// begun with `start_value`.
  Defect of_polynomials(const Values &start_value);

  /// The range of u is about `unit`, a sampling defect far below `limit` need not be found, and the
  /// next output time is `next_check`.
  void add_data_and_sampling(Defect &defect, const Values &start_value, double unit, double limit,
                             double next_check);

  /// Goes on from that slab.
  void accept();

private:
  double truncation() const;
  bool knows_start() const;
  double jump(const Values &start_value) const;
  void measure_rates(Defect &defect);
  Matrix sampling_error(const Values &start_value, double unit, double limit, double next_check);
  double effect_of(const Matrix &load, double limit, double next_check, bool is_stiff);

  const SpatialSystem &system;
  const Forcing &forcing;
  const TimeProblem &problem;
  GalerkinSolution &solution;

  /// The sampled terms once more, at the times between and beyond the solution's own.
  SampledTerms nonlinear, moving;
  Values search_times;
  std::map<int, ScalarResponse> responses; ///< By the logarithm of their time.

  /// What a slab hands on to the next.
  struct Legacy {
    double end_defect = 0; ///< The next slab's jump shows it, however short that is.
    double growth_rate = 0, growing_since = 0;
  };

  Legacy accepted, trial;
};

} // namespace heatwave
