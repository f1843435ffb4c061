#pragma once

#include "adaptivity/observer.h"
#include "evolution/peaks_at_points.h"

namespace heatwave {

/// An Observer for each field, and what is seen of the peaks. A peak is judged like a field, but
/// against the range of its function over all times. All members are collective.
class Observers {
public:
  /// `discrete` must outlive it.
  template <int dim>
  Observers(const DiscreteProblem<dim> &discrete, const Outputs<dim> &outputs,
            const Viewing &viewing);

  /// A slab from t = 0 replaces all before it.
  void see(const Piece &slab, const Piece &fluxes);

  /// The fields, and then the peaks.
  ObservedFields result(const Report &report) const;

  /// Writes what has been seen, or goes on from what is read.
  void serialize(Archive &archive);

  /// Whether any output time has been seen.
  bool has_rows() const { return !of_fields[0].observations().rows.empty(); }

private:
  Observed observed_peak(std::size_t p, const ObservedFields &fields) const;

  const Forcing &forcing;
  Viewing viewing;
  std::vector<Observer> of_fields;
  /// At the probes, the line's points and the field's samples, one after another.
  std::optional<PeaksAtPoints> at_points;
  std::size_t n_probes, n_line_points = 0;
  std::vector<std::string> peak_names;
  std::vector<std::vector<Values>> peak_rows; ///< For each peak and output time, at the points.
};

} // namespace heatwave
