#pragma once

#include "base/mesh_communicator.h"
#include "space/coefficient.h"
#include "space/quadrature_points.h"

#include <heatwave/space/spatial_problem.h>

namespace heatwave {

/// For each material, the index of the kernel that a part of the equation passes through.
using KernelIndex = std::map<unsigned int, std::size_t>;

inline std::set<std::size_t> kernels_of(const KernelIndex &index)
{
  std::set<std::size_t> kernels;
  for (const auto &entry : index)
    kernels.insert(entry.second);
  return kernels;
}

template <typename Value>
std::set<unsigned int> ids_of(const std::map<unsigned int, Value> &conditions)
{
  std::set<unsigned int> ids;
  for (const auto &condition : conditions)
    ids.insert(condition.first);
  return ids;
}

/// The equation as a list of parts, each under its own kernel a_j:
///
///     density (u - g - t v) = sum of a_j * [div(conductivity grad u) - drift . grad u - reaction u
///     + source]
///
/// Boundary conditions are reactions and sources on faces. Each field has such an equation.
template <int dim>
struct Equation {
  using Ids = std::set<unsigned int>;

  struct Part {
    /// A source adds its coefficient. A reaction takes away its coefficient times u - ambient.
    /// A contact takes away its coefficient times the jump across it.
    enum class Kind { conduction, drift, reaction, source, contact };

    /// Whether it goes into a K_j. If not, it is a load, or is sampled in time on each slab.
    bool is_matrix() const
    {
      return kind != Kind::source && !coefficient.depends_on_time &&
             !coefficient.depends_on_solution();
    }

    Kind kind;
    Coefficient coefficient;
    KernelIndex kernels;
    std::optional<unsigned int> boundary{};    ///< It acts on these faces, not in the cells.
    std::optional<dealii::Point<dim>> point{}; ///< It acts at this point.
    std::optional<Coefficient> ambient{};
    TensorField<dim> tensor{};
    std::function<dealii::Tensor<1, dim>(const dealii::Point<dim> &, dealii::types::material_id)>
        drift{};

    /// A conduction whose conductivity is the coefficient times the cell's width along each
    /// direction, and times the square root of the tensor.
    bool is_viscosity = false;
    bool is_conservative = false; ///< A drift -div(b u), which is minus the adjoint of the other.
    std::size_t field = 0;        ///< The one in whose equation it stands.
    /// The field that it acts on. That is another one only for a reaction that is an exchange.
    std::size_t operand = 0;
    MaterialPair materials{}; ///< Of a contact.
  };

  /// What a field has beside its parts.
  struct Unknown {
    std::string name;
    Coefficient density, initial_value, initial_velocity;
    std::map<unsigned int, Coefficient> dirichlet{};
    std::string dirichlet_entry{};
    /// A density that depends on the fields. `density` is then its value at the start.
    std::optional<Coefficient> capacity{};
    bool starts_steady = false;
    std::string start_entry{};
  };

  struct Flux {
    Ids boundaries;
    std::size_t field;
  };

  /// A field's first conduction; none for a local field.
  const Part *conduction_of(std::size_t field) const
  {
    const auto found = std::find_if(parts.begin(), parts.end(), [&](const Part &part) {
      return part.field == field && part.kind == Part::Kind::conduction;
    });
    return found == parts.end() ? nullptr : &*found;
  }

  InitialValues initial_values() const
  {
    InitialValues start;
    for (const Unknown &field : fields)
      start.of_fields.push_back(field.initial_value);
    return start;
  }

  /// A field that conducts or drifts is continuous across contacts, unless it has its own.
  NodeConditions node_conditions() const
  {
    NodeConditions conditions{{}, symmetry};
    for (const Unknown &field : fields)
      conditions.dirichlet_ids.push_back(ids_of(field.dirichlet));
    FieldSet jumping;
    for (const Part &part : parts)
      if (part.kind == Part::Kind::contact) {
        conditions.contacts.insert(part.materials);
        jumping.set(part.field);
      } else if (part.kind == Part::Kind::conduction || part.kind == Part::Kind::drift)
        conditions.continuous.set(part.field);
    conditions.continuous &= ~jumping;
    return conditions;
  }

  bool has_velocity() const
  {
    return std::any_of(fields.begin(), fields.end(),
                       [](const Unknown &field) { return !field.initial_velocity.is_zero(); });
  }

  std::vector<Unknown> fields;
  std::vector<Part> parts;
  Symmetry symmetry = Symmetry::none;

  std::size_t n_terms = 1;   ///< The first kernels have a K_j.
  std::size_t n_kernels = 1; ///< The others have loads only.
  std::vector<Flux> fluxes;  ///< Those that are asked for.
  bool is_adjoint = false;   ///< Transposes the K_j.
};

/// Collective. The material ids that occur on any rank.
template <int dim>
std::set<unsigned int> material_ids(const dealii::Triangulation<dim> &mesh)
{
  std::set<unsigned int> mine;
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->is_locally_owned())
      mine.insert(cell->material_id());
  const auto all = communicator_of(mesh).concatenate(std::vector(mine.begin(), mine.end()));
  return {all.begin(), all.end()};
}

/// Collective. The boundary ids that occur on any rank, less those of periodic faces.
template <int dim>
std::set<unsigned int> outer_boundary_ids(const dealii::Triangulation<dim> &mesh)
{
  std::set<unsigned int> mine;
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->is_locally_owned() && cell->at_boundary())
      for (const unsigned int f : cell->face_indices())
        if (cell->at_boundary(f) && !cell->has_periodic_neighbor(f))
          mine.insert(cell->face(f)->boundary_id());
  const auto all = communicator_of(mesh).concatenate(std::vector(mine.begin(), mine.end()));
  return {all.begin(), all.end()};
}

} // namespace heatwave
