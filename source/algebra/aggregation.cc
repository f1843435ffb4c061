#include "algebra/aggregation.h"

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

constexpr int none = -1;

/// The damping of the Jacobi step, against the largest eigenvalue. It minimises the energy of the
/// coarse shape functions: P. Vanek, J. Mandel and M. Brezina, "Algebraic multigrid by smoothed
/// aggregation for second and fourth order elliptic problems".
constexpr double damping = 4. / 3;

/// The owned rows in groups of neighbours. A row that is coupled to no other is in none.
struct Aggregates {
  explicit Aggregates(const Pencil &pencil) : pencil(pencil), of_row(pencil.n_rows(), none)
  {
    gather_around_roots();
    attach_the_rest();
  }

  /// Calls `use` for the other owned rows that row i is coupled to.
  template <typename Use>
  void for_neighbours(std::size_t i, const Use &use) const
  {
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      if (const auto j = static_cast<std::size_t>(pencil.columns[k]);
          j != i && j < pencil.n_rows() && couples(k))
        use(j);
  }

  /// M counts too: K is 0 between the ends of a cube's edge.
  bool couples(std::size_t k) const
  {
    return pencil.mass[k] != 0 || std::any_of(pencil.stiffness.begin(), pencil.stiffness.end(),
                                              [k](const Values &values) { return values[k] != 0; });
  }

  /// A row whose neighbours are all free makes an aggregate with them.
  void gather_around_roots()
  {
    for (std::size_t i = 0; i < of_row.size(); ++i) {
      if (of_row[i] != none)
        continue;
      bool is_root = false;
      for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1] && !is_root; ++k)
        is_root = static_cast<std::size_t>(pencil.columns[k]) != i && couples(k);
      for_neighbours(i, [&](std::size_t j) { is_root &= of_row[j] == none; });
      if (!is_root)
        continue;
      of_row[i] = count++;
      for_neighbours(i, [&](std::size_t j) { of_row[j] = of_row[i]; });
    }
  }

  /// Any other row joins the aggregate that holds most of its neighbours.
  void attach_the_rest()
  {
    const std::vector<int> rooted = of_row;
    std::vector<int> votes(count);
    for (std::size_t i = 0; i < of_row.size(); ++i) {
      if (rooted[i] != none)
        continue;
      int most = 0;
      for_neighbours(i, [&](std::size_t j) {
        if (rooted[j] != none && ++votes[rooted[j]] > most)
          most = votes[of_row[i] = rooted[j]];
      });
      for_neighbours(i, [&](std::size_t j) {
        if (rooted[j] != none)
          votes[rooted[j]] = 0;
      });
    }
  }

  const Pencil &pencil;
  std::vector<int> of_row;
  int count = 0;
};

} // namespace

SparseMatrix aggregation_prolongator(const Pencil &pencil, const Values &stiffness_ratios,
                                     double jacobi_bound)
{
  const Communicator &comm = pencil.communicator();
  const Aggregates aggregates(pencil);
  const GlobalIndex first = comm.offsets(aggregates.count)[comm.rank()];
  Values global;
  for (const int aggregate : aggregates.of_row)
    global.push_back(static_cast<double>(aggregate == none ? none : first + aggregate));
  global = pencil.halo.with_ghosts(std::move(global));

  // A is the sum of the K_j, each over its ratio, so that all terms weigh the same.
  const auto entry = [&](std::size_t k) {
    double sum = 0;
    for (std::size_t j = 0; j < pencil.n_terms(); ++j)
      sum += stiffness_ratios[j] > 0 ? pencil.stiffness[j][k] / stiffness_ratios[j] : 0;
    return sum;
  };
  const std::vector<std::size_t> diagonal = pencil.diagonal_positions();
  std::vector<std::vector<MatrixEntry>> rows(pencil.n_rows());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double pivot = entry(diagonal[i]), step = pivot > 0 ? damping / jacobi_bound / pivot : 0;
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
      const auto column = static_cast<GlobalIndex>(global[pencil.columns[k]]);
      const double weight = (k == diagonal[i] ? 1 : 0) - step * entry(k);
      if (column == none || weight == 0)
        continue;
      const auto known = std::find_if(rows[i].begin(), rows[i].end(),
                                      [&](const MatrixEntry &e) { return e.column == column; });
      if (known == rows[i].end())
        rows[i].push_back({column, weight});
      else
        known->value += weight;
    }
  }
  return {comm, static_cast<std::size_t>(aggregates.count), rows};
}

} // namespace heatwave
