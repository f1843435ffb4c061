#pragma once

#include "input/data_table.h"
#include "input/syntax_tree.h"

#include <map>

namespace heatwave {

using Operations = std::map<std::string, std::shared_ptr<const Operation>>;

/// All built-in operators and functions, by name.
const Operations &operations();

/// The function that is linear between ascending arguments x. It allows those that lie up to
/// `margin` beyond them.
std::shared_ptr<const Operation> interpolation(const std::string &name, Values x, Values y,
                                               double margin);

/// The function of the first two or three columns of numbers, which must fill a grid, that is
/// multilinear between the values in the last.
std::shared_ptr<const Operation> grid_interpolation(const std::string &name,
                                                    const DataTable &table);

/// The function that is linear between the rows of a table with two columns of numbers.
std::shared_ptr<const Operation> interpolation(const std::string &name, const DataTable &table);

} // namespace heatwave
