#include "adaptivity/marking.h"

#include <map>
#include <numeric>

namespace heatwave {
namespace {

/// An output draws refinement if its error is above this share of the tolerance.
constexpr double drawing_share = 0.3;

constexpr std::size_t most_sites = 256;

/// An error counts as concentrated in those of a family's cells that have at least this share of
/// the largest indicator.
constexpr double concentrated = 0.25;

/// At a singularity or in a thin layer, the indicator falls about like this power of the cells'
/// size.
constexpr double singular_rate = 1.5;

/// A cycle splits a cell at most so often, in 1D, 2D and 3D: as a whole, and towards one corner,
/// edge or face.
constexpr std::array most_whole_levels{2U, 1U, 1U}, most_local_levels{4U, 4U, 3U};

/// A jump's error falls like the cell's size, and in 1D many cells cost little.
constexpr unsigned int cut_levels_in_1d = 3;

/// A further degree leaves at most this share of a cell's indicator.
constexpr double slowest_decay = 0.7;

/// The places whose outputs miss the tolerance.
std::vector<Position> sites_of(const MeshedProblem &mesh,
                               const std::vector<MeshedProblem::Cell> &cells,
                               const Assessment &assessment, double least)
{
  std::vector<Position> probes, at_fluxes;
  for (std::size_t k = 0; k < assessment.probe_shares.size(); ++k)
    if (assessment.probe_shares[k] > least)
      probes.push_back(mesh.quantities.probes[k]);
  const auto &differences = assessment.comparison.differences;
  if (std::any_of(differences.begin(), differences.end(),
                  [&](const auto &d) { return d.is_flux && d.share() > least; }))
    for (const MeshedProblem::Cell &cell : cells)
      if (cell.is_at_flux)
        at_fluxes.push_back(cell.centre);
  at_fluxes = mesh.comm.concatenate(at_fluxes);
  std::sort(at_fluxes.begin(), at_fluxes.end());
  std::vector<Position> sites = some_of(probes, most_sites);
  for (const Position &site : some_of(at_fluxes, most_sites))
    sites.push_back(site);
  return sites;
}

/// What an error of u in a cell of size h makes at the distance d. It spreads like a dipole's
/// field, and in 1D diffusion weakens it as much as in 2D. So a point source, whose error never
/// falls, is refined only until it is far from the outputs by its cell's measure.
double reach(const MeshedProblem &mesh, const MeshedProblem::Cell &cell, double d, bool transports)
{
  const int dimension = mesh.quantities.dimension;
  const double h = cell.diameter, radius = std::abs(cell.centre[0]) + h;
  const int n_turns = mesh.symmetry == Symmetry::none    ? 0
                      : mesh.symmetry == Symmetry::axial ? 1
                                                         : 2;
  return std::pow(h / (h + d), std::max(dimension - 1, transports ? 0 : 1)) *
         std::pow(radius / (radius + d), n_turns);
}

void add_descendants(const CellPath &cell, const std::vector<unsigned int> &children,
                     unsigned int n_levels, std::vector<CellPath> &paths)
{
  paths.push_back(cell);
  for (const unsigned int child : children)
    if (n_levels > 1)
      add_descendants(cell.child(child), children, n_levels - 1, paths);
}

/// In each cell that of the field whose cells hold it worst, against its range. An error in one
/// field spreads to the others.
Resolution worst_resolution(const ObservedFields &fields, double tolerance)
{
  Resolution worst = fields[0].resolution;
  const auto unit = [&](const Observed &field) {
    return std::max({field.observations.whole_u.width(), field.noise / tolerance, least_scale});
  };
  for (Values Resolution::*part : {&Resolution::top_at_outputs, &Resolution::top_over_time,
                                   &Resolution::variation, &Resolution::variation_over_time})
    for (std::size_t c = 0; c < (worst.*part).size() && fields.size() > 1; ++c) {
      double &largest = (worst.*part)[c] = 0;
      for (const Observed &field : fields)
        largest = std::max(largest, (field.resolution.*part)[c] / unit(field));
    }
  return worst;
}

} // namespace

Marking::Marking(const MeshedProblem &mesh, const ObservedFields &fields,
                 const Assessment &assessment, double tolerance)
    : mesh(mesh), solved(fields[0]), resolution(worst_resolution(fields, tolerance)),
      cells(mesh.cells())
{
  const double least = drawing_share * tolerance;
  const std::vector<Position> sites = sites_of(mesh, cells, assessment, least);
  // Integrals and the field lie everywhere, and are taken to be the body's size away.
  Position sides{};
  for (std::size_t d = 0; d < 3; ++d) {
    Extent x;
    for (const MeshedProblem::Cell &cell : cells)
      x.include({cell.centre[d] - cell.diameter / 2, cell.centre[d] + cell.diameter / 2});
    sides[d] = mesh.comm.hull(x).width();
  }
  const bool transports = mesh.transports();
  const auto &differences = assessment.comparison.differences;
  const bool needs_isolines =
      std::any_of(differences.begin(), differences.end(),
                  [&](const auto &d) { return d.is_by_isolines && d.share() > least; });
  const bool needs_u = assessment.of_solution > least &&
                       !(needs_isolines && assessment.comparison.worst().is_by_isolines);

  for (std::size_t c = 0; c < cells.size(); ++c) {
    const MeshedProblem::Cell &cell = cells[c];
    double d = distance(sides, {});
    for (const Position &site : sites)
      d = std::min(d, std::max(0., distance(site, cell.centre) - cell.diameter / 2));
    // What is there at an output time has had no time to spread.
    const double nearness = std::pow(cell.diameter / (cell.diameter + d), 3);
    // A viscosity's error is that of its own flux, which is in proportion to the change across a
    // cell.
    const Values &over_time =
        solved.has_viscosity ? resolution.variation_over_time : resolution.top_over_time;
    indicators.push_back(!needs_u ? 0
                                  : std::max(over_time[c] * reach(mesh, cell, d, transports),
                                             resolution.top_at_outputs[c] * nearness));
    is_cut.push_back(assessment.data_shares[c] >
                         std::max(least, concentrated * assessment.of_data) ||
                     (needs_isolines && c < resolution.cut_by_isolines.size() &&
                      resolution.cut_by_isolines[c] > 0));
  }
}

std::vector<CellPath> Marking::cells_to_split(double reduction, unsigned int degree) const
{
  const int dimension = mesh.quantities.dimension;
  const unsigned int n_children = 1U << dimension;
  const double threshold = mesh.comm.max(max_abs(indicators)) / reduction;

  // A family's cells may lie on several ranks.
  Values expected = indicators, mine;
  std::vector<CellPath> notable;
  for (std::size_t c = 0; c < cells.size(); ++c) {

    const double top = std::max(resolution.top_over_time[c], resolution.top_at_outputs[c]);
    const double decay = std::pow(top / resolution.variation[c], 1. / (solved.degree - 1));
    expected[c] *= std::pow(decay < slowest_decay ? decay : slowest_decay, degree - solved.degree);
    if (expected[c] > concentrated * threshold) {
      notable.push_back(cells[c].path);
      mine.push_back(expected[c]);
    }
  }
  notable = all_paths(mesh.comm, notable);
  const Values all = mesh.comm.concatenate(mine);
  std::map<CellPath, double> known;
  for (std::size_t k = 0; k < all.size(); ++k)
    known[notable[k]] = all[k];

  std::vector<CellPath> paths;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const CellPath &path = cells[c].path;
    // Mirror images differ by rounding only, and should be refined alike.
    constexpr double tie = 1 - 1e-6;
    if (!(expected[c] > tie * threshold && threshold > 0)) {
      if (is_cut[c])
        add_descendants(path, {0, 1}, dimension == 1 ? cut_levels_in_1d : 1, paths);
      continue;
    }
    // Where the error is concentrated in some cells of a family, it will be so in the same ones of
    // their children.
    std::vector<unsigned int> children;
    bool is_local = !path.children.empty() && !solved.has_viscosity;
    for (unsigned int k = 0; k < n_children && is_local; ++k) {
      const auto sibling = known.find(path.parent().child(k));
      const double value = sibling == known.end() ? 0 : sibling->second;
      is_local = concentrated * value < expected[c] &&
                 mesh.refinement.split_cells.count(path.parent().child(k)) == 0;
      if (value > concentrated * expected[c])
        children.push_back(k);
    }
    is_local = is_local && 2 * children.size() <= n_children;
    if (!is_local) {
      children.resize(n_children);
      std::iota(children.begin(), children.end(), 0);
    }
    const double needed = std::ceil(
        std::log2(expected[c] / threshold) / (is_local ? singular_rate : degree + 1) - (1 - tie));
    const unsigned int most = solved.has_viscosity  ? 1
                              : !is_local           ? most_whole_levels.at(dimension - 1)
                              : children.size() > 2 ? 2
                                                    : most_local_levels.at(dimension - 1);
    add_descendants(path, children, static_cast<unsigned int>(std::clamp<double>(needed, 1, most)),
                    paths);
  }
  return paths;
}

} // namespace heatwave
