#include "space/discretization.h"

#include "space/cell_matrices.h"
#include "space/degree_prolongators.h"

#include <fmt/ranges.h>

namespace heatwave {
namespace {

using namespace dealii;
using Ids = std::set<types::boundary_id>;

template <typename Map>
Ids ids_of(const Map &conditions)
{
  Ids ids;
  for (const auto &condition : conditions)
    ids.insert(condition.first);
  return ids;
}

template <int dim>
bool is_zero(const Field<dim> &field)
{
  return field.constant() == 0.;
}

/// Returns the Dirichlet ids, once every condition is known to have a boundary of its own.
template <int dim>
Ids checked_dirichlet_ids(const Triangulation<dim> &mesh, const SpatialProblem<dim> &problem)
{
  const Ids present = open_boundary_ids(mesh);
  std::map<types::boundary_id, const char *> taken;
  for (const auto &[name, ids] : {std::pair{"Boundary/Dirichlet", ids_of(problem.dirichlet)},
                                  {"Boundary/Neumann", ids_of(problem.neumann)},
                                  {"Boundary/Robin coefficient", ids_of(problem.robin)}})
    for (const types::boundary_id id : ids) {
      if (present.count(id) == 0)
        throw InputError(fmt::format("{}: the mesh has no boundary {} that is not periodic. Use "
                                     "one of: {}.",
                                     name, id, fmt::join(present, ", ")));
      if (!taken.emplace(id, name).second)
        throw InputError(fmt::format("{}: boundary {} has a condition in {} too. Keep one.", name,
                                     id, taken[id]));
    }
  return ids_of(problem.dirichlet);
}

void accumulate(Values &total, const Values &part)
{
  total.resize(std::max(total.size(), part.size()));
  if (!part.empty())
    add(total, 1, part);
}

Response convolved_only(Values load)
{
  return {{}, std::move(load), {}, false, true};
}

} // namespace

template <int dim>
Ids open_boundary_ids(const Triangulation<dim> &mesh)
{
  Ids mine;
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->is_locally_owned() && cell->at_boundary())
      for (const unsigned int f : cell->face_indices())
        if (cell->at_boundary(f) && !cell->has_periodic_neighbor(f))
          mine.insert(cell->face(f)->boundary_id());
  const auto all = Communicator(mesh.get_communicator())
                       .concatenate(std::vector<types::boundary_id>(mine.begin(), mine.end()));
  return {all.begin(), all.end()};
}

template <int dim>
Discretization<dim>::Discretization(const Triangulation<dim> &mesh,
                                    const SpatialProblem<dim> &problem,
                                    const SpaceSettings &settings)
    : problem(problem), nodes(mesh, settings, checked_dirichlet_ids(mesh, problem))
{
  system.dimension = dim;
  system.is_fixed = nodes.is_fixed;
  system.degree_prolongators = [this] {
    return degree_prolongators(nodes, ids_of(this->problem.dirichlet));
  };
  system.steady.direct = weighted_load(problem.initial_value, "Equation/Initial value");
  system.steady.has_direct = true;
  if (!is_zero(problem.initial_velocity))
    system.velocity = weighted_load(problem.initial_velocity, "Equation/Initial velocity");
  add_source();
  add_fluxes();
  system.pencil = assemble_pencil(nodes, problem);
  if (!problem.dirichlet.empty()) {
    separate_dirichlet_nodes();
    add_dirichlet_values();
  }
  system.pencil.fill_empty_rows();
  find_growth_rate();
}

template <int dim>
void Discretization<dim>::find_growth_rate()
{
  if (problem.reaction.constant() >= 0.)
    return;
  double rate = 0;
  cell_load<dim>(nodes, [&](const Site<dim> &site, types::boundary_id) {
    rate =
        std::max(rate, -site.finite(problem.reaction, "Equation/Reaction") / site.density(problem));
    return 0.;
  });
  system.growth_rate = nodes.communicator().max(rate);
}

template <int dim>
Values Discretization<dim>::weighted_load(const Field<dim> &field, const char *name) const
{
  if (is_zero(field))
    return Values(nodes.halo.n_owned());
  return cell_load<dim>(nodes, [&](const Site<dim> &site, types::boundary_id) {
    return site.density(problem) * site.finite(field, name);
  });
}

template <int dim>
void Discretization<dim>::separate_dirichlet_nodes()
{
  Pencil &pencil = system.pencil;
  Values is_dirichlet(pencil.n_rows());
  for (const auto &node : nodes.dirichlet)
    is_dirichlet[node.first] = 1;
  is_dirichlet = pencil.halo.with_ghosts(std::move(is_dirichlet));

  boundary_coupling.halo = pencil.halo;
  std::size_t kept = 0;
  for (std::size_t i = 0, k = 0; i < pencil.n_rows(); ++i) {
    const double is_free = 1 - is_dirichlet[i];
    for (; k < pencil.starts[i + 1]; ++k) {
      const int j = pencil.columns[k];
      if (static_cast<std::size_t>(j) == i || (is_free != 0 && is_dirichlet[j] == 0)) {
        pencil.columns[kept] = j;
        pencil.mass[kept] = is_free * pencil.mass[k];
        pencil.stiffness[kept++] = is_free * pencil.stiffness[k];
      } else if (is_free != 0) {
        boundary_coupling.columns.push_back(j);
        boundary_coupling.mass.push_back(pencil.mass[k]);
        boundary_coupling.stiffness.push_back(pencil.stiffness[k]);
      }
    }
    pencil.starts[i + 1] = kept;
    boundary_coupling.starts.push_back(boundary_coupling.columns.size());
  }
  pencil.columns.resize(kept);
  pencil.mass.resize(kept);
  pencil.stiffness.resize(kept);
}

template <int dim>
void Discretization<dim>::add_datum(const std::string &name, bool depends_on_time,
                                    const TimeIntegrand &value,
                                    const std::function<Response(const Integrand<dim> &)> &respond)
{
  if (!depends_on_time) {
    const Response response =
        respond([&](const Site<dim> &site, types::boundary_id id) { return value(site, id, 0); });
    accumulate(system.steady.direct, response.direct);
    accumulate(system.steady.convolved, response.convolved);
    accumulate(system.steady.lift, response.lift);
    system.steady.has_convolved = true;
    return;
  }

  const auto sites = std::make_shared<std::vector<std::pair<Site<dim>, types::boundary_id>>>();
  respond([&](const Site<dim> &site, types::boundary_id id) {
    sites->emplace_back(site, id);
    return 0.;
  });
  system.varying.push_back(
      {name, sites->size(),
       [sites, value](std::size_t k, double t) {
         return value((*sites)[k].first, (*sites)[k].second, t);
       },
       [respond](const Values &at_points) {
         std::size_t next = 0;
         return respond([&](const Site<dim> &, types::boundary_id) { return at_points[next++]; });
       }});
}

template <int dim>
void Discretization<dim>::add_source()
{
  if (is_zero(problem.source))
    return;
  add_datum(
      "Equation/Source", problem.source.depends_on_time(),
      [this](const Site<dim> &site, types::boundary_id, double t) {
        return site.finite(problem.source, "Equation/Source", t);
      },
      [this](const Integrand<dim> &f) { return convolved_only(cell_load(nodes, f)); });
}

template <int dim>
void Discretization<dim>::add_fluxes()
{
  for (const bool depends_on_time : {false, true}) {
    Ids ids;
    for (const auto &[id, flux] : problem.neumann)
      if (!is_zero(flux) && flux.depends_on_time() == depends_on_time)
        ids.insert(id);
    for (const auto &[id, robin] : problem.robin)
      if (!is_zero(robin.ambient) && robin.ambient.depends_on_time() == depends_on_time)
        ids.insert(id);
    if (ids.empty())
      continue;
    add_datum(
        problem.neumann.count(*ids.begin()) > 0 ? "Boundary/Neumann" : "Boundary/Robin ambient",
        depends_on_time,
        [this](const Site<dim> &site, types::boundary_id id, double t) {
          if (const auto flux = problem.neumann.find(id); flux != problem.neumann.end())
            return site.finite(flux->second, "Boundary/Neumann", t);
          const auto &robin = problem.robin.at(id);
          return site.finite(robin.coefficient, "Boundary/Robin coefficient") *
                 site.finite(robin.ambient, "Boundary/Robin ambient", t);
        },
        [this, ids](const Integrand<dim> &f) { return convolved_only(face_load(nodes, ids, f)); });
  }
}

template <int dim>
void Discretization<dim>::add_dirichlet_values()
{
  const auto &conditions = problem.dirichlet;
  if (std::all_of(conditions.begin(), conditions.end(),
                  [](const auto &condition) { return is_zero(condition.second); }))
    return;
  add_datum(
      "Boundary/Dirichlet",
      std::any_of(conditions.begin(), conditions.end(),
                  [](const auto &condition) { return condition.second.depends_on_time(); }),
      [this](const Site<dim> &site, types::boundary_id id, double t) {
        return site.finite(problem.dirichlet.at(id), "Boundary/Dirichlet", t);
      },
      [this](const Integrand<dim> &f) {
        Values negated(system.n_rows());
        Response response{negated, negated, negated, true, true};
        nodes.communicator().together([&] {
          for (const auto &[row, node] : nodes.dirichlet)
            response.lift[row] = f({node.point, node.material}, node.id);
        });
        add(negated, -1, response.lift);
        boundary_coupling.apply(negated.data(), 1, response.direct.data(),
                                response.convolved.data());
        return response;
      });
}

template class Discretization<1>;
template class Discretization<2>;
template class Discretization<3>;
template Ids open_boundary_ids(const Triangulation<1> &);
template Ids open_boundary_ids(const Triangulation<2> &);
template Ids open_boundary_ids(const Triangulation<3> &);

} // namespace heatwave
