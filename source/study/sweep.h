#pragma once

#include "input/parameters.h"

namespace heatwave {

/// One of the solves that a parameter file asks for.
struct Variant {
  Parameters parameters;
  std::string text;                                   ///< Its parameters as a file.
  std::vector<std::pair<std::string, double>> values; ///< Of the constants that are swept.
};

/// Collective. The variants for all combinations of the list of alphas and Study/Sweep, with a
/// subfolder each. Without these, the one solve. It changes the handler.
std::vector<Variant> variants_of(dealii::ParameterHandler &handler, InputFiles &files,
                                 const Parameters &whole);

/// Collective. Joins the variants' probes.csv, or else their integrals.csv, into sweep.csv.
void write_sweep_table(const Communicator &comm, const Path &directory,
                       const std::vector<Variant> &variants);

} // namespace heatwave
