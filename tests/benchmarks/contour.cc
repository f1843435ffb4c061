#include "baselines.h"

#include "algebra/mumps.h"

#include <algorithm>
#include <random>

namespace heatwave::benchmark {
namespace {

using Complex = std::complex<double>;

/// u(t) is the sum over the nodes of Im(weight exp(z t) (M + shift K)^-1 load).
struct Node {
  Complex z, weight, shift;
};

std::vector<Node> nodes_of(const Hyperbola &contour, double alpha)
{
  const double step = contour.reach / static_cast<double>(contour.n);
  std::vector<Node> nodes;
  for (std::size_t k = 0; k < contour.n; ++k) {
    const Complex s(-contour.angle, (static_cast<double>(k) + 0.5) * step);
    const Complex z = contour.vertex + contour.size * (std::sin(s) + std::sin(contour.angle));
    nodes.push_back({z, step / std::acos(-1.) * contour.size * Complex(0, 1) * std::cos(s) / z,
                     std::pow(z, -alpha)});
  }
  return nodes;
}

double error_of(const Hyperbola &contour, const Oracle &oracle)
{
  const std::vector<Node> nodes = nodes_of(contour, oracle.alpha);
  double worst = 0;
  for (std::size_t k = contour.first_time; k < contour.end_time; ++k) {
    Values modal(oracle.initial.size());
    for (const Node &node : nodes) {
      const Complex factor = node.weight * std::exp(node.z * oracle.times[k]);
      for (std::size_t m = 0; m < modal.size(); ++m) {
        const double re = 1 + node.shift.real() * oracle.eigenvalues[m],
                     im = node.shift.imag() * oracle.eigenvalues[m];
        modal[m] +=
            oracle.initial[m] * (factor.imag() * re - factor.real() * im) / (re * re + im * im);
      }
    }
    worst = std::max(worst, oracle.error(k, modal));
  }
  return worst;
}

/// Minimises the error over the four parameters by differential integrator, until it is reached.
std::optional<Hyperbola> tune(const Oracle &oracle, double error, std::size_t n, std::size_t first,
                              std::size_t end)
{
  using Genes = std::array<double, 4>; // The parameters' logarithms.
  const double t = oracle.times[end - 1];
  const auto contour = [&](const Genes &g) {
    return Hyperbola{n,
                     first,
                     end,
                     std::exp(g[0]) / t,
                     std::exp(g[1]) / t,
                     std::min(1.5, std::exp(g[2])),
                     std::exp(g[3])};
  };
  const Genes lowest{0, 0, -4, -1}, highest{3.3, 7, 0.3, 1.8};
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit;
  std::vector<std::pair<double, Genes>> population(24);
  for (std::size_t trial = 0; trial < 100 * population.size(); ++trial) {
    auto &parent = population[trial % population.size()];
    const Genes best = std::min_element(population.begin(), population.end())->second;
    const Genes a = population[random() % population.size()].second,
                b = population[random() % population.size()].second;
    Genes child{};
    for (std::size_t k = 0; k < 4; ++k)
      child[k] = trial < population.size() ? lowest[k] + unit(random) * (highest[k] - lowest[k])
                                           : (parent.second[k] + best[k]) / 2 + 0.7 * (a[k] - b[k]);
    const double reached = error_of(contour(child), oracle);
    if (reached <= error)
      return contour(child);
    if (trial < population.size() || reached < parent.first)
      parent = {reached, child};
  }
  return std::nullopt;
}

std::optional<Hyperbola> shortest(const Oracle &oracle, double error, std::size_t first,
                                  std::size_t end, std::size_t most)
{
  std::size_t lower = 2, upper = 16;
  std::optional<Hyperbola> best;
  for (; !(best = tune(oracle, error, upper, first, end)); upper *= 2) {
    if (upper >= most)
      return std::nullopt;
    lower = upper;
  }
  while (upper - lower > 1 + upper / 50) {
    const std::size_t middle = (lower + upper) / 2;
    if (const auto found = tune(oracle, error, middle, first, end)) {
      best = found;
      upper = middle;
    } else
      lower = middle;
  }
  return best;
}

} // namespace

double Oracle::error(std::size_t k, Values modal) const
{
  add(modal, -1, exact[k]);
  return max_abs(product(samples, modal)) / scale;
}

std::vector<Hyperbola> fewest_nodes(const Oracle &oracle, double error, std::size_t most)
{
  // The best cover of the first k times, for ever larger k.
  std::vector<std::pair<std::size_t, std::vector<Hyperbola>>> best{{0, {}}};
  for (std::size_t end = 1; end <= oracle.times.size(); ++end) {
    best.push_back({100 * most, {}});
    for (std::size_t first = 0; first < end; ++first)
      if (const auto last = shortest(oracle, error, first, end, most);
          last && best[first].first + last->n < best[end].first) {
        best[end] = {best[first].first + last->n, best[first].second};
        best[end].second.push_back(*last);
      }
  }
  return best.back().second;
}

std::vector<Values> invert_on_contours(const Task &task, const std::vector<Hyperbola> &contours)
{
  std::vector<Values> result(task.times.size(), Values(task.load.size()));
  // The baseline is a library's factorisation, so it is named here and not left to make_factors().
  std::optional<Mumps<Complex>> factor;
  for (const Hyperbola &contour : contours)
    for (const Node &node : nodes_of(contour, task.alpha)) {
      if (factor)
        factor->factorise({node.shift});
      else
        factor.emplace(task.pencil, 2, std::vector{node.shift});
      std::vector<Complex> x(task.load.begin(), task.load.end());
      factor->solve(x);
      for (std::size_t k = contour.first_time; k < contour.end_time; ++k) {
        const Complex weight = node.weight * std::exp(node.z * task.times[k]);
        for (std::size_t i = 0; i < x.size(); ++i)
          result[k][i] += weight.real() * x[i].imag() + weight.imag() * x[i].real();
      }
    }
  return result;
}

} // namespace heatwave::benchmark
