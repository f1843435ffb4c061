#pragma once

#include <heatwave/evolution/solve.h>
#include <heatwave/mesh/named_mesh.h>

#include <deal.II/base/parameter_handler.h>

/// \file
/// heatwave's parameter file in a ParameterHandler of your own. The functions work in the handler's
/// current subsection, and those that parse throw InputError with the entry's name and the cure.
/// Paths are relative to the working directory.
namespace heatwave {

/// Declares every entry of doc/parameters.md, so that the handler reads any heatwave file.
void declare_parameters(dealii::ParameterHandler &handler);

/// Collective. The mesh that the section Mesh describes, with its periodic boundaries joined.
template <int dim>
NamedMesh<dim> parse_mesh(dealii::ParameterHandler &handler,
                          MPI_Comm communicator = MPI_COMM_WORLD);

/// Collective. The end time, the equation and the boundary conditions, on that mesh or your own.
template <int dim>
Problem<dim> parse_problem(dealii::ParameterHandler &handler,
                           const dealii::Triangulation<dim> &mesh, const MeshNames &names = {});

/// The sections Space, Time and Solver, and Output/Times.
Settings parse_settings(dealii::ParameterHandler &handler);

} // namespace heatwave
