#pragma once

#include "base/values.h"
#include "input/expression.h"

// The forms in which entries hold several values. Each function throws an InputError under `entry`.
namespace heatwave {

using Coordinates = std::array<double, 3>;

/// One number, which may be a formula.
double read_number(const std::string &entry, const std::string &text, const Symbols &symbols);

/// A list of numbers and of ranges "start : step : end".
Values read_numbers(const std::string &entry, const std::string &text, const Symbols &symbols,
                    std::size_t most);

/// Points such as "0, 0; 1.5, 0".
std::vector<Coordinates> read_points(const std::string &entry, const std::string &text,
                                     const Symbols &symbols, int dimension);

/// The two sides of each item of a list such as "left: 0; right: sin(t)". `form` tells the user how
/// to write one.
std::vector<std::pair<std::string, std::string>>
read_labelled(const std::string &entry, const std::string &text, const std::string &form);

} // namespace heatwave
