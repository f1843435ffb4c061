#include "fit/correlated_noise.h"

#include <cmath>
#include <map>

namespace heatwave {
namespace {

/// Fewer residuals than this beyond the variables say nothing of correlation.
constexpr std::size_t least_freedom = 8;

/// How much better correlated noise must explain the residuals than white noise. On Jeffreys's
/// scale, evidence is substantial from about 3 on.
constexpr double least_bayes_factor = 4;

/// Records share their noise if their products sum to so many of its standard deviations.
constexpr double least_shared_evidence = 3;

/// White noise with this share of the variance, and the rest with the correlation rho^distance.
struct Noise {
  double rho, white;
  double log_likelihood = 0, variance = 0;
};

/// The noises that are weighed: evenly in the logarithm of the correlation length, up to that of
/// the record, and in the odds of the white share.
std::vector<Noise> candidates(double longest_record)
{
  constexpr double shortest = 0.5, length_ratio = 1.25, least_odds = 2.5e-3, odds_ratio = 2;
  constexpr int n_shares = 14;
  std::vector<Noise> all;
  for (int k = 0; shortest * std::pow(length_ratio, k) <= longest_record; ++k)
    for (int j = 0; j < n_shares; ++j) {
      const double odds = j == 0 ? 0 : least_odds * std::pow(odds_ratio, j);
      all.push_back({std::exp(-1 / shortest / std::pow(length_ratio, k)), odds / (1 + odds)});
    }
  return all;
}

/// An orthonormal basis of the Jacobian's columns, and then the residuals.
Matrix basis_and_residuals(const ResidualSequence &sequence)
{
  constexpr double dependent = 1e-4;
  std::vector<Values> columns;
  for (std::size_t j = 0; j < sequence.jacobian.n_columns(); ++j) {
    Values column = sequence.jacobian.column(j);
    const double whole = dot(column, column);
    for (const Values &earlier : columns)
      add(column, -dot(column, earlier), earlier);
    if (const double rest = dot(column, column); rest > dependent * dependent * whole) {
      scale(column, 1 / std::sqrt(rest));
      columns.push_back(column);
    }
  }
  columns.push_back(sequence.residuals);
  Matrix result(sequence.residuals.size(), columns.size());
  for (std::size_t j = 0; j < columns.size(); ++j)
    result.set_column(j, columns[j]);
  return result;
}

/// Finds the restricted likelihood, which allows for the part of the noise that the fit has
/// absorbed, and the expected variance. Kalman's filter makes the columns white.
void weigh(Noise &noise, const Matrix &columns, const std::vector<bool> &follows)
{
  const std::size_t n = columns.n_rows(), m = columns.n_columns();
  Matrix normal(m, m);
  Values predicted(m), surprise(m);
  double uncertainty = 0, log_determinant = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double rho = follows[i] ? noise.rho : 0;
    uncertainty = rho * rho * uncertainty + (1 - rho * rho) * (1 - noise.white);
    const double variance = uncertainty + noise.white, gain = uncertainty / variance;
    for (std::size_t j = 0; j < m; ++j) {
      surprise[j] = columns(i, j) - rho * predicted[j];
      predicted[j] = rho * predicted[j] + gain * surprise[j];
      for (std::size_t k = 0; k <= j; ++k)
        normal(j, k) += surprise[j] * surprise[k] / variance;
    }
    uncertainty *= 1 - gain;
    log_determinant += std::log(variance);
  }
  // Elimination leaves the generalised sum of squares as the last pivot.
  for (std::size_t pivot = 0; pivot + 1 < m; ++pivot) {
    log_determinant += std::log(normal(pivot, pivot));
    for (std::size_t j = pivot + 1; j < m; ++j)
      for (std::size_t k = pivot + 1; k <= j; ++k)
        normal(j, k) -= normal(j, pivot) * normal(k, pivot) / normal(pivot, pivot);
  }
  const double squares = normal(m - 1, m - 1), freedom = static_cast<double>(n - (m - 1));
  noise.log_likelihood = -(log_determinant + freedom * std::log(squares)) / 2;
  noise.variance = squares / (freedom - 2);
}

/// S^T C S, with C the covariance of the noise.
Matrix covariance_under(const Noise &noise, const ResidualSequence &sequence)
{
  const Matrix &s = sequence.sensitivities;
  // With earlier_i the sum over k < i of rho^(i-k) s_k, the terms off the diagonal are s^T earlier.
  Matrix earlier(s.n_rows(), s.n_columns());
  for (std::size_t i = 1; i < s.n_rows(); ++i)
    for (std::size_t j = 0; j < s.n_columns() && sequence.follows[i]; ++j)
      earlier(i, j) = noise.rho * (earlier(i - 1, j) + s(i - 1, j));
  Matrix result = product(transpose(s), s);
  add_product(result, transpose(s), earlier, 1 - noise.white);
  add_product(result, transpose(earlier), s, 1 - noise.white);
  return result *= noise.variance;
}

} // namespace

double ResidualSequence::autocorrelation() const
{
  double products = 0;
  for (std::size_t i = 1; i < residuals.size(); ++i)
    products += follows[i] ? residuals[i] * residuals[i - 1] : 0;
  return products == 0 ? 0 : products / dot(residuals, residuals);
}

// One record seldom fixes the correlation length, so the covariance is averaged over all that are
// plausible.
std::optional<Matrix> ResidualSequence::covariance_if_correlated() const
{
  const Matrix columns = basis_and_residuals(*this);
  double longest_record = 0, length = 0;
  for (const bool is_next : follows)
    longest_record = std::max(longest_record, length = is_next ? length + 1 : 1);
  if (columns.n_rows() + 1 < columns.n_columns() + least_freedom || longest_record < 3)
    return std::nullopt;

  Noise white{0, 1};
  weigh(white, columns, follows);
  std::vector<Noise> noises = candidates(longest_record);
  double best = -HUGE_VAL, total = 0;
  for (Noise &noise : noises) {
    weigh(noise, columns, follows);
    best = std::max(best, noise.log_likelihood);
  }
  constexpr double negligible_weight = 1e-6;
  Matrix covariance(sensitivities.n_columns(), sensitivities.n_columns());
  for (const Noise &noise : noises)
    if (const double weight = std::exp(noise.log_likelihood - best); weight > negligible_weight) {
      covariance.add(weight, covariance_under(noise, *this));
      total += weight;
    }
  const double log_evidence = best + std::log(total / static_cast<double>(noises.size()));
  if (!(log_evidence - white.log_likelihood > std::log(least_bayes_factor)))
    return std::nullopt;
  return covariance *= 1 / total;
}

// Each residual moves the variable by some z. If the records are independent, the products of their
// z at one time average to 0; else they add to the variance. That is the sandwich estimator with a
// cluster for each time.
Values widening_by_shared_noise(const std::vector<ResidualSequence> &sequences,
                                std::size_t n_variables)
{
  Values factors;
  for (std::size_t j = 0; j < n_variables; ++j) {
    std::map<double, Values> moves; // At each time, of each record.
    for (const ResidualSequence &one : sequences)
      for (std::size_t i = 0; i < one.times.size(); ++i) {
        Values &of_records = moves[one.times[i]];
        if (!one.follows[i] || one.times[i] != one.times[i - 1])
          of_records.push_back(0);
        of_records.back() += one.sensitivities(i, j) * one.residuals[i];
      }
    double squares = 0, products = 0, variance_of_products = 0;
    for (const auto &[time, of_records] : moves) {
      double sum = 0, own_squares = 0;
      for (const double z : of_records) {
        products += 2 * z * sum;
        variance_of_products += 4 * z * z * own_squares;
        sum += z;
        own_squares += z * z;
      }
      squares += own_squares;
    }
    const bool is_shared = products > least_shared_evidence * std::sqrt(variance_of_products);
    factors.push_back(is_shared ? 1 + products / squares : 1);
  }
  return factors;
}

} // namespace heatwave
