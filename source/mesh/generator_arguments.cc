#include "mesh/generator_arguments.h"

#include "base/decoding.h"
#include "base/text.h"
#include "mesh/scanner.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>
#include <map>
#include <numeric>

namespace heatwave {
namespace {

/// A letter for each argument: r any number, l a length above 0, n a count above 0, u one from 0,
/// b true or false, p a point, N a count for each axis, I a whole number for each axis, P and S the
/// corners of a cube and of a simplex, C a count for each face, and * anything.
struct Signature {
  std::string letters, example;
  int dimension = 2; ///< Of the example.
};

const std::map<std::string, Signature> signatures{
    {"hyper_cube", {"rrb", "0 : 1 : true"}},
    {"subdivided_hyper_cube", {"nrrb", "10 : 0 : 1 : true"}},
    {"subdivided_hyper_cube_with_simplices", {"nrrb", "10 : 0 : 1 : false"}},
    {"hyper_rectangle", {"ppb", "0, 0 : 2, 1 : true"}},
    {"subdivided_hyper_rectangle", {"Nppb", "20, 10 : 0, 0 : 2, 1 : true"}},
    {"subdivided_hyper_rectangle_with_simplices", {"Nppb", "20, 10 : 0, 0 : 2, 1 : false"}},
    {"hyper_ball", {"plb", "0, 0 : 1 : false"}},
    {"hyper_ball_balanced", {"pl", "0, 0 : 1"}},
    {"half_hyper_ball", {"pl", "0, 0 : 1"}},
    {"quarter_hyper_ball", {"pl", "0, 0 : 1"}},
    {"hyper_shell", {"pllub", "0, 0 : 0.5 : 1 : 8 : true"}},
    {"half_hyper_shell", {"pllub", "0, 0 : 0.5 : 1 : 4 : true"}},
    {"quarter_hyper_shell", {"pllub", "0, 0 : 0.5 : 1 : 2 : true"}},
    {"eccentric_hyper_shell", {"ppllu", "0.1, 0 : 0, 0 : 0.5 : 1 : 8"}},
    {"concentric_hyper_shells", {"pllnrub", "0, 0 : 0.5 : 1 : 4 : 0 : 8 : true"}},
    {"hyper_L", {"rrb", "-1 : 1 : false"}},
    {"subdivided_hyper_L", {"NppI", "4, 4 : 0, 0 : 1, 1 : -2, -2"}},
    {"hyper_cube_slit", {"rrb", "0 : 1 : false"}},
    {"enclosed_hyper_cube", {"rrlb", "0 : 1 : 0.2 : true"}},
    {"cylinder", {"ll", "1 : 2"}},
    {"subdivided_cylinder", {"nll", "4 : 1 : 2", 3}},
    {"cylinder_shell", {"llluu", "2 : 0.5 : 1 : 8 : 4", 3}},
    {"truncated_cone", {"lll", "1 : 0.5 : 1"}},
    {"hyper_cube_with_cylindrical_hole", {"llrub", "0.25 : 0.5 : 0.5 : 1 : true"}},
    {"channel_with_cylinder", {"rurb", "0.03 : 2 : 2 : true"}},
    {"plate_with_a_hole",
     {"llrrrrpuurub", "0.4 : 1 : 2 : 2 : 1 : 1 : 0, 0 : 0 : 1 : 1 : 2 : true"}},
    {"cheese", {"N", "3, 2"}},
    {"hyper_cross", {"Cb", "1, 1, 1, 1 : false"}},
    {"simplex", {"S", "0, 0; 1, 0; 0, 1"}},
    {"general_cell", {"Pb", "0, 0; 1, 0; 0, 1; 1, 1 : true"}},
    {"pipe_junction", {"*", ""}},
    {"moebius", {"*", ""}},
    {"torus", {"*", ""}}};

bool fits(char letter, const std::string &argument, std::size_t dimension)
{
  if (letter == 'b')
    return argument == "true" || argument == "false";
  const auto is = [letter](std::string_view kinds) {
    return kinds.find(letter) != std::string_view::npos;
  };
  const std::vector<Values> rows = rows_of(argument);
  const std::size_t n_rows = letter == 'P' ? 1U << dimension : letter == 'S' ? dimension + 1 : 1;
  const std::size_t width = is("pNIPS") ? dimension : letter == 'C' ? 2 * dimension : 1;
  const auto is_allowed = [&](double x) {
    return std::isfinite(x) && !(is("nuNIC") && x != std::floor(x)) && !(is("lnN") && x <= 0) &&
           !(is("uC") && x < 0);
  };
  return rows.size() == n_rows && std::all_of(rows.begin(), rows.end(), [&](const Values &row) {
           return row.size() == width && std::all_of(row.begin(), row.end(), is_allowed);
         });
}

/// Whether the sizes along each axis are positive and fill the rectangle.
bool steps_fit(const std::vector<std::string> &arguments, std::size_t dimension)
{
  const std::vector<Values> steps = rows_of(arguments[0]);
  const Values low = rows_of(arguments[1])[0], high = rows_of(arguments[2])[0];
  for (std::size_t d = 0; d < dimension && steps.size() == dimension; ++d)
    if (steps[d].empty() || !(*std::min_element(steps[d].begin(), steps[d].end()) > 0) ||
        !(std::abs(std::accumulate(steps[d].begin(), steps[d].end(), 0.) /
                       std::abs(high[d] - low[d]) -
                   1) < 1e-9))
      return false;
  return steps.size() == dimension;
}

} // namespace

std::string generator_name(const std::string &name)
{
  std::vector<std::string> all;
  all.reserve(signatures.size());
  for (const auto &signature : signatures)
    all.push_back(signature.first);
  std::string similar = nearest(name, all);
  if (bare_name(name) != bare_name(similar))
    throw InputError(fmt::format("Mesh/Generator: there is no generator {}. Did you mean \"{}\"?",
                                 quoted_excerpt(name), similar));
  return similar;
}

std::string example_arguments(const std::string &name)
{
  const Signature &signature = signatures.at(name);
  return signature.example.empty() ? "It makes 3D meshes."
                                   : fmt::format("In {}D it takes, for example, {}",
                                                 signature.dimension, signature.example);
}

std::vector<Values> rows_of(const std::string &argument)
{
  std::vector<Values> rows;
  for (const std::string &row : split(argument, ';')) {
    rows.emplace_back();
    for (const std::string &number : split(row, ','))
      rows.back().push_back(as_real(number).value_or(std::nan("")));
  }
  return rows;
}

bool has_step_sizes(const std::string &name, const std::string &arguments, int dimension)
{
  const std::string first = arguments.substr(0, arguments.find(':'));
  return name == "subdivided_hyper_rectangle" &&
         first.find_first_of(dimension == 1 ? ",." : ";") != std::string::npos;
}

bool arguments_fit(const std::string &name, const std::string &text, int dimension)
{
  const std::vector<std::string> arguments = split(text, ':');
  std::string letters = signatures.at(name).letters;
  if (letters == "*")
    return true;
  if (name == "cylinder_shell" && arguments.size() == 6) // Since deal.II 9.6.
    letters += 'b';
  const bool has_steps = has_step_sizes(name, text, dimension);
  if (arguments.size() != letters.size())
    return false;
  for (std::size_t k = has_steps ? 1 : 0; k < letters.size(); ++k)
    if (!fits(letters[k], arguments[k], dimension))
      return false;
  // Two numbers in a row are the ends of an interval, or an inner and an outer radius.
  const std::size_t pair = letters.find(name.find("shell") != std::string::npos ? "llu" : "rr");
  if (pair != std::string::npos && name != "plate_with_a_hole" &&
      !(rows_of(arguments[pair])[0][0] < rows_of(arguments[pair + 1])[0][0]))
    return false;

  double n_cells = 1;
  for (const Values &row : rows_of(arguments[0]))
    n_cells *= has_steps ? static_cast<double>(row.size())
                         : std::accumulate(row.begin(), row.end(), 1., std::multiplies<>());
  if (name.rfind("subdivided_", 0) == 0 &&
      std::pow(n_cells, letters == "nrrb" ? dimension : 1) > 1e7)
    throw InputError("Mesh/Arguments: the limit is 10 million cells from a generator. Use fewer, "
                     "and Global refinements.");
  return !has_steps || steps_fit(arguments, dimension);
}

} // namespace heatwave
