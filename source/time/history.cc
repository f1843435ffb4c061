#include "time/history.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace heatwave {
namespace {

/// exp(-z), flushed to zero before it makes slow subnormal numbers.
double decay(double z)
{
  constexpr double negligible = 100;
  return z > negligible ? 0 : std::exp(-z);
}

} // namespace

History::History(const Galerkin &galerkin, LagRange lags) : galerkin(galerkin), lags(lags)
{
  choose_exponentials();
}

void History::choose_exponentials()
{
  if (const auto *power = galerkin.kernel().power()) {
    integrates = power->alpha() > 1;
    sum = power_as_exponentials(power->alpha() - (integrates ? 1 : 0), lags.shortest, lags.longest);
  }
}

void History::add_convolution(Interval slab, Matrix &result) const
{
  for (const auto &[interval, coefficients] : recent)
    add_product(result, coefficients,
                galerkin.convolution(interval, coefficients.n_columns(), slab));
  if (folded.n_columns() == 0)
    return;

  const std::size_t n = galerkin.size();
  const double h = slab.length(), wait = slab.begin - anchor;
  Matrix shapes(folded.n_columns(), n);
  Values end_values(folded.n_columns());
  for (std::size_t k = 0; k < sum.rates.size(); ++k) {
    const double z = sum.rates[k] * h;
    const double weight = sum.weights[k] * decay(sum.rates[k] * wait) * (integrates ? h : 1);
    const Values shape =
        integrates ? exponential_integral_coefficients(n, z) : exponential_coefficients(n, z);
    const double gained =
        integrates ? sum.weights[k] * wait * mean_exponential(sum.rates[k] * wait) : 0;
    for (std::size_t j = 0; j < n; ++j)
      shapes(k, j) = weight * shape[j] + (j == 0 ? gained : 0);
    end_values[k] = weight * (integrates ? mean_exponential(z) : decay(z)) + gained;
  }
  if (integrates)
    shapes(sum.rates.size(), 0) = end_values.back() = 1;
  galerkin.project(shapes, end_values);
  add_product(result, folded, shapes);
}

void History::push(Piece piece, double now)
{
  recent.push_back(std::move(piece));
  // Many short slabs, as around a switch in u, stay recent for long, and merge meanwhile.
  if (constexpr std::size_t many_pieces = 32; sum.rates.empty() || recent.size() > many_pieces)
    merge_old_pieces(now);
  if (sum.rates.empty())
    return;
  const auto young = std::stable_partition(recent.begin(), recent.end(), [&](const Piece &old) {
    // At alpha = 1 and 2 the one exponential is exact at every lag.
    return sum.rates.size() == 1 || now - old.interval.end >= lags.shortest;
  });
  std::size_t n_old_vectors = 0;
  for (auto old = recent.begin(); old != young; ++old)
    n_old_vectors += old->coefficients.n_columns();
  if (folded.n_columns() == 0) {
    if (n_old_vectors <= sum.rates.size())
      return;
    folded.reinit(recent[0].coefficients.n_rows(), sum.rates.size() + (integrates ? 1 : 0));
  }
  age(now);
  std::for_each(recent.begin(), young, [this](const Piece &old) { fold(old); });
  recent.erase(recent.begin(), young);
}

// Where the kernel is a polynomial across some pieces at all later times, only their first moments
// matter, and these are kept by their projection on one longer piece.
void History::merge_old_pieces(double now)
{
  constexpr std::size_t size = KernelProfile::smooth_size;
  for (auto first = recent.begin(); first != recent.end(); ++first) {
    Interval whole = first->interval;
    std::size_t n_columns = 0;
    auto end = first;
    for (; end != recent.end(); ++end) {
      const Interval wider{std::min(whole.begin, end->interval.begin),
                           std::max(whole.end, end->interval.end)};
      if (wider.length() > galerkin.kernel().smooth_width(now - wider.end))
        break;
      whole = wider;
      n_columns += end->coefficients.n_columns();
    }
    if (n_columns < size + size / 2)
      continue;
    Piece merged = first->projected(whole, size);
    std::for_each(first + 1, end, [&](const Piece &piece) {
      merged.coefficients.add(1, piece.projected(whole, size).coefficients);
    });
    *first = std::move(merged);
    first = recent.erase(first + 1, end) - 1;
  }
}

void History::age(double now)
{
  const std::size_t count = sum.rates.size();
  const double h = now - anchor;
  Values kept(count), gained(folded.n_columns());
  for (std::size_t k = 0; k < count; ++k) {
    kept[k] = decay(sum.rates[k] * h);
    gained[k] = sum.weights[k] * h * mean_exponential(sum.rates[k] * h);
  }
  if (integrates) {
    gained.back() = 1;
    folded.set_column(count, product(folded, gained));
  }
  for (std::size_t i = 0; i < folded.n_rows(); ++i) {
    double *row = folded.row(i);
    for (std::size_t k = 0; k < count; ++k)
      row[k] *= kept[k];
  }
  anchor = now;
}

void History::fold(const Piece &piece)
{
  const std::size_t p = piece.coefficients.n_columns();
  const double length = piece.interval.length();
  Matrix weights(p, folded.n_columns());
  for (std::size_t k = 0; k < sum.rates.size(); ++k) {
    const double factor = length * decay(sum.rates[k] * (anchor - piece.interval.end));
    const Values backwards = exponential_coefficients(p, sum.rates[k] * length);
    for (std::size_t j = 0; j < p; ++j)
      weights(j, k) = (j % 2 == 0 ? factor : -factor) * backwards[j];
  }
  if (integrates)
    weights.set_column(sum.rates.size(), galerkin.convolution_at(piece.interval, p, anchor));
  add_product(folded, piece.coefficients, weights);
}

std::size_t History::n_vectors() const
{
  std::size_t count = folded.n_columns();
  for (const Piece &piece : recent)
    count += piece.coefficients.n_columns();
  return count;
}

double History::horizon() const
{
  if (!sum.rates.empty())
    return sum.rates.size() > 1 ? lags.longest : std::numeric_limits<double>::infinity();
  double widest = 0;
  for (const Piece &piece : recent)
    if (piece.coefficients.n_columns() == KernelProfile::smooth_size)
      widest = std::max(widest, piece.interval.length());
  return widest == 0 ? std::numeric_limits<double>::infinity()
                     : galerkin.kernel().smooth_until(widest, lags.longest);
}

void History::serialize(Archive &archive)
{
  archive(lags, recent, folded, anchor, sum.rates, sum.weights);
}

} // namespace heatwave
