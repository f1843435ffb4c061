#include "data/rounding.h"

#include "coupled/scalar_response.h"

#include <cfloat>
#include <cmath>
#include <numeric>
#include <random>

namespace heatwave {
namespace {

/// Rounding is solved for if its plain bound is above a share of the aim, and it is worth
/// conserving heat if the result is above another. Before the solve the range of u is unknown, and
/// is taken to be at least some share of its size.
struct Threshold {
  double share_of_aim, least_range;

  bool is_exceeded(const Aim &aim, const Forcing &forcing) const
  {
    double range = 1;
    for (const Forcing::OfField &field : forcing.fields)
      range = std::clamp(Aim{aim.tolerance}.share(field.start_values), least_range, range);
    return aim.rounding >
           share_of_aim * std::max(range * aim.tolerance, Aim::finest / Aim::above_rounding);
  }
};

/// Refinement gains about this factor a step, so with more rounding it hardly converges.
constexpr double beyond_repair = 0.1;

/// Less rounding than this is mostly in the loads and the history, which conserving does not help.
constexpr double hardly_repaired = 1e-9;

constexpr Threshold worth_solving{0.03, 1e-5}, worth_conserving{0.3, 0.01};

/// A row of K sums to 0 but for rounding if its sum is below so many last digits of its entries.
constexpr double vanishing_sum = 100;

/// In last digits: the typical error of any other sum, and the noise of a product with a row.
constexpr double sum_error = 0.25, product_noise = 0.3;

/// The noise gets so many random sets of signs. On a graded mesh a few rows outweigh the rest, and
/// with one set they may cancel.
constexpr int n_draws = 4;

/// The estimate against the largest response.
constexpr double safety = 2;

/// A flux counts as no smaller than this share of the one that would change the whole body by the
/// range of u in the run.
constexpr double least_flux_share = 1e-3;

/// A rate of change has about so many times the rounding error of the heat, over the end time. It
/// was 6 to 25 on thin and on graded rods at 300 K.
constexpr double flux_noise = 30;

// A row of K should sum to 0, unless it has a reaction or a Dirichlet neighbour. What it sums to
// instead acts on a smooth u as a source, and so does the noise of each product.
Values rounding_source(const SpatialSystem &system, const Values &shifts, std::minstd_rand &signs)
{
  const Pencil &pencil = system.pencil;
  Values source(pencil.n_rows());
  for (std::size_t j = 0; j < pencil.n_terms(); ++j)
    for (std::size_t i = 0; i < pencil.n_rows(); ++i) {
      long double sum = 0;
      double digit = 0;
      for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
        if (pencil.field_of(pencil.columns[k]) != pencil.field_of(i))
          continue;
        sum += pencil.stiffness[j][k];
        digit = std::max(digit, DBL_EPSILON * std::abs(pencil.stiffness[j][k]));
      }
      const double defect =
          std::abs(sum) < vanishing_sum * digit ? static_cast<double>(sum) : sum_error * digit;
      source[i] +=
          system.rows.is_fixed[i]
              ? 0
              : shifts[j] * (defect + (signs() % 2 == 0 ? product_noise : -product_noise) * digit);
    }
  return source;
}

// The response to that source lasts as long as the slowest mode: on an insulated body, for ever.
double solved_rounding(const SpatialSystem &system, const Values &shifts)
{
  const ScalarResponse respond(system, shifts,
                               system.dimension == 1 || system.costs->prefers_cholesky());
  const LoadRows &rows = system.rows;
  std::minstd_rand signs; // NOLINT(cert-msc32-c,cert-msc51-cpp): the estimate must be reproducible.
  double largest = 0;
  for (int draw = 0; draw < n_draws; ++draw) {
    const Matrix source(rounding_source(system, shifts, signs));
    for (std::size_t f = 0; f < rows.n_fields; ++f)
      largest = std::max(largest, respond(rows.on_field(rows.of_field(source, f), f).values())[f]);
  }
  return safety * largest;
}

/// For u of size 1.
Values flux_rounding(const SpatialSystem &system, const Values &integrals,
                     const TimeProblem &problem)
{
  const Pencil &rows = system.flux_rows;
  Values least(rows.n_rows());
  for (std::size_t f = 0; f < least.size(); ++f)
    for (std::size_t k = rows.starts[f]; k < rows.starts[f + 1]; ++k) {
      if (rows.field_of(rows.columns[k]) != system.rows.fluxes[f].field)
        continue;
      least[f] += std::abs(rows.mass[k]);
      for (std::size_t j = 0; j < rows.n_terms(); ++j)
        least[f] += integrals[j] * std::abs(rows.stiffness[j][k]);
    }
  system.communicator().sum(least.data(), least.size());
  scale(least, flux_noise * DBL_EPSILON / problem.end_time);
  return least;
}

} // namespace

Aim aim_for(const SpatialSystem &system, const Forcing &forcing, const TimeProblem &problem)
{
  const double tolerance = problem.time.tolerance;
  const Values shifts = ScalarResponse::shifts_for(system, problem.kernels, problem.end_time);
  Aim aim{tolerance, DBL_EPSILON * dot(shifts, system.costs->stiffness_ratios)};
  if (problem.has_fluxes) {
    const Values masses = system.pencil.apply_mass(Values(system.n_rows(), 1));
    for (const LoadRows::Flux &flux : system.rows.fluxes) {
      const Values own = system.rows.of_field(masses, flux.field);
      aim.least_fluxes.push_back(
          least_flux_share / problem.end_time *
          system.communicator().sum(std::accumulate(own.begin(), own.end(), 0.)));
    }
    aim.flux_rounding = flux_rounding(system, shifts, problem);
  }
  // That bound takes the whole body for insulated. If it matters, the response is solved for.
  if (problem.is_adaptive() && worth_solving.is_exceeded(aim, forcing))
    aim.rounding = solved_rounding(system, shifts);
  return aim;
}

bool needs_conserving(const Aim &aim, const Forcing &forcing)
{
  return worth_conserving.is_exceeded(aim, forcing) && aim.rounding > hardly_repaired &&
         aim.rounding < beyond_repair;
}

} // namespace heatwave
