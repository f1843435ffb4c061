#pragma once

#include "input/parameters.h"

// Each of these declares or parses one section, and may use what those before it have filled in.
namespace heatwave {

void read_symbols(Entries &entries, Parameters &parameters, InputFiles &files);
void read_top_level(Entries &entries, Parameters &parameters);
void read_mesh_section(Entries &entries, Parameters &parameters, InputFiles &files);
void read_equation(Entries &entries, Parameters &parameters);
void read_terms(Entries &entries, Parameters &parameters);
void read_boundary(Entries &entries, Parameters &parameters);
void read_field_names(Entries &entries, Parameters &parameters);
void read_fields(Entries &entries, Parameters &parameters);
void read_space(Entries &entries, Parameters &parameters);
void read_output(Entries &entries, Parameters &parameters);
void read_integrals(Entries &entries, Parameters &parameters);
void read_noise(Entries &entries, Parameters &parameters);
void read_time(Entries &entries, Parameters &parameters);
void read_solver(Entries &entries, Parameters &parameters);
void read_reference(Entries &entries, Parameters &parameters);
void read_study(Entries &entries, Parameters &parameters);
void read_data(Entries &entries, Parameters &parameters, InputFiles &files);
void read_fit(Entries &entries, Parameters &parameters, InputFiles &files);
void read_checkpoint_section(Entries &entries, Parameters &parameters);

constexpr int last_term = 8, last_data = 8;

/// The entries Kernel and Kernel expression of the current section, whose Alpha has this text.
Parameters::Memory read_kernel(Entries &entries, const Parameters &parameters,
                               const std::string &alpha);

/// The entries of the current section that state a field's equation but for its kernel, and those
/// that state its boundary conditions.
void read_coefficients(Entries &entries, const Parameters &parameters, bool is_first,
                       Parameters::FieldEquation &equation);
void read_conditions(Entries &entries, const Parameters &parameters,
                     Parameters::FieldEquation &equation);

/// Throws an InputError under `entry` unless `name` may stand in expressions and head a column.
void require_free_name(const std::string &entry, const std::string &name, const Symbols &symbols);

} // namespace heatwave
