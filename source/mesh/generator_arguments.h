#pragma once

#include "base/values.h"

#include <string>

namespace heatwave {

/// The proper name of a generator that is written in any case. Throws InputError if there is none.
std::string generator_name(const std::string &name);

/// Whether deal.II may be given these arguments. In Release it checks next to nothing: it reads
/// past a short list, for one.
bool arguments_fit(const std::string &name, const std::string &arguments, int dimension);

/// A sentence with arguments that work.
std::string example_arguments(const std::string &name);

/// The numbers of an argument, in rows that semicolons separate.
std::vector<Values> rows_of(const std::string &argument);

/// Whether the first argument of subdivided_hyper_rectangle gives the cells' sizes, not their
/// counts.
bool has_step_sizes(const std::string &name, const std::string &arguments, int dimension);

} // namespace heatwave
