#pragma once

#include "adaptivity/adapt.h"
#include "fit/series.h"
#include "study/solve_parameters.h"

namespace heatwave {

/// The solves behind a fit's series: one for each set of constants that they were measured under.
/// A solve is kept, and repeated only if an unknown has changed that it depends on. All members
/// that take a FrontEnd are collective.
class Experiments {
public:
  /// Throws InputError for times that do not suit the problem.
  Experiments(dealii::ParameterHandler &handler, InputFiles &files, const Parameters &given,
              const std::vector<Series> &series);

  bool needs_solve(const std::string &unknown) const;

  /// Throws InputError for whatever a solve would refuse.
  void validate(const FrontEnd &front);

  /// For each series, the arguments of its model.
  using Samples = std::vector<Matrix>;

  /// Throws an Error if a solve fails. With `centre`, it takes the slabs of that solve if it can:
  /// then the time error changes smoothly with the unknowns, and drops out of differences.
  Samples sample(const FrontEnd &front, const Constants &unknowns,
                 const Constants *centre = nullptr);

  /// The samples of a solve that is better in space, if there is one.
  struct Improved {
    Samples samples;
    bool is_bound = false; ///< It is a worse one, whose difference bounds the error.
  };

  std::optional<Improved> sample_improved(const FrontEnd &front, const Constants &unknowns);

  /// Under Space/Tolerance: makes the meshes suit these values, and says whether any has changed.
  bool adapt_meshes(const FrontEnd &front, const Constants &unknowns, double tolerance);

  /// Why a mesh misses that tolerance, if one does.
  std::string shortfall() const;

  /// Leaves the handler with the first experiment at these values, and without a fit.
  void leave_run(const Constants &unknowns);

  unsigned int n_solves = 0, n_nearby_solves = 0; ///< The first count is of the others.

private:
  struct Solved {
    std::map<std::size_t, Matrix> samples; ///< By series.
    TrialSlabs slabs;
  };

  struct Experiment {
    Values key(const Constants &unknowns) const;

    std::vector<std::size_t> series;
    std::set<std::string> constants; ///< Those that its samples depend on.
    std::optional<Adapted> adapted;
    std::shared_ptr<SharedWork> shared; ///< For a mesh of its own.
    std::map<Values, Solved> solved;
  };

  /// A solve at the times and places of an experiment's series, on its present mesh.
  struct Setup {
    Parameters parameters;
    std::map<std::size_t, Series::Schedule> schedules;
  };

  Setup set_up(const Experiment &experiment, const Constants &unknowns);
  Solved solve(FrontEnd front, const Experiment &experiment, const Constants &unknowns,
               const Solved *nearby);

  dealii::ParameterHandler &handler;
  InputFiles &files;
  const Parameters &given;
  const std::vector<Series> &series;
  std::vector<Experiment> experiments;
};

} // namespace heatwave
