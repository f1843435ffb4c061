#pragma once

#include "equation/time_problem.h"

namespace heatwave {

/// Watches slabs that are chosen on the way, to name the cause if they get nowhere: a solution that
/// blows up, or a switch that chatters. All members are collective.
class Diagnosis {
public:
  Diagnosis(const SpatialSystem &system, const TimeProblem &problem)
      : system(system), problem(problem)
  {
  }

  /// Takes in the nodal values at the beginning of a slab, and the rejections so far. Throws
  /// ConvergenceError if the slabs that are left will not do.
  void check(double t, const Values &u, std::uint64_t n_rejected, std::size_t n_slabs_left);

  /// Throws ConvergenceError with the cause, or if there is no other, with the symptom.
  [[noreturn]] void give_up(const std::string &symptom) const;

private:
  /// A quadrature point at which a term drops as u rises.
  struct Jump {
    std::size_t term, point;
    double u;

    bool operator<(const Jump &other) const
    {
      return std::pair(term, point) < std::pair(other.term, other.point);
    }
  };

  /// Those that u sits on.
  std::set<Jump> jumps() const;

  /// Throws if any rank has one.
  void report_chatter(const std::set<Jump> &found, double since) const;

  const SpatialSystem &system;
  const TimeProblem &problem;
  double now = 0;
  /// For each field, its largest absolute value, and that before it began to grow steeply.
  std::array<double, most_fields> sizes{}, sizes_before_steep{};
  double last_steep = 0; ///< The last time at which a field grew steeply.
  Values values;

  /// The last slabs, up to some number.
  struct Window {
    double begin = 0;
    std::size_t n_slabs = 0;
    std::uint64_t n_rejected_before = 0;
    std::set<Jump> jumps{};
  } window;
};

} // namespace heatwave
