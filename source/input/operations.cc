#include "input/operations.h"

#include "base/vectorise.h"
#include "input/shapes.h"

#include "input/remembered.h"

#include <heatwave/exact/mittag_leffler.h>

#include <boost/math/special_functions/bessel.hpp>

#include <cmath>

// glibc has vector forms of these, and declares them under -ffast-math only.
#if defined(__GLIBC__) && defined(__x86_64__) && !defined(__clang__)
extern "C" {
[[gnu::simd("notinbranch")]] double exp(double) noexcept;
[[gnu::simd("notinbranch")]] double sin(double) noexcept;
[[gnu::simd("notinbranch")]] double cos(double) noexcept;
}
#endif

namespace heatwave {
namespace {

namespace math = boost::math;
namespace policies = math::policies;
using Quiet = policies::policy<
    policies::domain_error<policies::ignore_error>, policies::pole_error<policies::ignore_error>,
    policies::overflow_error<policies::ignore_error>,
    policies::evaluation_error<policies::ignore_error>,
    policies::rounding_error<policies::ignore_error>, policies::promote_double<false>>;

/// Boost's recurrences take as many steps as the order is large.
template <double (*function)(double, double, const Quiet &)>
double bessel(double order, double x)
{
  return std::abs(order) <= 1000 && std::isfinite(x) ? function(order, x, Quiet()) : std::nan("");
}

double sign(double x)
{
  return x > 0 ? 1 : x < 0 ? -1 : 0;
}

template <int n, typename Function>
HEATWAVE_VECTORISE_CALLS void apply_to_all(Function f, const double *a, const double *b,
                                           const double *c, std::size_t size,
                                           double *__restrict result)
{
  for (std::size_t i = 0; i < size; ++i)
    if constexpr (n == 1)
      result[i] = f(a[i]);
    else if constexpr (n == 2)
      result[i] = f(a[i], b[i]);
    else
      result[i] = f(a[i], b[i], c[i]);
}

/// A narrow bell underflows almost everywhere, where exp is slowest.
HEATWAVE_VECTORISE_CALLS void exponentials(const double *a, std::size_t size,
                                           double *__restrict result)
{
  constexpr double least = -708;
  double n_above = 0;
#pragma omp simd reduction(+ : n_above)
  for (std::size_t i = 0; i < size; ++i) {
    result[i] = a[i] < least ? 0 : a[i];
    n_above += a[i] < least ? 0 : 1;
  }
  if (n_above == 0)
    return;
  for (std::size_t i = 0; i < size; ++i)
    result[i] = std::exp(result[i]);
  for (std::size_t i = 0; i < size; ++i)
    result[i] = a[i] < least ? 0 : result[i];
}

class Table {
public:
  template <typename Function>
  Operation &add(const std::string &name, Function f)
  {
    constexpr int n = std::is_invocable_v<Function, double>           ? 1
                      : std::is_invocable_v<Function, double, double> ? 2
                                                                      : 3;
    const auto apply = [f](const std::array<const double *, 3> &operands, std::size_t size,
                           double *result) {
      apply_to_all<n, const Function &>(f, operands[0], operands[1], operands[2], size, result);
    };
    return add(Operation{name, n, apply});
  }

  Operation &add(Operation described)
  {
    const auto operation = std::make_shared<Operation>(std::move(described));
    describe_shape(*operation);
    all[operation->name] = operation;
    return *operation;
  }

  Operations all;
};

void add_operators(Table &table)
{
  const auto order = [](double a, double b) { return sign(a - b); };
  const auto truth = [](double a, double b) { return (a != 0 ? 1. : 0.) + (b != 0 ? 2 : 0); };
  // A pulse such as exp(-((t - 3) / 1e-6)^2) has its centre where a sum changes its sign.
  Operation &plus = table.add("+", std::plus<double>()),
            &minus = table.add("-", std::minus<double>());
  plus.branch = [](double a, double b) { return a + b > 0 ? 1. : 0.; };
  minus.branch = [](double a, double b) { return a > b ? 1. : 0.; };
  plus.is_smooth = minus.is_smooth = true;
  table.add("*", std::multiplies<double>());
  table.add("/", std::divides<double>());
  table.add("negate", std::negate<double>());
  table.add("^2", [](double a) { return a * a; });
  table.add("^3", [](double a) { return a * a * a; });
  table.add("^4", [](double a) { return a * a * (a * a); });
  table.add("pow", [](double a, double b) { return std::pow(a, b); });
  table.add("<", std::less<double>()).branch = order;
  table.add(">", std::greater<double>()).branch = order;
  table.add("<=", std::less_equal<double>()).branch = order;
  table.add(">=", std::greater_equal<double>()).branch = order;
  table.add("==", std::equal_to<double>()).branch = order;
  table.add("!=", std::not_equal_to<double>()).branch = order;
  table.add("&&", [](double a, double b) { return a != 0 && b != 0; }).branch = truth;
  table.add("||", [](double a, double b) { return a != 0 || b != 0; }).branch = truth;
  table.add("if", [](double a, double b, double c) { return a != 0 ? b : c; }).branch = truth;
  table.add("min", [](double a, double b) { return std::min(a, b); }).branch = order;
  table.add("max", [](double a, double b) { return std::max(a, b); }).branch = order;
}

void add_steps(Table &table)
{
  const auto side = [](double a, double) { return sign(a); };
  table.add("abs", [](double a) { return std::abs(a); }).branch = side;
  table.add("sign", sign).branch = side;
  table.add("floor", [](double a) { return std::floor(a); }).branch = [](double a, double) {
    return std::floor(a);
  };
  table.add("ceil", [](double a) { return std::ceil(a); }).branch = [](double a, double) {
    return std::ceil(a);
  };
  table.add("rint", [](double a) { return std::floor(a + 0.5); }).branch = [](double a, double) {
    return std::floor(a + 0.5);
  };
  table.add("int", [](double a) { return std::round(a); }).branch = [](double a, double) {
    return std::round(a);
  };
  table.add("mod", [](double a, double b) { return a - b * std::floor(a / b); }).branch =
      [](double a, double b) { return std::floor(a / b); };
}

void add_functions(Table &table)
{
  const std::map<std::string, double (*)(double)> unary{

      {"tan", std::tan},
      {"asin", std::asin},
      {"acos", std::acos},
      {"atan", std::atan},
      {"sinh", std::sinh},
      {"cosh", std::cosh},
      {"tanh", std::tanh},
      {"asinh", std::asinh},
      {"acosh", std::acosh},
      {"atanh", std::atanh},

      {"expm1", std::expm1},
      {"log", std::log},
      {"ln", std::log},
      {"log2", std::log2},
      {"log10", std::log10},
      {"sqrt", std::sqrt},
      {"erf", std::erf},
      {"erfc", std::erfc},
      {"gamma", std::tgamma},
      {"tgamma", std::tgamma},
      {"lgamma", std::lgamma},
      {"j0", ::j0},
      {"j1", ::j1},
      {"y0", ::y0},
      {"y1", ::y1},
      {"sec", [](double a) { return 1 / std::cos(a); }},
      {"csc", [](double a) { return 1 / std::sin(a); }},
      {"cot", [](double a) { return 1 / std::tan(a); }}};
  for (const auto &[name, function] : unary)
    table.add(name, function);
  for (Operation *operation : {&table.add("sin", [](double a) { return std::sin(a); }),
                               &table.add("cos", [](double a) { return std::cos(a); })}) {
    // A train such as sin(t)^1000 has its pulses at the crests.
    operation->branch = [](double a, double) {
      return std::floor(a / math::double_constants::half_pi);
    };
    operation->is_smooth = true;
  }
  table.add(Operation{"exp", 1,
                      [](const std::array<const double *, 3> &operands, std::size_t size,
                         double *result) { exponentials(operands[0], size, result); }});
  table.add("atan2", [](double y, double x) { return std::atan2(y, x); });
  table.add("besselj", remembered<bessel<math::cyl_bessel_j>, double, double>);
  table.add("bessely", remembered<bessel<math::cyl_neumann>, double, double>);
  table.add("besseli", remembered<bessel<math::cyl_bessel_i>, double, double>);
  table.add("besselk", remembered<bessel<math::cyl_bessel_k>, double, double>);
  table.add("mittag_leffler",
            remembered<static_cast<double (*)(double, double)>(mittag_leffler), double, double>);
  table.add("mittag_leffler/3",
            remembered<static_cast<double (*)(double, double, double)>(mittag_leffler), double,
                       double, double>);
}

} // namespace

const Operations &operations()
{
  static const Operations all = [] {
    Table table;
    add_operators(table);
    add_steps(table);
    add_functions(table);
    return table.all;
  }();
  return all;
}

} // namespace heatwave
