#pragma once

#include "input/parameters.h"

// Fit/Data: one table, whose columns have the names of heatwave's own.
namespace heatwave {

/// The table's columns under those names. Throws InputError for one that is unknown.
std::vector<std::string> column_names(const Parameters &parameters);

/// What a section Data would say for each measured column. Its model is the column's name.
std::vector<Parameters::Data> named_columns(const Parameters &parameters);

} // namespace heatwave
