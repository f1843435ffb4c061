#include "coupled/antiderivative.h"

#include "algebra/decompositions.h"
#include "time/basis.h"

#include <cmath>

namespace heatwave {
namespace {

/// A panel's error against the function times its argument. The argument's own rounding causes a
/// tenth of this in the tail of a bell.
constexpr double accuracy = 3e-14;
/// A panel's samples see all that happens up to this Enclosure::roughness. Below the second value
/// a large last coefficient is the function's own rounding.
constexpr double sampled_roughness = 2, noisy_roughness = 1e-3;
/// On a panel it is at most this many times as large as it has been, or its rounding would swamp
/// the integral near the beginning.
constexpr double most_growth = 100;
/// A function that cannot be enclosed gets at least so many panels.
constexpr double least_sampled_panels = 64;
/// The panels reach this much further from the origin than was asked for, where that is easy.
constexpr double margin = 1.25;
/// More are of a function that oscillates, far out where Newton's method has strayed.
constexpr std::size_t most_panels = 200'000;

/// From a polynomial's values at the Gauss points to its coefficients in powers of 2 x - 1.
Matrix to_powers(std::size_t n)
{
  Matrix powers(n, n);
  for (std::size_t q = 0; q < n; ++q)
    for (std::size_t k = 0; k < n; ++k)
      powers(q, k) = std::pow(2 * gauss(n).points[q] - 1, k);
  return inverse(powers);
}

} // namespace

Antiderivative::Antiderivative(Function function, double origin)
    : function(std::move(function)), origin(origin)
{
}

double Antiderivative::Panel::operator()(double s) const
{
  const double x = ((s - begin) - (end - s)) / (end - begin);
  double sum = 0;
  for (std::size_t k = coefficients.size(); k-- > 0;)
    sum = sum * x + coefficients[k];
  return at_begin + (s - begin) * sum;
}

bool Antiderivative::extend(Side &side, double end, double needed)
{
  static const Matrix powers = to_powers(n_samples);
  const Interval span{side.empty() ? origin : side.back().end, end};
  const double width = std::abs(span.length()),
               scale = std::max({std::abs(origin), std::abs(end), accuracy * std::abs(needed)});
  std::array<double, n_samples + 1> places{}, values{};
  std::transform(gauss(n_samples).points.begin(), gauss(n_samples).points.end(), places.begin(),
                 [&](double x) { return span.at(x); });
  places.back() = span.begin;
  function.evaluate(places.data(), places.size(), values.data());
  const double size = max_abs({values.begin(), values.end() - 1}), first = values[0];
  Panel panel{span.begin, end, side.empty() ? 0 : side.back()(span.begin)};
  const bool outgrows =
      size > most_growth * (std::abs(values.back()) + std::abs(panel.at_begin) / width);
  std::for_each(values.begin(), values.end(), [&](double &value) { value -= first; });
  // The integral's powers, divided by x + 1.
  std::array<double, n_samples> terms{};
  for (std::size_t k = n_samples; k-- > 0;) {
    terms[k] = (dot(powers.row(k), values.data(), n_samples) + (k == 0 ? first : 0)) /
               static_cast<double>(k + 1);
    panel.coefficients[k] = terms[k] - (k + 1 < n_samples ? panel.coefficients[k + 1] : 0);
  }

  // The power k is 2^(1-k) times Chebyshev's polynomial, and lower ones.
  double error =
      width * std::ldexp(std::abs(terms[n_samples - 1]) + 2 * std::abs(terms[n_samples - 2]),
                         -int{n_samples});
  if (!function.enclose && width * least_sampled_panels > std::abs(needed - origin))
    error = HUGE_VAL;
  else if (function.enclose) {
    const Enclosure enclosure =
        function.enclose({std::min(span.begin, end), std::max(span.begin, end)});
    error = enclosure.roughness > sampled_roughness ? enclosure.values.width() * width
            : enclosure.roughness > 0 && enclosure.roughness < noisy_roughness ? 0
                                                                               : error;
  }
  const bool is_narrowest = width <= accuracy * scale;
  if (std::isfinite(size) && (is_narrowest || (error <= accuracy * size * scale && !outgrows))) {
    side.push_back(panel);
    return true;
  }
  if (is_narrowest || std::abs(span.begin - origin) >= std::abs(needed - origin) ||
      side.size() == most_panels)
    return false;
  return extend(side, span.at(0.5), needed) && extend(side, end, needed);
}

double Antiderivative::operator()(double s)
{
  if (last.begin != last.end && (s - last.begin) * (last.end - s) > 0)
    return last(s);
  if (s == origin || !std::isfinite(s))
    return 0 * s;
  Side &side = sides[s > origin ? 1 : 0];
  const auto falls_short = [&](const Panel &panel) {
    return s > origin ? panel.end < s : panel.end > s;
  };
  if (side.empty() || falls_short(side.back()))
    extend(side, origin + margin * (s - origin), s);
  const auto found = std::partition_point(side.begin(), side.end(), falls_short);
  return found == side.end() ? NAN : (last = *found)(s);
}

} // namespace heatwave
