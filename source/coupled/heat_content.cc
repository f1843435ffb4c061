#include "coupled/heat_content.h"

#include "algebra/matrix.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace heatwave {

HeatContent::HeatContent(const Coefficient &density, std::size_t field)
    : density(density), field(field)
{
  for (const auto &[outer, inner] :
       density.formula ? density.formula->products_in(field) : Formula::Products())
    products.emplace_back(to_coefficient(outer, density.name), to_coefficient(inner, density.name));
}

Antiderivative::Function HeatContent::along_field(const Coefficient &function, const Arguments &at,
                                                  std::size_t k) const
{
  ArgumentBox point{{}, {}, {0, 0}, at.material};
  const auto held = [k](const double *values) {
    return values ? Extent{values[k], values[k]} : Extent{0, 0};
  };
  std::transform(at.x.begin(), at.x.end(), point.x.begin(), held);
  std::transform(at.u.begin(), at.u.end(), point.u.begin(), held);
  Antiderivative::Function result;
  result.evaluate = [&function, point, field = field](const double *s, std::size_t size,
                                                      double *values) {
    thread_local Matrix copies;
    copies.reshape(3 + most_fields, size);
    Arguments line{size, {}, {}, point.material, 0};
    for (std::size_t v = 0; v < copies.n_rows(); ++v) {
      std::fill_n(copies.row(v), size, (v < 3 ? point.x[v] : point.u[v - 3]).low);
      (v < 3 ? line.x[v] : line.u[v - 3]) = copies.row(v);
    }
    line.u[field] = s;
    function.evaluate(line, values);
  };
  if (function.formula)
    result.enclose = [&function, box = point, field = field](Extent s) mutable {
      box.u[field] = s;
      return function.enclose(box);
    };
  return result;
}

void HeatContent::operator()(const Arguments &at, const double *from, double *heat)
{
  const double *to = at.u[field];
  for (std::size_t k = 0; k < at.size; ++k)
    heat[k] = products.empty() ? Antiderivative(along_field(density, at, k), from[k])(to[k]) : 0;
  factors.resize(at.size);
  for (std::size_t p = 0; p < products.size() && at.size > 0; ++p) {
    const auto &[outer, inner] = products[p];
    auto entry = known.find({p, at.material});
    if (entry == known.end())
      entry = known.try_emplace({p, at.material}, along_field(inner, at, 0), from[0]).first;
    outer.evaluate(at, factors.data());
    double start = NAN, at_start = 0;
    for (std::size_t k = 0; k < at.size; ++k)
      if (factors[k] != 0) {
        at_start = std::exchange(start, from[k]) == from[k] ? at_start : entry->second(start);
        heat[k] += factors[k] * (entry->second(to[k]) - at_start);
      }
  }
  for (std::size_t k = 0; k < at.size; ++k)
    if (!std::isfinite(heat[k]))
      throw ConvergenceError(
          fmt::format("{}: it has no finite integral from {:.6g} to {:.6g}. "
                      "Give it a value everywhere between them, in a form that does not overflow.",
                      density.name, from[k], to[k]));
}

} // namespace heatwave
