#include "input/sections/sections.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

#include <cmath>

namespace heatwave {
namespace {

Values read_alphas(const std::string &text, const Symbols &symbols)
{
  const std::string entry = "Equation/Alpha";
  Values alphas = read_numbers(entry, text, symbols, 1000);
  if (alphas.empty() || std::any_of(alphas.begin(), alphas.end(), [](double alpha) {
        return alpha < least_alpha || alpha > largest_alpha;
      }))
    throw InputError(
        fmt::format("{}: {} is not a number from 0.001 to 2.", entry, quoted_excerpt(text)));
  for (const double alpha : alphas)
    if (std::count(alphas.begin(), alphas.end(), alpha) > 1)
      throw InputError(fmt::format("{}: {} is in the list twice. Keep one.", entry, alpha));
  return alphas;
}

void read_tables(Entries &entries, Symbols &symbols, InputFiles &files)
{
  const std::string text = entries.path(
      "Tables", "",
      "Functions from files, as in power: laser.csv; k: conductivity.txt. Each is linear between "
      "the rows of two columns, and a repeated argument is a step. Three or four columns on a full "
      "grid give name(a, b) or name(a, b, c). "
      "A VTU file or an output directory gives name(x, y, z), its last u. Paths are relative to "
      "the parameter file.");
  Entry &entry = entries.last();
  entry.is_labelled = true;
  entry.value.clear();
  for (const auto &[name, path] : read_labelled(
           entry.path(), text, "is no table. Write name: FILE, as in power: laser.csv.")) {
    if (!is_name(name) || symbols.functions.count(name) > 0 ||
        coordinate_names(3).count(name) > 0 || name == "t" || name == "u")
      throw InputError(
          fmt::format("{}: {} is taken, or is no name. Use other letters, digits and _.",
                      entry.path(), quoted_excerpt(name)));
    std::uint32_t digest = 0;
    if (files.is_stored(path)) {
      const auto &[functions, of_files] = files.stored(entry.path(), name, path);
      symbols.functions.insert(functions.begin(), functions.end());
      symbols.stored_paths.push_back(path);
      digest = of_files;
    } else {
      const DataTable &table = files.table(entry.path(), path);
      const std::size_t width = table.numeric_columns().size();
      symbols.functions[name] =
          width == 3 || width == 4 ? grid_interpolation(name, table) : interpolation(name, table);
      digest = checksum(fmt::format("{}", table.rows));
    }
    // A checkpoint belongs to the numbers, wherever their file is moved.
    entry.value += fmt::format("{} with the checksum {:08x} ", name, digest);
  }
}

} // namespace

// The entries of the section Equation that define names for all others.
void read_symbols(Entries &entries, Parameters &parameters, InputFiles &files)
{
  entries.section("Equation");
  const std::string definitions =
      entries.text("Function constants", "",
                   "Names for use in all expressions and numbers, as in sigma=2, k=2*pi.");
  read_tables(entries, parameters.symbols, files);
  parameters.equation.constants = definitions;
  const std::string alpha = entries.text(
      "Alpha", "1.5",
      "The order, from 0.001 to 2: 1 is heat, 2 is waves, and below 1 is subdiffusion. A list of "
      "up to 1,000 values runs each into a subfolder alpha_<value>. One order may use material, "
      "and alpha is then not defined.");

  parameters.equation.alpha = alpha;

  // Alpha may use those constants that do not use alpha.
  const std::string entry = "Equation/Function constants";
  Symbols &symbols = parameters.symbols;
  symbols.compared_materials = std::make_shared<std::map<double, std::string>>();
  symbols.constants = read_constants(entry, definitions, symbols.functions, std::nan(""));
  const bool is_by_material = mentions(alpha, "material");
  parameters.equation.alphas = is_by_material ? Values{NAN} : read_alphas(alpha, symbols);
  if (!is_by_material)
    entries.last().value = fmt::format("{}", fmt::join(parameters.equation.alphas, ", "));
  symbols.constants =
      read_constants(entry, definitions, symbols.functions, parameters.equation.alphas[0]);
  entries.symbols = symbols;
}

} // namespace heatwave
