#pragma once

#include "space/field_rows.h"

#include <map>

namespace heatwave {

/// How the reactions and sources of several fields drive each other at the owned nodes. For each
/// kernel, entry (i, g) is the slope of row i's terms against field g, over that row's density.
using NodalRates = std::map<std::size_t, Matrix>;

/// Adds loads that hold such slopes, tested with the squares of the shape functions.
void add_rates(NodalRates &rates, std::size_t kernel, const Matrix &loads, const Values &masses);

/// The sum of the rates, each times a factor for its kernel.
Matrix weighted_sum(const NodalRates &rates, const Values &factors, const FieldRows &rows);

/// Collective. A bound on the real parts of the eigenvalues of all nodes' matrices, and at least 0.
/// It holds for any conduction, and does not depend on the fields' units. For an exchange that
/// conserves something it is 0, if the entries are good to the relative `accuracy`.
double growth_bound(const Matrix &rates, const FieldRows &rows, double accuracy);

/// Collective. For rates that are integrated over a slab: the most that each field changes on it if
/// the others change by these amounts.
Values influence(const Matrix &rates, const FieldRows &rows, const Values &changes);

} // namespace heatwave
