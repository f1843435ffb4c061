#include "mesh/generators.h"

#include "base/dimensions.h"
#include "base/text.h"
#include "mesh/generator_arguments.h"
#include "mesh/triangulate.h"

#include <heatwave/base/errors.h>

#include <deal.II/grid/grid_generator.h>

#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

namespace heatwave {
namespace {

/// Whether `work` ends without a crash, within a minute and 4 GB. In Release deal.II does not check
/// a generator's arguments, so they are tried in a child process first.
bool survives(const std::function<void()> &work)
{
  const pid_t child = fork();
  if (child == 0) {
    for (const int number : {SIGSEGV, SIGABRT, SIGFPE, SIGBUS, SIGALRM, SIGINT, SIGTERM})
      std::signal(number, SIG_DFL);
    close(STDERR_FILENO);
    const rlimit no_core{0, 0}, memory{4'000'000'000, 4'000'000'000};
    setrlimit(RLIMIT_CORE, &no_core);
    setrlimit(RLIMIT_DATA, &memory);
    alarm(60);
    try {
      work();
    } catch (...) {
      _exit(1);
    }
    _exit(0);
  }
  int status = 0;
  return child < 0 || waitpid(child, &status, 0) < 0 || status == 0;
}

/// The second and third arguments.
template <int dim>
std::array<dealii::Point<dim>, 2> corners_of(const std::vector<std::string> &arguments)
{
  std::array<dealii::Point<dim>, 2> corners;
  for (unsigned int d = 0; d < 2 * dim; ++d)
    corners.at(d / dim)[d % dim] = rows_of(arguments[1 + d / dim])[0][d % dim];
  return corners;
}

/// deal.II's own reader would take whole step sizes for counts.
template <int dim>
void generate_from_steps(const std::vector<std::string> &arguments,
                         dealii::Triangulation<dim> &mesh)
{
  const auto corners = corners_of<dim>(arguments);
  dealii::GridGenerator::subdivided_hyper_rectangle(mesh, rows_of(arguments[0]), corners[0],
                                                    corners[1], arguments[3] == "true");
}

/// deal.II 9.4 does not know it by name.
template <int dim>
void generate_subdivided_l(const std::vector<std::string> &arguments,
                           dealii::Triangulation<dim> &mesh)
{
  const Values counts = rows_of(arguments[0])[0], removed = rows_of(arguments[3])[0];
  const auto corners = corners_of<dim>(arguments);
  if constexpr (dim > 1)
    dealii::GridGenerator::subdivided_hyper_L(mesh, {counts.begin(), counts.end()}, corners[0],
                                              corners[1], {removed.begin(), removed.end()});
}

/// deal.II 9.4 does not know these by name, and cannot number their boundaries.
template <int dim>
void generate_simplices(const std::vector<std::string> &arguments, dealii::Triangulation<dim> &mesh)
{
  std::vector<unsigned int> counts(dim);
  dealii::Point<dim> low, high;
  for (std::size_t d = 0; d < dim; ++d) {
    const auto along = [&](std::size_t k) { // A cube has one number for all axes.
      const Values numbers = rows_of(arguments[k])[0];
      return numbers[std::min(d, numbers.size() - 1)];
    };
    counts[d] = static_cast<unsigned int>(along(0));
    low[d] = std::min(along(1), along(2));
    high[d] = std::max(along(1), along(2));
  }
  if constexpr (dim == 1)
    dealii::GridGenerator::subdivided_hyper_rectangle(mesh, counts, low, high);
  else
    dealii::GridGenerator::subdivided_hyper_rectangle_with_simplices(mesh, counts, low, high);
  for (const auto &cell : mesh.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      for (unsigned int side = 0; side < 2 * dim && face->at_boundary() && arguments[3] == "true";
           ++side)
        if (const unsigned int d = side / 2;
            std::abs(face->center()[d] - (side % 2 == 0 ? low : high)[d]) <
            0.01 * (high[d] - low[d]) / counts[d])
          face->set_boundary_id(side);
}

} // namespace

template <int dim>
void generate(std::string name, const std::string &arguments, bool may_try_first,
              dealii::Triangulation<dim> &mesh)
{
  name = generator_name(name);
  // deal.II 9.6 gave cylinder_shell a last argument, colorize.
  const bool lacks_colorize =
      DEAL_II_VERSION_GTE(9, 6, 0) && name == "cylinder_shell" && split(arguments, ':').size() == 5;
  const auto run = [&] {
    if (name.find("with_simplices") != std::string::npos)
      generate_simplices(split(arguments, ':'), mesh);
    else if (name == "subdivided_hyper_L")
      generate_subdivided_l(split(arguments, ':'), mesh);
    else if (has_step_sizes(name, arguments, dim))
      generate_from_steps(split(arguments, ':'), mesh);
    else
      dealii::GridGenerator::generate_from_name_and_arguments(
          mesh, name, arguments + (lacks_colorize ? ": false" : ""));
  };
  // The default generator needs no trial.
  bool is_valid = arguments_fit(name, arguments, dim) &&
                  (!may_try_first || name == "hyper_cube" || survives(run));
  try {
    if (is_valid)
      run();
  } catch (const std::exception &) {
    is_valid = false;
  }
  const auto all_cells = [&](const auto &holds) {
    for (const auto &cell : mesh.active_cell_iterators())
      if (!holds(*cell))
        return false;
    return true;
  };
  is_valid = is_valid && mesh.n_active_cells() > 0 && all_cells([](const auto &cell) {
               return cell.diameter() > 1e-30 && cell.diameter() < 1e30;
             });
  if (is_valid)
    in_unit_cube(
        mesh, [&] { is_valid = all_cells([](const auto &cell) { return cell.measure() > 0; }); });
  if (!is_valid)
    throw InputError(fmt::format("Mesh/Arguments: {} makes no {}D mesh from {}. {}", name, dim,
                                 quoted_excerpt(arguments), example_arguments(name)));
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template void generate(std::string, const std::string &, bool, dealii::Triangulation<dim> &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
