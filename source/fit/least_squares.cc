#include "fit/least_squares.h"

#include "algebra/decompositions.h"
#include "fit/differences.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_multifit_nlinear.h>

#include <cmath>
#include <memory>

namespace heatwave {
namespace {

/// A step of more than this is refused without trying it, since far out a solve may be very long.
/// It is in the variable's unit if that is above 1.
constexpr double longest_step = 2.5;

/// Columns of J that are dependent to within this share are taken for dependent: that is 30 times
/// the error of a central difference.
constexpr double dependence = 3e-5;

/// Where no step helps any more, a minimum is accepted within this share of a standard error.
constexpr double least_precision = 0.3;

/// A search has stalled after so many steps in a row that gain next to nothing, and ever less.
constexpr unsigned int most_idle_steps = 3;

/// How often the search goes on because the units at its end are not those of its start.
constexpr unsigned int most_searches = 4;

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

/// The Levenberg-Marquardt method from one point on. GSL sees the variables in their units.
class Search {
public:
  Search(const LeastSquares &problem, Differences &differences, LeastSquares::Minimum &minimum)
      : problem(problem), differences(differences), units(differences.units), minimum(minimum)
  {
  }

  void run()
  {
    const std::size_t n = minimum.residuals.size(), p = units.size();
    gsl_multifit_nlinear_parameters options = gsl_multifit_nlinear_default_parameters();
    options.scale = gsl_multifit_nlinear_scale_levenberg;
    gsl_error_handler_t *const handler = gsl_set_error_handler_off();
    const std::unique_ptr<gsl_multifit_nlinear_workspace,
                          void (*)(gsl_multifit_nlinear_workspace *)>
        work(gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &options, n, p),
             gsl_multifit_nlinear_free);
    gsl_multifit_nlinear_fdf functions{
        residuals_for_gsl, jacobian_for_gsl, nullptr, n, p, this, 0, 0, 0};
    unsigned int n_idle = 0;
    double last_gain = HUGE_VAL;
    for (bool must_restart = true; true;) {
      // GSL knows no bounds, so it starts anew from where they have stopped it.
      Values scaled = in_units(minimum.x);
      if (const gsl_vector_view x = gsl_vector_view_array(scaled.data(), p); must_restart)
        gsl_multifit_nlinear_init(&x.vector, &functions, work.get());
      minimum.has_converged = !error && is_at_minimum(problem.precision, false);
      if (error || minimum.has_converged || minimum.n_iterations == problem.most_iterations)
        break;
      if (n_idle == most_idle_steps || gsl_multifit_nlinear_iterate(work.get()) != GSL_SUCCESS) {
        minimum.has_converged = is_at_minimum(least_precision, true);
        break;
      }
      const double before = dot(minimum.residuals, minimum.residuals);
      minimum.x = clamped(work->x);
      minimum.residuals = *differences.at(minimum.x);
      ++minimum.n_iterations;
      problem.report(minimum.x, minimum.residuals);
      scaled = in_units(minimum.x);
      must_restart = !std::equal(scaled.begin(), scaled.end(), work->x->data);
      const double gain = before - dot(minimum.residuals, minimum.residuals);
      n_idle = gain < std::min(last_gain, std::pow(3 * problem.precision, 2) * variance())
                   ? n_idle + 1
                   : 0;
      last_gain = gain;
    }
    gsl_set_error_handler(handler);
    if (error)
      std::rethrow_exception(error);
  }

private:
  Values in_units(Values x) const
  {
    for (std::size_t j = 0; j < x.size(); ++j)
      x[j] /= units[j];
    return x;
  }

  Values clamped(const gsl_vector *scaled) const
  {
    Values x(units.size());
    for (std::size_t j = 0; j < x.size(); ++j)
      x[j] = std::clamp(units[j] * gsl_vector_get(scaled, j), problem.variables[j].lower,
                        problem.variables[j].upper);
    return x;
  }

  double variance() const
  {
    return dot(minimum.residuals, minimum.residuals) /
           static_cast<double>(minimum.residuals.size() - units.size());
  }

  /// Whether Gauss and Newton's step is within `share` of a standard error, or is next to nothing.
  /// If `skips_idle`, without the variables that no longer matter, such as one on its way to 0.
  bool is_at_minimum(double share, bool skips_idle) const
  {
    Matrix active = jacobian;
    for (std::size_t j = 0; j < units.size() && skips_idle; ++j)
      if (const Values column = active.column(j);
          dot(column, column) * std::pow(std::max(1., 1 / units[j]), 2) <
          share * share * variance())
        active.set_column(j, Values(column.size()));
    const Values gradient = product(transpose(active), minimum.residuals);
    const Values step = product(inverse_normal_matrix(active, 3 * Differences::step, 0), gradient);
    return dot(step, gradient) <= share * share * variance() || max_abs(step) < 1e-4 * share;
  }

  /// Runs a callback of GSL's, through which no exception may pass.
  static int guarded(void *self, const std::function<void(Search &)> &work)
  {
    auto &search = *static_cast<Search *>(self);
    try {
      work(search);
      return GSL_SUCCESS;
    } catch (...) {
      search.error = std::current_exception();
      return GSL_EBADFUNC;
    }
  }

  static int residuals_for_gsl(const gsl_vector *scaled, void *self, gsl_vector *f)
  {
    return guarded(self, [&](Search &search) {
      constexpr double of_a_failure = 1e100;
      const Values x = search.clamped(scaled);
      bool is_near = true;
      for (std::size_t j = 0; j < x.size(); ++j)
        is_near &=
            std::abs(x[j] - search.minimum.x[j]) <= longest_step * std::max(1., search.units[j]);
      const LeastSquares::Residuals residuals = is_near ? search.differences.at(x) : std::nullopt;
      for (std::size_t i = 0; i < f->size; ++i)
        gsl_vector_set(f, i, residuals ? (*residuals)[i] : of_a_failure);
    });
  }

  static int jacobian_for_gsl(const gsl_vector *scaled, void *self, gsl_matrix *result)
  {
    return guarded(self, [&](Search &search) {
      const Values x = search.clamped(scaled);
      Matrix &jacobian = search.jacobian = search.differences.jacobian(x, false);
      for (std::size_t j = 0; j < x.size(); ++j) {
        const LeastSquares::Variable &variable = search.problem.variables[j];
        const double slope = dot(jacobian.column(j), *search.differences.at(x));
        if ((x[j] <= variable.lower && slope > 0) || (x[j] >= variable.upper && slope < 0))
          jacobian.set_column(j, Values(jacobian.n_rows()));
      }
      for (std::size_t i = 0; i < jacobian.n_rows(); ++i)
        std::copy_n(jacobian.row(i), jacobian.n_columns(), gsl_matrix_ptr(result, i, 0));
    });
  }

  const LeastSquares &problem;
  Differences &differences;
  const Values &units;
  LeastSquares::Minimum &minimum;
  Matrix jacobian; ///< Without the variables that their bounds hold.
  std::exception_ptr error;
};

LeastSquares::Minimum search_from_start(const LeastSquares &problem, Differences &differences)
{
  LeastSquares::Minimum minimum;
  for (const LeastSquares::Variable &variable : problem.variables)
    minimum.x.push_back(variable.start);
  minimum.residuals = differences.at(minimum.x).value();
  problem.report(minimum.x, minimum.residuals);
  minimum.has_converged = minimum.x.empty();
  if (!minimum.has_converged) {
    differences.find_units(minimum.x);
    Search(problem, differences, minimum).run();
  }
  minimum.units = differences.units;
  return minimum;
}

} // namespace

LeastSquares::Minimum LeastSquares::approach() const
{
  Differences differences(*this);
  return search_from_start(*this, differences);
}

LeastSquares::Minimum LeastSquares::solve() const
{
  Differences differences(*this);
  Minimum minimum = search_from_start(*this, differences);
  if (variables.empty())
    return minimum;
  for (unsigned int k = 1; k < most_searches && differences.find_units(minimum.x); ++k)
    Search(*this, differences, minimum).run();

  const Values &units = minimum.units = differences.units;
  minimum.is_rough = differences.is_rough;
  Matrix &jacobian = minimum.jacobian = differences.jacobian(minimum.x, true);
  minimum.covariance = inverse_normal_matrix(jacobian, dependence, HUGE_VAL);
  minimum.sensitivities =
      product(inverse_normal_matrix(jacobian, dependence, 0), transpose(jacobian));
  for (std::size_t j = 0; j < units.size(); ++j) {
    for (std::size_t i = 0; i < jacobian.n_rows(); ++i) {
      jacobian(i, j) /= units[j];
      minimum.sensitivities(j, i) *= units[j];
    }
    for (std::size_t k = 0; k < units.size(); ++k)
      minimum.covariance(j, k) *= units[j] * units[k];
  }
  return minimum;
}

} // namespace heatwave
