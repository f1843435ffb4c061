#include "app/generators.h"

#include "app/decoding.h"
#include "base/text.h"

#include <heatwave/base/errors.h>

#include <deal.II/grid/grid_generator.h>

#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

namespace heatwave::app {
namespace {

/// The common generators, with an example of their arguments in 2D.
const std::map<std::string, std::string> examples{
    {"hyper_cube", "0 : 1 : true"},
    {"subdivided_hyper_cube", "10 : 0 : 1 : true"},
    {"hyper_rectangle", "0, 0 : 2, 1 : true"},
    {"subdivided_hyper_rectangle", "20, 10 : 0, 0 : 2, 1 : true"},
    {"hyper_ball", "0, 0 : 1 : false"},
    {"hyper_ball_balanced", "0, 0 : 1"},
    {"half_hyper_ball", "0, 0 : 1"},
    {"quarter_hyper_ball", "0, 0 : 1"},
    {"hyper_shell", "0, 0 : 0.5 : 1 : 8 : true"},
    {"hyper_L", "-1 : 1 : false"},
    {"cylinder", "1 : 2"},
    {"hyper_cube_with_cylindrical_hole", "0.25 : 0.5 : 0.5 : 1 : true"},
    {"channel_with_cylinder", "0.03 : 2 : 2 : true"}};

/// The arguments with each formula replaced by its value.
std::string plain_arguments(const std::string &text, const Constants &constants,
                            std::string_view separators = ":;,")
{
  if (separators.empty()) {
    const std::string word = lower_case(text);
    return word == "true" || word == "false"
               ? word
               : fmt::format("{}", evaluate("Mesh/Arguments", text, constants));
  }
  std::string plain;
  for (const std::string &part : split(text, separators[0]))
    plain += (plain.empty() ? "" : std::string{separators[0], ' '}) +
             plain_arguments(part, constants, separators.substr(1));
  return plain;
}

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

} // namespace

template <int dim>
void generate(const Communicator &comm, const Parameters &parameters,
              dealii::Triangulation<dim> &mesh)
{
  std::string name = parameters.entries.text("Mesh/Generator");
  std::vector<std::string> common;
  common.reserve(examples.size());
  for (const auto &example : examples)
    common.push_back(example.first);
  const std::string similar = nearest(name, common);
  name = bare_name(name) == bare_name(similar) ? similar : name;
  const std::string arguments =
      plain_arguments(parameters.entries.text("Mesh/Arguments"), parameters.constants);

  const auto run = [&] {
    dealii::GridGenerator::generate_from_name_and_arguments(mesh, name, arguments);
  };
  bool is_valid = true;
  if (name.substr(0, 11) == "subdivided_") {
    const std::vector<std::string> counts = split(arguments.substr(0, arguments.find(':')), ',');
    double n_cells = 1;
    for (const std::string &count : counts)
      n_cells *= std::atof(count.c_str());
    if (name == "subdivided_hyper_cube")
      n_cells = std::pow(n_cells, dim);
    if (n_cells > 1e7)
      throw InputError("Mesh/Arguments: the limit is 10 million cells from a generator. Use fewer, "
                       "and Global refinements.");
  }
  // Forking is not safe on every network, and the default generator needs no trial.
  if (comm.size() == 1 && name != "hyper_cube")
    is_valid = survives(run);
  try {
    if (is_valid)
      run();
  } catch (const std::exception &) {
    is_valid = false;
  }
  is_valid = is_valid && mesh.n_active_cells() > 0;
  if (is_valid)
    for (const auto &cell : mesh.active_cell_iterators())
      is_valid =
          is_valid && cell->measure() > 0 && cell->diameter() > 1e-30 && cell->diameter() < 1e30;
  if (name == "hyper_cube" && is_valid)
    is_valid = mesh.begin()->vertex(0)[0] == std::atof(arguments.c_str()) &&
               mesh.begin()->vertex(1)[0] > mesh.begin()->vertex(0)[0];
  if (is_valid)
    return;

  if (name != similar)
    throw InputError(fmt::format("Mesh/Generator: deal.II has no generator {} for these Arguments "
                                 "in {}D. Did you mean \"{}\"?",
                                 quoted_excerpt(name), dim, similar));
  throw InputError(fmt::format(
      "Mesh/Arguments: {} makes no {}D mesh from {}. In 2D it takes, for example, {}", name, dim,
      quoted_excerpt(parameters.entries.text("Mesh/Arguments")), examples.at(name)));
}

template void generate(const Communicator &, const Parameters &, dealii::Triangulation<1> &);
template void generate(const Communicator &, const Parameters &, dealii::Triangulation<2> &);
template void generate(const Communicator &, const Parameters &, dealii::Triangulation<3> &);

} // namespace heatwave::app
