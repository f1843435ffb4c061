#pragma once

#include "input/parameters.h"

namespace heatwave {

/// What a solve gives at each output time: see Parameters::Output::first_reading().
using Readings = std::vector<Values>;

/// The data of a fit, and where each of its values stands among the Readings.
struct Measurements {
  /// Throws InputError for a table that does not suit the parameters.
  explicit Measurements(const Parameters &parameters);

  struct Item {
    std::size_t row, column; ///< In the table.
    std::size_t time, reading;
    double value, sigma;
  };

  /// Collective. Writes residuals.csv, given the model's value for each item.
  void write_residuals(const Communicator &comm, const Path &folder, const Values &model) const;

  const DataTable &table;
  std::vector<std::string> names; ///< Of the table's columns.
  Values times;
  std::vector<Coordinates> points;
  std::vector<Item> items;
  bool has_sigma = false;
};

} // namespace heatwave
