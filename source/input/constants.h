#pragma once

#include "input/parameters.h"

namespace heatwave {

/// Gives alpha or one of the Function constants another value in a handler. Throws an InputError
/// from `origin` if there is no such constant.
void set_constant(dealii::ParameterHandler &handler, const std::string &name,
                  const std::string &value, const std::string &origin);

/// Throws an InputError under `entry` unless `name` is alpha or one of the Function constants.
void require_constant(const Parameters &parameters, const std::string &entry,
                      const std::string &name);

/// Gives a handler the constants of `given`, but for these values.
void set_constants(dealii::ParameterHandler &handler, const Parameters &given,
                   const Constants &values);

/// The symbols that such a handler would have.
Symbols symbols_with(const Parameters &given, const Constants &values);

/// The constants that a text uses, and those that they are defined by.
std::set<std::string> constants_behind(const Parameters &parameters, const std::string &text);

/// The texts of the entries that decide the mesh, and the values of the constants in them.
std::string mesh_signature(const Parameters &parameters);

} // namespace heatwave
