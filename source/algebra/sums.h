#pragma once

#include <cstring>
#include <type_traits>

namespace heatwave {

using Double4 [[gnu::vector_size(32)]] = double;
using Double2 [[gnu::vector_size(16)]] = double;

/// `width` running sums, held in as few vector registers as possible.
template <std::size_t width>
struct Sums {
  static constexpr std::size_t lanes = width >= 4 ? 4 : width >= 2 ? 2 : 1;
  using Register =
      std::conditional_t<lanes == 4, Double4, std::conditional_t<lanes == 2, Double2, double>>;

  [[gnu::always_inline]] void add(double factor, const double *x)
  {
    Register loaded;
    std::memcpy(&loaded, x, sizeof(loaded));
    head += factor * loaded;
    tail.add(factor, x + lanes);
  }

  [[gnu::always_inline]] void add(const Sums &other)
  {
    head += other.head;
    tail.add(other.tail);
  }

  [[gnu::always_inline]] void scale(double factor)
  {
    head *= factor;
    tail.scale(factor);
  }

  [[gnu::always_inline]] void store(double *y) const
  {
    const Register copy = head;
    std::memcpy(y, &copy, sizeof(copy));
    tail.store(y + lanes);
  }

  Register head{};
  Sums<width - lanes> tail;
};

template <>
struct Sums<0> {
  void add(double /*factor*/, const double * /*x*/) {}

  void add(const Sums & /*other*/) {}

  void scale(double /*factor*/) {}

  void store(double * /*y*/) const {}
};

} // namespace heatwave
