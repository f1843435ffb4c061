#include "adaptivity/fronts.h"

#include "adaptivity/survey.h"
#include "base/dimensions.h"
#include "base/mesh_communicator.h"
#include "base/points.h"
#include "space/coefficients.h"
#include "time/kernel_profile.h"

namespace heatwave {
namespace {

using namespace dealii;

constexpr std::size_t most_switches = 32, most_places = 64, n_sampled_times = 32;

/// A datum is taken this share of the run before and after a switch.
constexpr double instant = 1e-10;

/// Heat that enters in a step under a kernel of lower order than this makes u jump. Under the order
/// 2 it makes a kink.
constexpr double jumping_order = 1.5;

template <int dim>
using Places = std::vector<std::pair<Point<dim>, unsigned int>>;

template <int dim>
Places<dim> face_centres(const Triangulation<dim> &mesh, unsigned int id)
{
  Places<dim> places;
  for (const auto &cell : mesh.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (cell->is_locally_owned() && face->at_boundary() && face->boundary_id() == id)
        places.emplace_back(face->center(), cell->material_id());
  return places;
}

/// Whether g jumps between the centres of any two cells. Bisection keeps the half in which it
/// changes more, and a change that outlasts that is a jump.
template <int dim>
bool jumps_in_space(const Triangulation<dim> &mesh, const Coefficient &g, double least)
{
  constexpr int n_bisections = 30;
  const double threshold = least * initial_extent(mesh, g).width();
  const Communicator comm = communicator_of(mesh);
  bool jumps = false;
  comm.together([&] {
    for (const auto &cell : mesh.active_cell_iterators())
      for (const unsigned int f : cell->face_indices()) {
        if (jumps || threshold == 0 || !cell->is_locally_owned() || cell->at_boundary(f))
          continue;
        const auto at = [&](const Point<dim> &x) {
          return unchecked_value(g, position_of(x), cell->material_id());
        };
        const Point<dim> face = cell->face(f)->center();
        Point<dim> a = cell->center(), b = cell->neighbor(f)->center();
        for (int k = 0; k < n_bisections && std::abs(at(a) - at(b)) > threshold; ++k) {
          const Point<dim> middle = (a + b) / 2;
          (std::abs(at(middle) - at(a)) > std::abs(at(middle) - at(b)) ? b : a) = middle;
        }
        jumps =
            std::abs(at(a) - at(b)) > threshold ||
            (cell->neighbor(f)->is_active() &&
             std::abs(at(face) - unchecked_value(g, position_of(face),
                                                 cell->neighbor(f)->material_id())) > threshold);
      }
  });
  return comm.any(jumps);
}

/// Finds the times at which the data on the boundary and at points jump.
template <int dim>
class JumpFinder {
public:
  /// What drives u at a place and time, given the initial values there. Before the start it is 0,
  /// or that of a steady start.
  using Drive = std::function<double(const Point<dim> &, unsigned int material, double t,
                                     const FieldArrays &g)>;

  void add(const Drive &drive, const Places<dim> &places, Values switches)
  {
    switches.insert(switches.end(), given_switches.begin(), given_switches.end());
    switches = some_of(switches, most_switches);
    switches.push_back(0);
    Values jumps(switches.size());
    double size = 0;
    comm.together([&] {
      for (const auto &[x, material] : some_of(places, most_places)) {
        Values g;
        for (const Coefficient &value : start.of_fields)
          g.push_back(unchecked_value(value, position_of(x), material));
        const auto at = [&, &x = x, &material = material](double t) {
          return t < 0 && !starts_steady
                     ? 0
                     : drive(x, material, std::max(0., t), field_arrays(g.data(), g.size(), 1));
        };
        for (std::size_t k = 0; k < n_sampled_times; ++k)
          size = std::max(size, std::abs(at(end_time * scattered(k))));
        for (std::size_t k = 0; k < switches.size(); ++k) {
          const double before = at(switches[k] - instant * end_time),
                       after = at(switches[k] + instant * end_time);
          jumps[k] = std::max(jumps[k], std::abs(after - before));
          size = std::max({size, std::abs(before), std::abs(after),
                           std::abs(at((switches[k] + (k > 0 ? switches[k - 1] : 0)) / 2 +
                                       instant * end_time))});
        }
      }
    });
    size = std::max(comm.max(size), least_size);
    for (std::size_t k = 0; k < switches.size(); ++k)
      if (comm.max(jumps[k]) > least * size)
        times.push_back(switches[k]);
  }

  Communicator comm;
  InitialValues start;
  const Values &given_switches;
  double end_time, least;
  bool starts_steady;
  double least_size = 0;
  Values times{};
};

template <int dim>
Values jump_times(const Triangulation<dim> &mesh, const Terms<dim> &terms, std::size_t field,
                  double end_time, const Values &given_switches, double least)
{
  using Kind = typename Equation<dim>::Part::Kind;
  const Equation<dim> &equation = terms.equation;
  JumpFinder<dim> finder{communicator_of(mesh),
                         equation.initial_values(),
                         given_switches,
                         end_time,
                         least,
                         equation.fields[field].starts_steady};
  for (const auto &part : equation.parts) {
    if (part.field != field || (!part.boundary && !part.point) ||
        KernelProfile(*terms.kernels[part.kernels.begin()->second], end_time).order() >
            jumping_order)
      continue;
    Events events = part.coefficient.events(end_time, {});
    events.merge(part.ambient ? part.ambient->events(end_time, {}) : Events());
    finder.add(
        [&part](const Point<dim> &x, unsigned int material, double t, const FieldArrays &g) {
          const double ambient = part.ambient ? value_at(*part.ambient, x, material, t, g) : 0;
          return value_at(part.coefficient, x, material, t, g) *
                 (part.kind == Kind::source ? 1 : ambient - *g.at(part.operand));
        },
        part.point ? Places<dim>{{*part.point, part.kernels.begin()->first}}
                   : face_centres(mesh, *part.boundary),
        events.switches);
  }
  // A Dirichlet value that is the initial one but for rounding does not jump.
  constexpr double rounding = 1e-9;
  const auto &unknown = equation.fields[field];
  const Extent g = initial_extent(mesh, unknown.initial_value);
  finder.least_size = g.width() + rounding * g.size();
  for (const auto &[id, value] : unknown.dirichlet)
    finder.add(
        [&value = value, field](const Point<dim> &x, unsigned int material, double t,
                                const FieldArrays &start) {
          return value_at(value, x, material, t) - *start.at(field);
        },
        face_centres(mesh, id), value.events(end_time, {}).switches);
  if (!unknown.starts_steady && jumps_in_space(mesh, unknown.initial_value, least))
    finder.times.push_back(0);
  return finder.times;
}

template <int dim>
bool has_own_fronts(const Triangulation<dim> &mesh, const Terms<dim> &terms, std::size_t field,
                    double end_time, const Settings &settings, double least)
{
  const auto *conduction = terms.equation.conduction_of(field);
  if (!conduction)
    return false;
  // Conduction of a lower order in the same material smooths every front.
  std::map<unsigned int, bool> is_smoothed;
  for (const auto &part : terms.equation.parts)
    for (const auto &[material, kernel] : part.kernels)
      if (part.kind == Equation<dim>::Part::Kind::conduction && part.field == field)
        is_smoothed[material] |= KernelProfile(*terms.kernels[kernel], end_time).wave_slope() == 0;
  std::vector<KernelProfile> carriers;
  for (const auto &[material, kernel] : conduction->kernels)
    if (!is_smoothed[material])
      carriers.emplace_back(*terms.kernels[kernel], end_time);
  if (carriers.empty())
    return false;

  const Values outputs = settings.output_times.empty() ? Values{end_time} : settings.output_times;
  for (const double jump : jump_times(mesh, terms, field, end_time, settings.time.switches, least))
    for (const double t : outputs)
      for (const KernelProfile &kernel : carriers)
        // Under Cattaneo's law a front decays like exp(-t / (2 tau)), and a(t) tends to a'(0) tau.
        if (t > jump &&
            kernel.wave_slope() * (t - jump) < -2 * std::log(least) * kernel.value(t - jump))
          return true;
  return false;
}

} // namespace

template <int dim>
bool has_fronts(const Triangulation<dim> &mesh, const Terms<dim> &terms, double end_time,
                const Settings &settings, double least)
{
  for (std::size_t field = 0; field < terms.equation.fields.size(); ++field)
    if (has_own_fronts(mesh, terms, field, end_time, settings, least))
      return true;
  return false;
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template bool has_fronts(const Triangulation<dim> &, const Terms<dim> &, double,                 \
                           const Settings &, double);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
