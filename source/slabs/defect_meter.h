#pragma once

#include "coupled/scalar_response.h"
#include "slabs/galerkin_solution.h"

namespace heatwave {

/// Measures the Defect of a solution on one slab after another. All members are collective.
class DefectMeter {
public:
  DefectMeter(const SpatialSystem &system, const Forcing &forcing, const TimeProblem &problem,
              GalerkinSolution &solution);

  /// For each field, all but Defect::data and Defect::sampling, on the slab that was solved last.
  /// It should have begun with `start_value`.
  std::vector<Defect> of_polynomials(const Values &start_value);

  /// After that: the most that these changes of the fields do to the others on the slab.
  Values influence_of(const Values &changes) const;

  /// The fields' ranges are about `units`, a sampling defect far below `limits` need not be found,
  /// and the next output time is `next_check`.
  void add_data_and_sampling(std::vector<Defect> &defects, const Values &start_value,
                             const Values &units, const Values &limits, double next_check);

  /// As GalerkinSolution::oversample().
  void oversample(std::size_t factor);

  /// Goes on from that slab.
  void accept();

private:
  bool knows_start() const;
  Values jumps(const Values &start_value) const;
  Defect measure_rates();
  double e_folds_of_exchange();
  Matrix sampling_error(const Values &start_value, const Values &units, const Values &limits,
                        double next_check);
  Values effects_of(const Matrix &load, const Values &limits, double next_check, bool is_stiff);

  const SpatialSystem &system;
  const Forcing &forcing;
  const TimeProblem &problem;
  GalerkinSolution &solution;

  /// The sampled terms once more, at the times between and beyond the solution's own.
  SampledTerms nonlinear;
  std::optional<SampledTerms> moving;
  Values search_times;
  std::map<int, ScalarResponse> responses; ///< By the logarithm of their time.

  Matrix exchange; ///< For several fields: the NodalRates, integrated over the slab.

  /// What a slab hands on to the next.
  struct Legacy {
    std::array<double, most_fields>
        end_defects{}; ///< The next slab's jump shows it, however short that is.
    double growth_rate = 0, growing_since = 0;
  };

  Legacy accepted, trial;
};

} // namespace heatwave
