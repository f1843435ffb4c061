#pragma once

#include "algebra/sparse.h"
#include "space/coefficients.h"
#include "space/equation.h"

namespace heatwave {

/// Integrates M and the K_j on one cell after another: what the field `operand` adds to the rows of
/// `field`.
template <int dim>
class CellMatrices {
public:
  CellMatrices(const Element<dim> &element, const Equation<dim> &equation, std::size_t field = 0,
               std::size_t operand = 0);

  void compute(const typename Nodes<dim>::Cell &cell);

  /// The same for the face of a contact, whose shape functions are the cell's.
  void compute(const typename Nodes<dim>::ContactFace &face);

  Matrix mass;
  std::vector<Matrix> stiffness;

private:
  using Part = typename Equation<dim>::Part;

  /// Whether the cell is a translate of the last one, with the same coefficients.
  bool repeats(const typename Nodes<dim>::Cell &cell);
  void integrate(const typename Nodes<dim>::Cell &cell);

  /// Takes the points and weights of a cell or a face.
  void read_points(const dealii::FEValuesBase<dim> &on,
                   const std::function<dealii::Point<dim>(unsigned int)> &point);

  /// A coefficient times the weights, at those points.
  Values weighted(const Coefficient &coefficient, unsigned int material) const;

  void add_reaction(const Values &coefficient, Matrix &matrix);
  void add_conduction(const Part &part, unsigned int material, Matrix &matrix);
  void add_drift(const Part &part, unsigned int material, Matrix &matrix);

  const Element<dim> &element;
  const Equation<dim> &equation;
  const Coefficient *density; ///< None between two fields.
  std::vector<const Part *> parts;
  bool is_uniform;
  dealii::FEValues<dim> values;
  dealii::FEFaceValues<dim> face_values;
  std::vector<dealii::Tensor<1, dim>> last_shape;
  unsigned int last_material = 0;

  std::vector<dealii::Point<dim>> points;
  std::array<Values, 3> coordinates;
  Values weights;
  Matrix shapes, gradients, scratch; ///< A row for each shape function.
};

/// The pattern that joins each local node to itself and to the others of its cells and contacts.
template <int dim>
Pattern cell_pattern(const Nodes<dim> &nodes);

/// One block of M and the K_j for all nodes, Dirichlet ones included, with the constraints applied.
template <int dim>
Pencil assemble_pencil(const Nodes<dim> &nodes, const Equation<dim> &equation, Pattern pattern,
                       std::size_t field, std::size_t operand);

} // namespace heatwave
