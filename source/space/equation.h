#pragma once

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

/// The equation as a list of parts, each under its own kernel a_j:
///
///     density (u - g - t v) = sum of a_j * [div(conductivity grad u) - drift . grad u - reaction u
///     + source]
///
/// Boundary conditions are reactions and sources on faces.
template <int dim>
struct Equation {
  using Ids = std::set<unsigned int>;

  struct Part {
    /// A source adds its coefficient. A reaction takes away its coefficient times u - ambient.
    enum class Kind { conduction, drift, reaction, source };

    /// Whether it goes into a K_j. If not, it is a load, or is sampled in time on each slab.
    bool is_matrix() const
    {
      return kind != Kind::source && !coefficient.depends_on_time &&
             !coefficient.depends_on_solution;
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
  };

  Coefficient density, initial_value, initial_velocity;
  std::vector<Part> parts;
  std::map<unsigned int, Coefficient> dirichlet;
  Symmetry symmetry = Symmetry::none;

  std::size_t n_terms = 1;   ///< The first kernels have a K_j.
  std::size_t n_kernels = 1; ///< The others have loads only.
  std::vector<Ids> fluxes;   ///< The boundaries whose flux is asked for.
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
  const auto all =
      Communicator(mesh.get_communicator()).concatenate(std::vector(mine.begin(), mine.end()));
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
  const auto all =
      Communicator(mesh.get_communicator()).concatenate(std::vector(mine.begin(), mine.end()));
  return {all.begin(), all.end()};
}

} // namespace heatwave
