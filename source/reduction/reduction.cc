#include "evolution/reduction.h"

#include "time/kernel_moments.h"

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

constexpr std::size_t most_loads = 24, most_vectors = 800, first_size = 20;

/// The loads' columns, the weightiest first.
std::vector<Values> leading_loads(const Forcing &forcing, const Communicator &comm, bool &is_all)
{
  std::vector<std::tuple<double, const Matrix *, std::size_t>> columns;
  for (const Load &load : forcing.loads) {
    Values sizes(load.signal.size);
    for (const auto &[piece, first] : load.signal.panels)
      for (std::size_t k = 0; k < piece.coefficients.n_rows(); ++k)
        for (std::size_t j = 0; j < piece.coefficients.n_columns(); ++j)
          sizes[first + k] += std::abs(piece.coefficients(k, j)) * piece.interval.length();
    for (const Matrix *matrix : {&load.direct, &load.convolved})
      for (std::size_t k = 0; k < matrix->n_columns(); ++k)
        if (const double size = comm.norm(matrix->column(k)); size > 0)
          columns.emplace_back(load.signal.size == 1 ? std::numeric_limits<double>::max()
                                                     : size * sizes[k],
                               matrix, k);
  }
  std::stable_sort(columns.begin(), columns.end(),
                   [](const auto &a, const auto &b) { return std::get<0>(a) > std::get<0>(b); });
  is_all = columns.size() <= most_loads;
  columns.resize(std::min(columns.size(), most_loads));
  std::vector<Values> loads;
  loads.reserve(columns.size());
  for (const auto &[weight, matrix, k] : columns)
    loads.push_back(matrix->column(k));
  return loads;
}

/// The space converges fastest if 1 / shift lies midway, on a logarithmic scale, between the
/// largest eigenvalue whose mode outlives the run and the largest that the data hold. The constants
/// are fitted to smooth and rough data; a shift that is off by a factor of 3 costs a third more
/// vectors.
double choose_shift(const Workshop &workshop, const Kernel &kernel, double end_time,
                    double roughness)
{
  const auto eigenvalue_for = [&](double t) {
    return 1 / std::abs(kernel_moments(kernel, 0, t, 1)[0]);
  };
  const double lowest = eigenvalue_for(end_time),
               highest = std::max(lowest, 3.5 * workshop.stiffness_ratio);
  const double lasting = eigenvalue_for(end_time * std::max(1e-9, damping(kernel, end_time)) / 8);
  double shift = 0.8 / std::sqrt(std::min(lasting, highest)) /
                 std::sqrt(std::clamp(60 * roughness, lowest, highest));

  if (workshop.system.growth_rate > 0)
    shift = std::min(shift, 0.5 / workshop.system.growth_rate);
  return workshop.nearest_shift(shift);
}

} // namespace

Reduction::Reduction(Workshop &workshop, const Forcing &forcing, const Kernel &kernel,
                     double end_time)
    : workshop(workshop), forcing(forcing), end_time(end_time)
{
  const Pencil &pencil = workshop.system.pencil;
  const double affordable =
      0.2 * workshop.memory / (8. * static_cast<double>(pencil.halo.n_global()));
  // Without a factorisation each vector costs as much as a slab's solve by multigrid.
  const double worthwhile = workshop.factorises() ? most_vectors : 150;
  krylov.emplace(
      workshop, leading_loads(forcing, pencil.communicator(), has_all_loads),
      static_cast<std::size_t>(std::clamp(affordable, 2. * first_size, worthwhile)),
      [&](double roughness) { return choose_shift(workshop, kernel, end_time, roughness); });
  grow(first_size);
}

void Reduction::grow(std::size_t size)
{
  krylov->grow(size);
  modal.eigenvalues = krylov->eigenvalues();
  modal.loads.clear();
  for (const Load &load : forcing.loads)
    modal.loads.push_back(
        {krylov->restrict(load.direct), krylov->restrict(load.convolved), load.signal});
}

double Reduction::measure(const Galerkin &galerkin, const Values &slab_ends) const
{
  const Matrix defect = krylov->defect();
  if (defect.n_rows() == 0)
    return 0;
  ModalMarch march(galerkin, modal, end_time);
  History missed(galerkin, wide_lags(end_time));
  double worst = 0, load_norm = 0;
  for (std::size_t k = 1; k < slab_ends.size(); ++k) {
    const Interval slab{slab_ends[k - 1], slab_ends[k]};
    const Piece solution = march.solve(slab);
    Piece piece{slab, product(defect, solution.coefficients)};
    Matrix residual =
        product(piece.coefficients, galerkin.convolution(slab, galerkin.size(), slab));
    missed.add_convolution(slab, residual);
    load_norm = std::max(load_norm, march.load_norm() * krylov->load_scale());
    if (load_norm > 0)
      worst = std::max(worst, Communicator().norm(residual.values()) / load_norm);
    missed.push(std::move(piece), slab.end);
    march.accept(solution);
  }
  return workshop.system.communicator().max(worst);
}

bool Reduction::fit(const Galerkin &galerkin, const Values &slab_ends, double tolerance)
{
  const std::size_t size_before = krylov->size();
  double previous = 0;
  std::size_t step = 0;
  while ((reached = measure(galerkin, slab_ends)) > tolerance && krylov->can_grow() &&
         (has_all_loads || krylov->size() < 6 * most_loads)) {
    // Extrapolate the convergence so far. It is uneven, so look again soon while that is cheap.
    const auto size = static_cast<double>(krylov->size());
    const double needed = previous > reached
                              ? static_cast<double>(step) * std::log(reached / tolerance) /
                                    std::log(previous / reached)
                              : size / 8;
    step = static_cast<std::size_t>(
        std::clamp(needed + 1, 1 + size / 32, 2 + size * std::min(size / 600, 1. / 3)));
    previous = reached;
    grow(krylov->size() + step);
  }
  return krylov->size() > size_before;
}

// Rounding shifts each eigenvalue by a last digit of the mean K_ii / M_ii. The lowest mode feels
// that longest: on an insulated body, for ever.
double Reduction::rounding_error(const Kernel &kernel) const
{
  if (modal.eigenvalues.empty())
    return 0;
  const Pencil &pencil = workshop.system.pencil;
  Values traces(2);
  for (const std::size_t k : pencil.diagonal_positions()) {
    traces[0] += pencil.mass[k];
    traces[1] += std::abs(pencil.stiffness[k]);
  }
  pencil.communicator().sum(traces.data(), traces.size());
  const double lowest = *std::min_element(modal.eigenvalues.begin(), modal.eigenvalues.end());
  return std::numeric_limits<double>::epsilon() * traces[1] / traces[0] /
         std::max(lowest, 1 / std::abs(kernel_moments(kernel, 0, end_time, 1)[0]));
}

Plan Reduction::plan(Planner &planner, double residual_tolerance)
{
  const Communicator &comm = workshop.system.communicator();
  std::optional<Plan> plan;
  do {
    workshop.log.progress("choosing the slabs");
    modal.samples = krylov->samples();
    // One rank plans for all, which might otherwise round differently and disagree.
    Archive archive;
    comm.on_root([&] {
      plan = planner.plan(modal, plan ? &*plan : nullptr);
      archive(*plan);
    });
    std::string bytes = archive.bytes();
    comm.broadcast(bytes);
    Archive(std::move(bytes))(plan.emplace());
  } while (fit(planner.galerkin(plan->n), plan->ends, residual_tolerance));
  return *plan;
}

} // namespace heatwave
