#pragma once

#include <cstring>
#include <type_traits>

namespace heatwave {

using Double8 [[gnu::vector_size(64)]] = double;
using Double4 [[gnu::vector_size(32)]] = double;
using Double2 [[gnu::vector_size(16)]] = double;

/// `width` running sums, held in as few vector registers as possible, of up to `most_lanes`
/// numbers.
template <std::size_t width, std::size_t most_lanes = 4>
struct Sums {
  static constexpr std::size_t lanes = width >= most_lanes ? most_lanes
                                       : width >= 4        ? 4
                                       : width >= 2        ? 2
                                                           : 1;
  using Register = std::conditional_t<
      lanes == 8, Double8,
      std::conditional_t<lanes == 4, Double4, std::conditional_t<lanes == 2, Double2, double>>>;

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

  [[gnu::always_inline]] void add(double factor, const Sums &other)
  {
    head += factor * other.head;
    tail.add(factor, other.tail);
  }

  [[gnu::always_inline]] void subtract(double factor, const Sums &other)
  {
    head -= factor * other.head;
    tail.subtract(factor, other.tail);
  }

  [[gnu::always_inline]] void add_product(const double *x, const double *y)
  {
    Register first, second;
    std::memcpy(&first, x, sizeof(first));
    std::memcpy(&second, y, sizeof(second));
    head += first * second;
    tail.add_product(x + lanes, y + lanes);
  }

  [[gnu::always_inline]] void load(const double *x)
  {
    std::memcpy(&head, x, sizeof(head));
    tail.load(x + lanes);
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
  Sums<width - lanes, most_lanes> tail;
};

template <std::size_t most_lanes>
struct Sums<0, most_lanes> {
  void add(double /*factor*/, const double * /*x*/) {}

  void add(const Sums & /*other*/) {}

  void add(double /*factor*/, const Sums & /*other*/) {}

  void subtract(double /*factor*/, const Sums & /*other*/) {}

  void add_product(const double * /*x*/, const double * /*y*/) {}

  void load(const double * /*x*/) {}

  void scale(double /*factor*/) {}

  void store(double * /*y*/) const {}
};

/// Calls `use(first, empty sums)` for runs of four, two and one among n numbers. For small n this
/// beats a loop that the compiler vectorises, whose tests for the remainder outweigh the work.
template <typename Use>
[[gnu::always_inline]] inline void for_runs(std::size_t n, const Use &use)
{
  std::size_t first = 0;
  for (; first + 4 <= n; first += 4)
    use(first, Sums<4>());
  if ((n & 2) != 0)
    use(first, Sums<2>());
  if ((n & 1) != 0)
    use(n - 1, Sums<1>());
}

} // namespace heatwave
