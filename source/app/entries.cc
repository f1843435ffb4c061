#include "app/entries.h"

#include "base/text.h"

#include <fmt/core.h>

namespace heatwave::app {
namespace {

using Kind = Declaration::Kind;
using Type = Declaration::Type;

const Type text{Kind::text}, path{Kind::path};

Type choice(const char *words)
{
  return {Kind::choice, 0, 0, words};
}

Type number(double lowest, double highest, const char *word = "")
{
  return {Kind::number, lowest, highest, word};
}

Type integer(double lowest, double highest, const char *word = "")
{
  return {Kind::integer, lowest, highest, word};
}

} // namespace

// The words of a choice stand in the order of the enumeration that they select from.
const std::vector<Declaration> &declarations()
{
  static const std::vector<Declaration> all{
      {"Dimension", "2", integer(1, 3), "The number of space dimensions."},
      {"End time", "1", number(1e-30, 1e30), "The solution is computed from t = 0 to this time."},

      {"Equation/Alpha",
       "1.5",
       {Kind::numbers, 1e-3, 2},
       "The order: 1 is heat, 2 is waves, and below 1 is subdiffusion. A list of up to 1,000 "
       "values runs each into a subfolder alpha_<value>."},
      {"Equation/Kernel", "power", choice("power|expression"),
       "The memory kernel a(t): t^(alpha-1) / gamma(alpha), or the Kernel expression."},
      {"Equation/Kernel expression", "", text,
       "a(t), as in 1 - exp(-t/0.5). It must be integrable at t = 0, and continuous after it."},
      {"Equation/Initial value", "0", text, "g, in x, y, z and material."},
      {"Equation/Initial velocity", "0", text, "v, in x, y, z and material. It needs alpha > 1."},
      {"Equation/Conductivity", "1", text,
       "Positive, in x, y, z and material. A symmetric tensor is written by rows, as in 2, 0.5; "
       "0.5, 1."},
      {"Equation/Density", "1", text, "Positive, in x, y, z and material."},
      {"Equation/Reaction", "0", text, "The coefficient of -u, in x, y, z and material."},
      {"Equation/Source", "0", text, "In x, y, z, t and material."},
      {"Equation/Function constants", "", text,
       "Names for use in all expressions and numbers, as in sigma=2, k=2*pi."},

      {"Mesh/Generator", "hyper_cube", text,
       "A function of deal.II's GridGenerator, such as hyper_cube, subdivided_hyper_rectangle, "
       "hyper_ball, hyper_shell or hyper_L."},
      {"Mesh/Arguments", "0 : 1 : true", text,
       "All of the generator's arguments, separated by colons. A last argument true usually "
       "numbers the boundaries: 0 and 1 across x, 2 and 3 across y, 4 and 5 across z."},
      {"Mesh/File", "", path,
       "A mesh file of up to 2 GB, relative to the parameter file. It takes the place of the "
       "generator."},
      {"Mesh/Format", "auto", choice("auto|gmsh|ucd|abaqus|vtk|unv"),
       "The file's format; auto tells it from the content."},
      {"Mesh/Global refinements", "auto", integer(0, 24, "auto"),
       "How often every cell is halved; auto is 4 for a generator and 0 for a file."},

      {"Space/Degree", "2", integer(1, 10),
       "The elements' degree; at most 2 on triangles and tetrahedra."},
      {"Space/Mass matrix", "consistent", choice("consistent|lumped"),
       "lumped integrates at the nodes. With degree 1 on a uniform grid that is the "
       "finite-difference scheme of Rozmej and Karczewska."},

      {"Boundary/Dirichlet", "", text,
       "Values of u, as in 0: 1; outlet: sin(t). An id is a number, a gmsh physical name, or all "
       "(but the periodic ones); "
       "several may share a value, as in 0, 1: 0. A boundary that is not named has no flux."},
      {"Boundary/Neumann", "", text, "Values of conductivity du/dn, in the same form."},
      {"Boundary/Robin coefficient", "", text,
       "The coefficient in conductivity du/dn = coefficient (ambient - u), in the same form. It "
       "does not depend on t."},
      {"Boundary/Robin ambient", "", text,
       "The ambient value there, in the same form; 0 where not given."},
      {"Boundary/Periodic", "", text,
       "Pairs of boundaries that a shift along an axis joins, as in 0, 1; 2, 3."},

      {"Time/Formulation", "auto", choice("auto|integral|upwind"),
       "integral is Rozmej and Karczewska's, and for alpha > 1 takes one slab only. auto is the "
       "stable one: upwind for alpha >= 1, else integral."},
      {"Time/Basis size", "0", integer(0, 512),
       "n, the number of polynomials on each slab. 0 chooses n and the slabs from the Tolerance."},
      {"Time/Slabs", "1", integer(1, 1e6), "With a given Basis size: the number of equal slabs."},
      {"Time/Graded layers", "0", integer(0, 100),
       "With a given Basis size: how often the first slab is cut at a quarter of its length."},
      {"Time/Tolerance", "1e-6", number(1e-30, 0.5),
       "With Basis size = 0: the time error at every output time, relative to the run's largest "
       "abs(u)."},
      {"Time/Maximum slabs", "10000", integer(1, 1e6),
       "The most slabs that the Tolerance may ask for."},

      {"Solver/Method", "gmres", choice("gmres|bicgstab|direct"),
       "Trilinos GMRES or BiCGSTAB, or a factorisation of the assembled system, which suits small "
       "problems only."},
      {"Solver/Preconditioner", "auto", choice("auto|gamma|schur|multigrid|none"),
       "gamma is Rozmej and Karczewska's block at each node; schur is exact, by sparse complex "
       "factorisations; multigrid scales to any mesh. auto estimates the fastest for each slab."},
      {"Solver/Initial guess", "auto", choice("auto|zero|projection"),
       "projection starts from the solution on a small Krylov space, which often leaves nothing to "
       "iterate."},
      {"Solver/Tolerance", "auto", number(1e-300, 0.5, "auto"),
       "The relative true residual. auto is 1e-10, or up to 1e-4 where rounding allows no less. "
       "Either is tightened where Time/Tolerance needs it."},
      {"Solver/Maximum iterations", "10000", integer(1, 1e9), "On each slab."},

      {"Noise/Type", "none", choice("none|modes|correlated|white"),
       "The noise W in space: the given Modes, a Matern field, or white noise."},
      {"Noise/Strength", "0.1", number(0, 1e30), "The factor C of W."},
      {"Noise/Modes", "", text,
       "The e_k in W = C sum of e_k(x) B_k(t), as in sin(pi*x); sin(2*pi*x)."},
      {"Noise/Correlation length", "0.1", number(1e-29, 1e29), "Of the Matern field."},
      {"Noise/Increments", "gaussian", choice("gaussian|uniform"),
       "The distribution of the increments; both have the same variance."},
      {"Noise/Steps", "200", integer(1, 1e6), "The number of increments up to the end time."},
      {"Noise/Route", "auto", choice("auto|resolvent|load"),
       "How paths are computed: by a convolution with each mode's resolvent, or with W as a load. "
       "auto takes the first for up to 64 modes."},
      {"Noise/Samples", "1", integer(0, 1e8),
       "The number of paths. 0 gives the exact mean and variance alone."},
      {"Noise/Seed", "1", integer(0, 4294967295),
       "The same seed gives the same paths on any number of ranks."},

      {"Reference/Type", "none", choice("none|gaussian|expression"),
       "The exact solution for errors: that from exp(-r^2/Sigma^2) in free space with the default "
       "coefficients, or the Expression."},
      {"Reference/Sigma", "1", number(1e-30, 1e30), "The Gaussian's width."},
      {"Reference/Expression", "", text, "u, in x, y, z and t."},

      {"Study/Refine", "none", choice("none|space|adaptive|time|degree"),
       "What each cycle of a convergence study refines: all cells, the worst cells, time, or the "
       "degree."},
      {"Study/Cycles", "4", integer(1, 100), "The number of solves in a study."},
      {"Study/Refined fraction", "0.8", number(0.01, 1),
       "For adaptive: the share of the squared error estimate that the refined cells hold."},

      {"Output/Directory", "output", path, "Where results go, relative to the working directory."},
      {"Output/Times", "", text,
       "Up to 100,000 times, as a list or as start : step : end. With none, the end time."},
      {"Output/Probes", "", text, "Up to 100,000 points for probes.csv, as in 0, 0; 1.5, 0."},
      {"Output/Line", "", text, "The two end points of a section for line.csv, as in -1, 0; 1, 0."},
      {"Output/Line points", "401", integer(2, 1e6),
       "The number of points on the line. Those outside the mesh are left out."},
      {"Output/Field format", "vtu", choice("vtu|hdf5|none"),
       "The format of the fields for ParaView."},

      {"Checkpoint/Interval", "60", number(0, 1e30),
       "The seconds of wall time between checkpoints. They are written between slabs."},
      {"Checkpoint/At end", "auto", choice("auto|true|false"),
       "Whether a finished run leaves a checkpoint, from which --resume can go on to a later end "
       "time. auto does so up to 10 MB, or 10 MB for each second that the solve took."}};
  return all;
}

std::string Declaration::allowed() const
{
  const std::string range = fmt::format("{:.10g} to {:.10g}", type.lowest, type.highest);
  const std::string words = replace_all(type.words, "|", ", "),
                    or_word = words.empty() ? "" : ", or " + words;
  switch (type.kind) {
  case Kind::choice:
    return "one of " + words;
  case Kind::integer:
    return "a whole number from " + range + or_word;
  case Kind::number:
  case Kind::numbers:
    return "a number from " + range + or_word;
  default:
    return "";
  }
}

std::string parameter_reference()
{
  std::string page =
      "# Parameters\n\nEvery entry of a parameter file. [Input](input.md) describes the "
      "syntax and the expressions.\n`heatwave --print-reference` generates this page.\n";
  std::string section = "-";
  for (const Declaration &entry : declarations()) {
    if (entry.section() != section) {
      section = entry.section();
      page += fmt::format("\n## {}\n\n| entry | default | values | meaning |\n|---|---|---|---|\n",
                          section.empty() ? "Top level" : section);
    }
    page += fmt::format("| `{}` | {} | {} | {} |\n", entry.name(),
                        entry.default_value.empty() ? "" : "`" + entry.default_value + "`",
                        entry.allowed(),
                        replace_all(replace_all(entry.documentation, "*", "\\*"), "<v", "\\<v"));
  }
  return page;
}

} // namespace heatwave::app
