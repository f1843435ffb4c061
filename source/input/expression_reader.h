#pragma once

#include "input/expression.h"

namespace heatwave {

/// The variable of the tree that each name stands for.
using Slots = std::map<std::string, std::size_t>;

/// Has muParser read a formula. Throws an InputError under `entry` for anything wrong or ambiguous,
/// which offers the `variables` in place of a name that is unknown.
std::shared_ptr<const SyntaxTree> read_tree(const std::string &entry, const std::string &text,
                                            const Symbols &symbols,
                                            const std::set<std::string> &variables,
                                            const Slots &slots);

} // namespace heatwave
