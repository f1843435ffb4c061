#pragma once

#include "algebra/decompositions.h"
#include "time/basis.h"
#include "time/kernel_profile.h"

#include <array>
#include <map>

namespace heatwave {

/// The Galerkin method in time: a kernel, n polynomials on each slab, and a projection on them.
///
/// Both formulations ask that a projection of the integral equation's residual vanish. For
/// `integral` it is the L2 projection. For `upwind` it is Radau's, which keeps the first n - 1
/// moments and the value at the slab's end; integration by parts shows this to be discontinuous
/// Galerkin for the differentiated equation, with no derivative of the kernel to take.
class Galerkin {
public:
  Galerkin(KernelProfile kernel, Formulation formulation, std::size_t n);

  const KernelProfile &kernel() const { return a; }

  Formulation formulation() const { return form; }

  std::size_t size() const { return n; }

  /// Turns rows of L2 coefficients into those of this formulation's projection, given the value
  /// that each row's function takes at the slab's end.
  void project(Matrix &coefficients, const Values &end_values) const;

  /// Row k holds the projection on `slab` of the kernel's convolution with polynomial k of
  /// `source`, for k < p. The intervals may lie anywhere, and may overlap.
  Matrix convolution(Interval source, std::size_t p, Interval slab) const;

  /// The matrix A of Rozmej and Karczewska's equation (8), or its upwind counterpart.
  Matrix matrix(Interval slab) const { return convolution(slab, n, slab).transposed(); }

  /// The Schur form of matrix().
  SchurForm schur_form(Interval slab) const;

  /// The convolution at time t with each of the p polynomials of `source`.
  Values convolution_at(Interval source, std::size_t p, double t) const;

private:
  /// For a power law, the matrices of all lengths are multiples of those of length 1. This gives
  /// the length that stands for h, and the multiple.
  std::pair<double, double> similarity(double h) const;

  Matrix integrate(Interval source, std::size_t p, Interval slab) const;
  Matrix integrate_smooth(Interval source, std::size_t p, Interval slab) const;

  KernelProfile a;
  Formulation form;
  std::size_t n;
  mutable std::map<std::array<double, 5>, Matrix> known;
  mutable std::map<double, SchurForm> known_forms;
};

/// The method for each kernel of an equation, with one n and one formulation.
struct GalerkinSet : std::vector<Galerkin> {
  GalerkinSet(const std::vector<KernelProfile> &kernels, Formulation formulation, std::size_t n);

  std::size_t basis_size() const { return front().size(); }

  /// That of the first `n_terms` kernels' matrices.
  SchurForm schur_form(Interval slab, std::size_t n_terms) const;
};

/// The methods for all n, whose matrices are kept.
class Galerkins {
public:
  Galerkins(std::vector<KernelProfile> kernels, Formulation formulation)
      : kernels(std::move(kernels)), formulation(formulation)
  {
  }

  const GalerkinSet &operator()(std::size_t n)
  {
    return sets.try_emplace(n, kernels, formulation, n).first->second;
  }

private:
  std::vector<KernelProfile> kernels;
  Formulation formulation;
  std::map<std::size_t, GalerkinSet> sets;
};

/// Rounds to 40 bits, so that lengths which differ only by the rounding of their ends are equal.
double length_key(double length);

} // namespace heatwave
