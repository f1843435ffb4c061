#pragma once

namespace heatwave {

/// The memory kernel a(t). Derive from it to solve with a kernel of your own.
class Kernel {
public:
  virtual ~Kernel() = default;

  /// a(t), for t > 0 only. It may be unbounded at 0 if it is integrable there.
  virtual double value(double t) const = 0;
};

/// a(t) = t^(alpha - 1) / Gamma(alpha): heat at alpha = 1, waves at alpha = 2.
/// Its Galerkin matrices are exact and its history is compressed.
class PowerKernel final : public Kernel {
public:
  /// Throws InputError unless 0 < alpha <= 2.
  explicit PowerKernel(double alpha);

  double value(double t) const override;

  /// The order of the equation.
  double alpha() const { return order; }

private:
  double order, factor;
};

/// How the equation is tested on a slab; see doc/method.md.
enum class Formulation {
  automatic, ///< The one that is stable for the kernel.
  integral,  ///< Rozmej and Karczewska's: the residual is orthogonal to all n polynomials.
  upwind     ///< Discontinuous Galerkin for the differentiated equation.
};

} // namespace heatwave
