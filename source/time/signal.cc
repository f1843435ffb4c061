#include "time/signal.h"

#include "base/times.h"

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

/// Coefficients below this share of the largest are rounding.
constexpr double coefficient_rounding = 4e-15;

/// A signal has a bandwidth if it starts below this share of its size, and its third derivative is
/// above this share of what a sine's would be, which a polynomial's is not.
constexpr double quiet_start = 1e-4, least_oscillation = 1e-6;

auto first_ending_at_or_after(const std::vector<Signal::Panel> &panels, double t)
{
  return std::partition_point(panels.begin(), panels.end() - 1,
                              [t](const auto &panel) { return panel.piece.interval.end < t; });
}

/// The number of leading columns that are above rounding.
std::size_t n_significant(const Matrix &coefficients)
{
  const double negligible = coefficient_rounding * max_abs(coefficients.values());
  std::size_t count = coefficients.n_columns();
  while (count > 1 && max_abs(coefficients.column(count - 1)) <= negligible)
    --count;
  return count;
}

} // namespace

Signal Signal::linear(double a, double b, double end_time)
{
  Matrix coefficients(1, 2);
  coefficients(0, 0) = a + b * end_time / 2;
  coefficients(0, 1) = b * end_time / std::sqrt(12.);
  return {1, {{{{0, end_time}, coefficients}}}, {}};
}

Values Signal::operator()(double t) const
{
  const Panel &panel = *first_ending_at_or_after(panels, t);
  const Values part = panel.piece(t);
  Values all(size);
  std::copy(part.begin(), part.end(), all.data() + panel.first);
  return all;
}

bool Signal::switches_at(double t) const
{
  return std::binary_search(switches.begin(), switches.end(), t, is_earlier);
}

double Signal::error_at(double t) const
{
  return first_ending_at_or_after(panels, t)->error;
}

Values Signal::jump(double t) const
{
  if (t == 0)
    return (*this)(0);
  if (!switches_at(t))
    return Values(size);
  const auto [first, end] = std::equal_range(switches.begin(), switches.end(), t, is_earlier);
  Values step = (*this)(std::nextafter(*(end - 1), HUGE_VAL));
  add(step, -1, (*this)(*first));
  return step;
}

double Signal::bandwidth() const
{
  // The higher the derivative, the more the highest frequencies weigh in its norm.
  constexpr std::size_t order = 4;
  Values squares(order + 1);
  double largest = 0;
  for (const Panel &panel : panels) {
    Piece piece = panel.piece;
    largest = std::max(largest, max_abs(piece.coefficients.values()));
    for (double &square : squares) {
      square +=
          piece.interval.length() * dot(piece.coefficients.values(), piece.coefficients.values());
      piece = piece.derivative(piece(piece.interval.begin));
    }
  }
  const bool is_smooth = switches.empty() && max_abs((*this)(0)) < quiet_start * largest &&
                         squares[order - 1] > least_oscillation * squares[0] *
                                                  std::pow(squares[1] / squares[0], order - 1);
  return is_smooth ? std::sqrt(squares[order] / squares[order - 1]) : HUGE_VAL;
}

std::vector<Piece> Signal::on(Interval slab) const
{
  std::vector<Piece> pieces;
  for (auto panel = first_ending_at_or_after(panels, slab.begin);
       panel != panels.end() && panel->piece.interval.begin < slab.end; ++panel) {
    const Piece &whole = panel->piece;
    const Interval common{std::max(slab.begin, whole.interval.begin),
                          std::min(slab.end, whole.interval.end)};
    if (common.length() <= 0)
      continue;
    const Matrix part = whole.projected(common, whole.coefficients.n_columns()).coefficients;
    Matrix all(size, n_significant(part));
    for (std::size_t i = 0; i < part.n_rows(); ++i)
      std::copy_n(part.row(i), all.n_columns(), all.row(panel->first + i));
    pieces.push_back({common, std::move(all)});
  }
  return pieces;
}

} // namespace heatwave
