#include "base/dimensions.h"
#include "space/discretization.h"
#include "space/flux_faces.h"

// The members that make the rows of the fluxes: see LoadRows.
namespace heatwave {
namespace {

/// Adds to the last of the rows what each owned row gives under one kernel.
void append(Pencil &rows, std::size_t kernel, const Values &values)
{
  for (std::size_t i = 0; i < values.size(); ++i)
    if (values[i] != 0) {
      rows.columns.push_back(static_cast<int>(i));
      rows.mass.push_back(0);
      for (std::size_t j = 0; j < rows.n_terms(); ++j)
        rows.stiffness[j].push_back(j == kernel ? values[i] : 0);
    }
}

/// The owned nodes' sums of what the ranks hold for owned nodes and ghosts.
Values summed_at_owners(const Halo &halo, Values local)
{
  halo.scatter_add(local.data() + halo.n_owned(), 1, local.data());
  local.resize(halo.n_owned());
  return local;
}

/// For each node of a corner's chunk.
Values corner_entries(const QuadratureChunk &chunk, const Coefficient &conductivity)
{
  const std::size_t dim = chunk.dimension(), n = chunk.n_points();
  const Values scalar = conductivity(chunk.arguments(0));
  Values factors(dim * n);
  for (std::size_t d = 0; d < dim; ++d)
    for (std::size_t q = 0; q < n; ++q)
      factors[d * n + q] = scalar[q] * chunk.metrics[dim * dim * q + d];
  return product(transpose(chunk.shapes->gradients), factors);
}

} // namespace

template <int dim>
void Discretization<dim>::find_flux_nodes()
{
  for (const auto &[boundaries, field] : equation.fluxes) {
    Values is_member(nodes.rows.n_rows());
    for (const auto &[row, node] : nodes.dirichlet[field])
      is_member[nodes.rows.row(row, field)] = static_cast<double>(boundaries.count(node.id));
    is_member = nodes.halo.with_ghosts(nodes.rows.of_field(is_member, field));
    LoadRows::Flux &flux = system.rows.fluxes.emplace_back(LoadRows::Flux{boundaries, {}, field});
    for (std::size_t i = 0; i < is_member.size(); ++i)
      if (is_member[i] != 0)
        flux.nodes.push_back(static_cast<int>(i));
  }
}

template <int dim>
void Discretization<dim>::add_flux_rows()
{
  const Pencil &pencil = system.pencil;
  Pencil &rows = system.flux_rows = pencil.without_rows();
  for (const LoadRows::Flux &flux : system.rows.fluxes) {
    for (const int node : flux.nodes)
      if (const std::size_t i = nodes.rows.row(node, flux.field); i < pencil.n_rows())
        for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
          rows.append_entry(pencil, k, pencil.columns[k]);
    for (const Part &part : equation.parts) {
      if (!part.is_matrix() || part.is_viscosity || part.field != flux.field)
        continue;
      std::vector<Values> on_faces(pencil.n_terms(), Values(nodes.halo.n_local()));
      if (part.boundary && flux.boundaries.count(*part.boundary) > 0)
        for (const std::size_t kernel : kernels_of(part.kernels)) {
          const Matrix loss = load_of(part, kernel);
          for (std::size_t node = 0; node < nodes.halo.n_owned(); ++node)
            on_faces[kernel][node] -= loss(nodes.rows.row(node, part.field), 0);
        }
      const auto add = [&](const QuadratureChunk &chunk, const Values &entries) {
        for (std::size_t k = 0; k < chunk.nodes.size(); ++k)
          on_faces[part.kernels.at(chunk.material)][chunk.nodes[k]] += entries[k];
      };
      nodes.communicator().together([&] {
        if (part.kind == Part::Kind::conduction)
          for_each_corner_chunk<dim>(nodes, part, {flux}, [&](const QuadratureChunk &chunk) {
            add(chunk, corner_entries(chunk, part.coefficient));
          });
        if (part.kind == Part::Kind::drift && !part.is_conservative)
          for_each_inflow_chunk<dim>(
              nodes, part, flux.boundaries, [&](const QuadratureChunk &chunk) {
                add(chunk, product(transpose(chunk.shapes->values), chunk.weights));
              });
      });
      for (std::size_t kernel = 0; kernel < on_faces.size(); ++kernel)
        append(rows, kernel,
               nodes.rows
                   .on_field(Matrix(summed_at_owners(nodes.halo, std::move(on_faces[kernel]))),
                             part.operand)
                   .values());
    }
    rows.starts.push_back(rows.columns.size());
  }
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template void Discretization<dim>::find_flux_nodes();                                            \
  template void Discretization<dim>::add_flux_rows();
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
