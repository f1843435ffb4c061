#include "study/least_squares.h"

#include "algebra/decompositions.h"

#include <heatwave/base/errors.h>

#include <gsl/gsl_errno.h>
#include <gsl/gsl_multifit_nlinear.h>

#include <cmath>
#include <map>
#include <memory>

namespace heatwave {
namespace {

/// Of difference quotients. The residuals are good to about its square.
constexpr double difference_step = 1e-3;

/// A step of more than this is refused without trying it, since far out a solve may be very long.
constexpr double longest_step = 2.5;

/// Columns of J that are dependent to within this share are taken for dependent: that is 30 times
/// the error of a central difference.
constexpr double dependence = 3e-5;

/// Keeps the residuals and the Jacobian for GSL, and the variables within their bounds.
class Objective {
public:
  explicit Objective(const LeastSquares &problem) : problem(problem), centre(problem.start) {}

  Values clamped(const gsl_vector *x) const
  {
    Values inside(x->size);
    for (std::size_t j = 0; j < inside.size(); ++j)
      inside[j] = std::clamp(gsl_vector_get(x, j), problem.lower[j], problem.upper[j]);
    return inside;
  }

  const std::optional<Values> &at(const Values &x)
  {
    if (const auto entry = known.find(x); entry != known.end())
      return entry->second;
    Values step = x;
    add(step, -1, centre);
    return known[x] = max_abs(step) > longest_step ? std::nullopt : problem.residuals(x);
  }

  /// Sets `jacobian` and `is_held`. A forward difference that was taken there serves the central
  /// one.
  void differentiate(const Values &x, bool is_central)
  {
    if (x != centre)
      nearby.clear();
    centre = x;
    const Values &base = *at(x);
    jacobian.reinit(base.size(), x.size());
    is_held.assign(x.size(), false);
    std::vector<Values> points;
    for (std::size_t j = 0; j < x.size(); ++j)
      for (const int side : {1, -1})
        if (const auto point = step(j, side);
            point && (side > 0 || is_central) && nearby.count(*point) == 0)
          points.push_back(*point);
    std::vector<std::optional<Values>> found = problem.residuals_nearby(points);
    for (std::size_t k = 0; k < points.size(); ++k)
      nearby[points[k]] = std::move(found[k]);
    for (std::size_t j = 0; j < x.size(); ++j) {
      const std::optional<Values> &above = beside(j, 1),
                                  &below = is_central || !above ? beside(j, -1) : none;
      if (!above && !below)
        throw ConvergenceError("Fit/Unknowns: the problem cannot be solved on either side of the "
                               "present values. Start elsewhere, or give bounds.");
      Values column = above ? *above : base;
      add(column, -1, below ? *below : base);
      scale(column, 1 / (difference_step * (above && below ? 2 : 1)));
      jacobian.set_column(j, column);
      const double slope = dot(column, base);
      is_held[j] =
          (x[j] <= problem.lower[j] && slope > 0) || (x[j] >= problem.upper[j] && slope < 0);
    }
  }

  /// The Jacobian without the variables that their bounds hold.
  Matrix free_jacobian() const
  {
    Matrix result = jacobian;
    for (std::size_t j = 0; j < is_held.size(); ++j)
      if (is_held[j])
        result.set_column(j, Values(result.n_rows()));
    return result;
  }

  /// Runs a callback of GSL's, through which no exception may pass.
  static int guarded(void *self, const std::function<void(Objective &)> &work)
  {
    auto &objective = *static_cast<Objective *>(self);
    try {
      work(objective);
      return GSL_SUCCESS;
    } catch (...) {
      objective.error = std::current_exception();
      return GSL_EBADFUNC;
    }
  }

  Matrix jacobian;
  std::vector<bool> is_held;
  std::exception_ptr error;

private:
  /// None beyond the bounds.
  std::optional<Values> step(std::size_t j, int side) const
  {
    Values x = centre;
    x[j] += side * difference_step;
    return x[j] < problem.lower[j] || x[j] > problem.upper[j] ? std::nullopt : std::optional(x);
  }

  const std::optional<Values> &beside(std::size_t j, int side)
  {
    const std::optional<Values> x = step(j, side);
    if (!x)
      return none;
    const auto [entry, is_new] = nearby.try_emplace(*x);
    return is_new ? entry->second = problem.residuals_nearby({*x})[0] : entry->second;
  }

  const LeastSquares &problem;
  const std::optional<Values> none;
  Values centre;
  std::map<Values, std::optional<Values>> known, nearby;
};

int residuals_for_gsl(const gsl_vector *x, void *self, gsl_vector *f)
{
  return Objective::guarded(self, [&](Objective &objective) {
    constexpr double of_a_failure = 1e100;
    const std::optional<Values> &residuals = objective.at(objective.clamped(x));
    for (std::size_t i = 0; i < f->size; ++i)
      gsl_vector_set(f, i, residuals ? (*residuals)[i] : of_a_failure);
  });
}

int jacobian_for_gsl(const gsl_vector *x, void *self, gsl_matrix *result)
{
  return Objective::guarded(self, [&](Objective &objective) {
    objective.differentiate(objective.clamped(x), false);
    const Matrix jacobian = objective.free_jacobian();
    for (std::size_t i = 0; i < jacobian.n_rows(); ++i)
      std::copy_n(jacobian.row(i), jacobian.n_columns(), gsl_matrix_ptr(result, i, 0));
  });
}

/// The inverse of J^T J on the directions in which J is larger than `threshold` of its columns. The
/// others add `of_the_rest` to the variance of each variable that takes part in them.
Matrix inverse_normal_matrix(const Matrix &jacobian, double threshold, double of_the_rest)
{
  Matrix normal = product(transpose(jacobian), jacobian);
  const std::size_t p = normal.n_rows();
  Values sizes;
  for (std::size_t j = 0; j < p; ++j)
    sizes.push_back(std::sqrt(normal(j, j)));
  const double least = std::max(1e-7 * max_abs(sizes), 1e-150);
  for (std::size_t i = 0; i < p; ++i)
    for (std::size_t j = 0; j < p; ++j)
      normal(i, j) = std::min(sizes[i], sizes[j]) > least ? normal(i, j) / sizes[i] / sizes[j] : 0;
  const Eigenpairs pairs = symmetric_eigenpairs(normal);
  Matrix inverse(p, p);
  for (std::size_t k = 0; k < p; ++k)
    for (std::size_t i = 0; i < p; ++i)
      for (std::size_t j = 0; j < p; ++j)
        if (const double weight = pairs.vectors(k, i) * pairs.vectors(k, j);
            pairs.values[k] > threshold * threshold)
          inverse(i, j) +=
              weight / pairs.values[k] / std::max(sizes[i], least) / std::max(sizes[j], least);
        else if (i == j && weight > 1e-4)
          inverse(i, j) += of_the_rest;
  return inverse;
}

/// Whether Gauss and Newton's step is within `share` of a standard error, or is next to nothing.
bool is_at_minimum(const Matrix &jacobian, const Values &residuals, double share)
{
  const Values gradient = product(transpose(jacobian), residuals);
  const Values step = product(inverse_normal_matrix(jacobian, 3 * difference_step, 0), gradient);
  const double variance =
      dot(residuals, residuals) / static_cast<double>(residuals.size() - step.size());
  return dot(step, gradient) <= share * share * variance || max_abs(step) < 1e-4 * share;
}

} // namespace

LeastSquares::Minimum LeastSquares::solve() const
{
  Objective objective(*this);
  Minimum minimum{start, objective.at(start).value(), {}, false, {}, {}};
  gsl_multifit_nlinear_parameters options = gsl_multifit_nlinear_default_parameters();
  options.scale = gsl_multifit_nlinear_scale_levenberg;
  gsl_error_handler_t *const handler = gsl_set_error_handler_off();
  const std::unique_ptr<gsl_multifit_nlinear_workspace, void (*)(gsl_multifit_nlinear_workspace *)>
      work(gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &options,
                                      minimum.residuals.size(), start.size()),
           gsl_multifit_nlinear_free);
  gsl_multifit_nlinear_fdf functions{residuals_for_gsl,
                                     jacobian_for_gsl,
                                     nullptr,
                                     minimum.residuals.size(),
                                     start.size(),
                                     &objective,
                                     0,
                                     0,
                                     0};

  bool must_restart = true;
  for (unsigned int iteration = 0; !objective.error; ++iteration) {
    // GSL knows no bounds, so it starts anew from where they have stopped it.
    if (const gsl_vector_view x = gsl_vector_view_array(minimum.x.data(), start.size());
        must_restart)
      gsl_multifit_nlinear_init(&x.vector, &functions, work.get());
    report(iteration, minimum.x, minimum.residuals);
    if (objective.error)
      break;
    minimum.has_converged = is_at_minimum(objective.free_jacobian(), minimum.residuals, 0.01);
    if (minimum.has_converged || iteration == most_iterations)
      break;
    if (gsl_multifit_nlinear_iterate(work.get()) != GSL_SUCCESS) {
      // No step helps any more, which is as it should be where the residuals' own error is reached.
      minimum.has_converged = is_at_minimum(objective.free_jacobian(), minimum.residuals, 0.3);
      break;
    }
    minimum.x = objective.clamped(work->x);
    minimum.residuals = *objective.at(minimum.x);
    must_restart = !std::equal(minimum.x.begin(), minimum.x.end(), work->x->data);
  }
  gsl_set_error_handler(handler);
  if (objective.error)
    std::rethrow_exception(objective.error);

  objective.differentiate(minimum.x, true);
  minimum.covariance = inverse_normal_matrix(objective.jacobian, dependence, HUGE_VAL);
  minimum.sensitivities = product(inverse_normal_matrix(objective.jacobian, dependence, 0),
                                  transpose(objective.jacobian));
  for (std::size_t j = 0; j < start.size(); ++j)
    minimum.is_on_bound.push_back(minimum.x[j] <= lower[j] || minimum.x[j] >= upper[j]);
  return minimum;
}

} // namespace heatwave
