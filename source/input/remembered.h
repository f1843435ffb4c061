#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <vector>

namespace heatwave {

/// A costly function that looks its recent values up. In an expression such a function mostly
/// depends on t alone or on the place alone, and would else be computed for every pair of the two.
template <auto function, typename... Numbers>
double remembered(Numbers... numbers)
{
  // There is room for the quadrature points of 16,000 cells in 2D, in 8 to 10 MB.
  constexpr unsigned int n_bits = 18;
  constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;

  struct Known {
    std::array<std::uint64_t, sizeof...(Numbers)> arguments;
    double value;
    bool is_set;
  };

  thread_local std::vector<Known> table(std::size_t{1} << n_bits);

  const std::array<double, sizeof...(Numbers)> arguments{numbers...};
  decltype(Known::arguments) bits{};
  std::memcpy(bits.data(), arguments.data(), sizeof(bits));
  std::uint64_t hash = 0;
  for (const std::uint64_t word : bits)
    hash = (hash ^ word ^ word >> 32U) * golden_ratio;
  Known &known = table[hash >> (64 - n_bits)];
  if (!known.is_set || known.arguments != bits)
    known = {bits, function(numbers...), true};
  return known.value;
}

} // namespace heatwave
