#pragma once

#include "fit/estimation.h"
#include "output/summary.h"

// What a fit tells the user.
namespace heatwave {

/// For summary.json, from which the pictures take their labels.
FitResult::Series describe(const Series &series, const Scatter &scatter);

void log_fit(const FitResult &result, std::size_t n_values, const Log &log);

/// Collective. Writes fit.csv.
void write_fit_table(const Communicator &comm, const Path &folder, const FitResult &result);

/// Collective. Writes residuals.csv.
void write_residuals(const Communicator &comm, const Path &folder, const Parameters &given,
                     const std::vector<Series> &series, const Estimate &estimate);

} // namespace heatwave
