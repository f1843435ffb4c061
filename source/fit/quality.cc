#include "fit/quality.h"

#include "fit/correlated_noise.h"

#include <fmt/ranges.h>

#include <cmath>
#include <numeric>

namespace heatwave {
namespace {

/// A move by this share of an unknown draws no warning, however exact the data.
constexpr double negligible_move = 1e-5;

/// Residuals below this share of what the data vary by are the solver's errors, and no noise.
constexpr double exact_fit = 1e-4;

/// With so many values beyond those that the unknowns absorb, a series has a variance of its own.
constexpr double least_freedom = 8;

/// The warnings begin at these ratios: of an error to that for independent noise, and of the
/// scatter of two series.
constexpr double notable_widening = 1.2, unlike_scatter = 10;

/// Among so many values of Gaussian noise, one holds half of all squares in 1 of 4000 sets.
constexpr std::size_t least_for_outlier = 30;

/// A correlation counts from so many standard deviations on.
constexpr double significant = 4;

Values centred(Values x)
{
  const double mean = std::accumulate(x.begin(), x.end(), 0.) / static_cast<double>(x.size());
  for (double &item : x)
    item -= mean;
  return x;
}

Values part_of(const Values &all, std::size_t first, std::size_t count)
{
  return {all.data() + first, all.data() + first + count};
}

/// Errors are related along each sensor's record; or along each profile, if those are longer. If
/// neither has a length, one sensor has moved.
ResidualSequence sequence_of(const Series::Schedule &schedule, const LeastSquares::Minimum &minimum,
                             std::size_t first)
{
  const std::size_t n = schedule.times.size(), p = minimum.x.size();
  Values times = schedule.times;
  std::vector<Coordinates> places = schedule.places;
  sort_unique(times);
  sort_unique(places);
  using Key = std::pair<Coordinates, Coordinates>; // The record, and the position in it.
  constexpr std::size_t least_length = 3;
  const bool has_moved = n < least_length * std::min(times.size(), places.size());
  std::vector<std::pair<Key, std::size_t>> order;
  for (std::size_t k = 0; k < n; ++k) {
    const Coordinates time{schedule.times[k]},
        place = places.empty() ? Coordinates() : schedule.places[k];
    order.emplace_back(has_moved                       ? Key({}, time)
                       : times.size() >= places.size() ? Key(place, time)
                                                       : Key(time, place),
                       first + k);
  }
  std::sort(order.begin(), order.end());
  ResidualSequence sequence{{}, {}, {}, Matrix(n, p), Matrix(n, p)};
  for (std::size_t k = 0; k < n; ++k) {
    const std::size_t i = order[k].second;
    sequence.residuals.push_back(minimum.residuals[i]);
    sequence.times.push_back(schedule.times[i - first]);
    sequence.follows.push_back(k > 0 && order[k].first.first == order[k - 1].first.first);
    for (std::size_t j = 0; j < p; ++j) {
      sequence.jacobian(k, j) = minimum.jacobian(i, j);
      sequence.sensitivities(k, j) = minimum.sensitivities(j, i);
    }
  }
  return sequence;
}

std::string name_of(const Series &series)
{
  return series.data.is_named_column() ? "the column " + series.data.model : series.data.section;
}

} // namespace

FitQuality::FitQuality(const std::vector<Series> &series, const Estimate &estimate)
    : series(series), estimate(estimate)
{
  const LeastSquares::Minimum &minimum = estimate.minimum;
  const std::size_t p = estimate.unknowns.size();
  // Stated errors are believed unless the scatter is larger.
  const bool has_sigma = !series[0].data.sigma.empty();
  const double scatter = estimate.squares() / static_cast<double>(minimum.residuals.size() - p),
               variance = has_sigma ? std::max(1., scatter) : scatter;
  if (has_sigma)
    fitted.reduced_chi_square = scatter;
  if (p == 0)
    return;

  const Matrix covariance = assess_noise(variance);
  const auto is_free = [&](std::size_t j) { return std::isinf(minimum.covariance(j, j)); };
  std::vector<std::string> undetermined;
  double widening = 1;
  for (std::size_t i = 0; i < p; ++i) {
    const Unknown &unknown = estimate.unknowns[i];
    const double slope = unknown.slope(minimum.x[i]);
    const double deviation =
        is_free(i) ? HUGE_VAL : std::max(std::sqrt(covariance(i, i)), fitted.independent_errors[i]);
    fitted.independent_errors[i] = is_free(i) ? HUGE_VAL : fitted.independent_errors[i] * slope;
    fitted.names.push_back(unknown.name);
    fitted.values.push_back(estimate.values.at(unknown.name));
    fitted.standard_errors.push_back(deviation * slope);
    const Matrix &shape = covariance(i, i) > 0 ? covariance : minimum.covariance;
    Values &row = fitted.correlations.emplace_back();
    for (std::size_t j = 0; j < p; ++j)
      row.push_back(i == j ? 1
                    : is_free(i) || is_free(j)
                        ? NAN
                        : shape(i, j) / std::sqrt(shape(i, i) * shape(j, j)));
    widening = std::max(widening, std::sqrt(inflation(i)));
    assess_unknown(i, deviation, undetermined);
  }
  if (!undetermined.empty())
    warnings.push_back(fmt::format("the data do not determine {}. Fix one of the unknowns, or add "
                                   "measurements that tell them apart.",
                                   fmt::join(undetermined, " and ")));
  if (widening > notable_widening) {
    const auto most =
        std::max_element(scatters.begin(), scatters.end(), [](const auto &a, const auto &b) {
          return a.autocorrelation < b.autocorrelation;
        });
    warnings.push_back(
        fmt::format("the residuals are correlated, with an autocorrelation of {:.2f}{}{}. The "
                    "standard errors allow for that, and are up to {:.1f} times those for "
                    "independent errors. Unless the noise is "
                    "that smooth, the model misses something: look at the residuals.",
                    most->autocorrelation,
                    series.size() > 1 ? " in " + name_of(series[most - scatters.begin()]) : "",
                    shares_noise ? ", and between the sensors" : "", widening));
  }
  assess_signs();
}

double FitQuality::inflation(std::size_t unknown) const
{
  const double ratio = fitted.standard_errors[unknown] / fitted.independent_errors[unknown];
  return std::isfinite(ratio) ? ratio * ratio : 1;
}

// The variables move with the residuals by S, so each series adds S^T C S for its noise C.
Matrix FitQuality::assess_noise(double pooled_variance)
{
  const std::size_t p = estimate.unknowns.size();
  const bool has_sigma = fitted.reduced_chi_square.has_value();
  Matrix independent(p, p), whole(p, p);
  std::map<double, std::size_t> by_variance;
  std::vector<ResidualSequence> noisy;
  std::size_t first = 0;
  for (const Series &one : series) {
    const std::size_t n = one.values.size();
    const ResidualSequence sequence =
        sequence_of(one.schedule(estimate.values), estimate.minimum, first);
    const double squares = dot(sequence.residuals, sequence.residuals);
    const double freedom =
        static_cast<double>(n) - dot(sequence.jacobian.values(), sequence.sensitivities.values());
    const double variance = series.size() == 1 || freedom < least_freedom
                                ? pooled_variance
                                : std::max(squares / freedom, has_sigma ? 1. : 0.);
    Matrix white = product(transpose(sequence.sensitivities), sequence.sensitivities);
    independent.add(1, white *= variance);

    double misfit = 0;
    for (std::size_t k = 0; k < n; ++k)
      misfit += std::pow(estimate.minimum.residuals[first + k] * one.sigmas[k], 2);
    const Values varying = centred(one.values);
    const bool is_exact = misfit <= exact_fit * exact_fit * dot(varying, varying);
    whole.add(1, is_exact ? white : sequence.covariance_if_correlated().value_or(white));
    if (!is_exact) {
      noisy.push_back(sequence);
      assess_outlier(one, part_of(estimate.minimum.residuals, first, n));
    }
    if (!is_exact && freedom >= least_freedom)
      by_variance[variance] = scatters.size();
    scatters.push_back({std::sqrt(misfit / static_cast<double>(n)), sequence.autocorrelation()});
    first += n;
  }
  for (std::size_t j = 0; j < p; ++j)
    fitted.independent_errors.push_back(std::sqrt(independent(j, j)));
  const Values by_sharing = widening_by_shared_noise(noisy, p);
  for (std::size_t i = 0; i < p; ++i)
    for (std::size_t j = 0; j < p; ++j)
      whole(i, j) *= std::sqrt(by_sharing[i] * by_sharing[j]);
  shares_noise = max_abs(by_sharing) > 1;
  if (!by_variance.empty() &&
      by_variance.rbegin()->first > unlike_scatter * unlike_scatter * by_variance.begin()->first) {
    const std::size_t wide = by_variance.rbegin()->second, narrow = by_variance.begin()->second;
    warnings.push_back(fmt::format(
        "{} scatters by {:.2g} about the model and {} by {:.2g}, so the first outweighs the "
        "second. {}",
        name_of(series[wide]), scatters[wide].rms, name_of(series[narrow]), scatters[narrow].rms,
        series[0].data.is_named_column() ? "Give each a section Data, with that as its Sigma."
                                         : "Give each that as its Sigma."));
  }
  return whole;
}

void FitQuality::assess_outlier(const Series &one, const Values &residuals)
{
  const auto worst = std::max_element(residuals.begin(), residuals.end(),
                                      [](double a, double b) { return std::abs(a) < std::abs(b); });
  if (residuals.size() >= least_for_outlier && 2 * *worst * *worst > dot(residuals, residuals))
    warnings.push_back(fmt::format("{}, line {}: this one value makes most of the misfit. If it is "
                                   "a faulty reading, leave it out.",
                                   one.data.table->source,
                                   one.data.table->lines[one.rows[worst - residuals.begin()]]));
}

void FitQuality::assess_unknown(std::size_t j, double deviation,
                                std::vector<std::string> &undetermined)
{
  // A logarithm that has fallen by this much, and is uncertain by more than 1, is on its way to 0.
  constexpr double far_down = -5;
  const Unknown &unknown = estimate.unknowns[j];
  const std::string &name = unknown.name;
  const double x = estimate.minimum.x[j], value = fitted.values[j];
  const double room = unknown.is_logarithmic ? 1 : std::max(estimate.minimum.units[j], std::abs(x));
  if (deviation > room)
    undetermined.push_back(name);
  const bool vanishes = unknown.is_logarithmic && deviation > 1 && x < far_down;
  const bool is_on_bound = value <= unknown.lower || value >= unknown.upper;
  if (is_on_bound && name == "alpha" && (value == least_alpha || value == largest_alpha))
    warnings.push_back(
        fmt::format("alpha ends at {:g}, where the orders end, so its standard error "
                    "does not hold. Fix it there, or change the model.",
                    value));
  else if ((is_on_bound || vanishes) && unknown.has_bounds)
    warnings.push_back(fmt::format("{} ends on a bound, at {:.6g}, so its standard error does "
                                   "not hold. Widen the bounds, or fix it there.",
                                   name, value));
  else if (vanishes)
    warnings.push_back(
        fmt::format("{0} tends to 0, and stays positive since it starts so. If it may be "
                    "negative, write \"{0}: -inf : inf\" in Fit/Unknowns.",
                    name));
  if (estimate.minimum.is_rough[j] && deviation <= room)
    warnings.push_back(
        fmt::format("the model does not change smoothly with {}, so its standard "
                    "error is rough. Refine the mesh, or smooth the step in the formula.",
                    name));
}

// With the wrong sign the best model is none at all, and the unknowns run off to make it so.
void FitQuality::assess_signs()
{
  std::size_t first = 0;
  for (const Series &one : series) {
    const std::size_t n = one.values.size();
    const auto misfit = [&](const Values &all) {
      Values part = part_of(all, first, n);
      std::transform(part.begin(), part.end(), one.sigmas.begin(), part.begin(),
                     std::multiplies<>());
      return part;
    };
    const Values data = centred(one.values), last = misfit(estimate.minimum.residuals);
    const auto opposes = [&](const Values &residuals) {
      Values model = centred(residuals);
      add(model, 1, data);
      const double r = dot(model, data) / std::sqrt(dot(model, model) * dot(data, data));
      return r < -0.5 &&
             r * r * (static_cast<double>(n) - 2) > significant * significant * (1 - r * r);
    };
    if (dot(last, last) > dot(data, data) &&
        (opposes(last) || opposes(misfit(estimate.first_residuals))))
      failure = fmt::format(
          "{}: the model falls where the data rise, and explains nothing of them. "
          "Check the signs of the data and the sources{}.",
          one.data.entry("Model"), one.data.is_named_column() ? "" : ", or write Model = -u");
    first += n;
  }
}

void FitQuality::add_mesh_change(const Estimator::MeshChange &change, bool is_adapted)
{
  const Values moves = product(estimate.minimum.sensitivities, change.residuals);
  for (std::size_t j = 0; j < moves.size(); ++j) {
    const double move = std::abs(moves[j]) * estimate.unknowns[j].slope(estimate.minimum.x[j]);
    fitted.mesh_errors.push_back(move);
    if (move > fitted.standard_errors[j] &&
        std::abs(moves[j]) > negligible_move * estimate.minimum.units[j])
      warnings.push_back(fmt::format(
          "the error in space moves {} by {} {:.2g}, which is more than its standard error. {}",
          fitted.names[j], change.is_bound ? "up to" : "about", move,
          is_adapted ? "Lower Space/Tolerance." : "Set Space/Tolerance, or refine the mesh."));
  }
}

} // namespace heatwave
