#pragma once

#include "coupled/trilinos_krylov.h"

#include <BelosMultiVec.hpp>

#include <memory>

namespace heatwave {

/// Vectors on the FESystem as Trilinos Belos asks for them: plain arrays, so that the solvers need
/// neither Epetra nor Tpetra. The members are those of Belos::MultiVec.
class BelosVectors : public Belos::MultiVec<double> {
public:
  using Base = Belos::MultiVec<double>;
  using Dense = Teuchos::SerialDenseMatrix<int, double>;
  using Indices = std::vector<int>;

  /// Collective. One vector, which is a view of `array`.
  BelosVectors(const Communicator &comm, KrylovStorage &spare, Matrix &array)
      : comm(comm), spare(&spare), length(array.size()),
        global_length(comm.offsets(length).back()), columns{array.data()}
  {
  }

  static double *column(const Base &vectors, int k)
  {
    return static_cast<const BelosVectors &>(vectors).columns[k];
  }

  BelosVectors *Clone(int count) const override
  {
    const std::shared_ptr<double> block = spare->take(count * length + 1);
    BelosVectors *clone = view({});
    clone->storage = block;
    for (int k = 0; k < count; ++k)
      clone->columns.push_back(block.get() + k * length);
    return clone;
  }

  Base *CloneCopy() const override
  {
    BelosVectors *clone = Clone(GetNumberVecs());
    for (int k = 0; k < GetNumberVecs(); ++k)
      std::copy_n(columns[k], length, clone->columns[k]);
    return clone;
  }

  Base *CloneCopy(const Indices &which) const override
  {
    return std::unique_ptr<BelosVectors>(view(which))->CloneCopy();
  }

  Base *CloneViewNonConst(const Indices &which) override { return view(which); }

  const Base *CloneView(const Indices &which) const override { return view(which); }

  std::ptrdiff_t GetGlobalLength() const override { return global_length; }

  int GetNumberVecs() const override { return static_cast<int>(columns.size()); }

  void MvTimesMatAddMv(double alpha, const Base &a, const Dense &b, double beta) override
  {
    for (int k = 0; k < GetNumberVecs(); ++k)
      for_each_run(a, [&](int first, View run) {
        multiply(columns[k], transpose(run), {&b(first, k), run.rows, 1}, alpha,
                 first == 0 ? beta : 1);
      });
  }

  void MvAddMv(double alpha, const Base &a, double beta, const Base &b) override
  {
    for (int k = 0; k < GetNumberVecs(); ++k)
      std::transform(column(a, k), column(a, k) + length, column(b, k), columns[k],
                     [=](double x, double y) {
                       return (alpha == 0 ? 0 : alpha * x) + (beta == 0 ? 0 : beta * y);
                     });
  }

  void MvScale(double factor) override { MvScale(Values(columns.size(), factor)); }

  void MvScale(const Values &factors) override
  {
    auto next = factors.begin();
    for (double *column : columns)
      std::for_each_n(column, length, [factor = *next++](double &x) { x *= factor; });
  }

  void MvTransMv(double alpha, const Base &a, Dense &b) const override
  {
    for (int k = 0; k < GetNumberVecs(); ++k) {
      for_each_run(a, [&](int first, View run) {
        multiply(&b(first, k), run, {columns[k], length, 1}, alpha);
      });
      comm.sum(b[k], a.GetNumberVecs());
    }
  }

  void MvDot(const Base &a, Values &dots) const override
  {
    for (int k = 0; k < GetNumberVecs(); ++k)
      dots[k] = dot(column(a, k), columns[k], length);
    comm.sum(dots.data(), columns.size());
  }

  void MvNorm(Values &norms, Belos::NormType type) const override
  {
    if (type != Belos::TwoNorm)
      throw std::logic_error("BelosVectors has the Euclidean norm only.");
    MvDot(*this, norms);
    std::for_each_n(norms.begin(), columns.size(), [](double &x) { x = std::sqrt(x); });
  }

  void SetBlock(const Base &a, const Indices &which) override
  {
    for (std::size_t k = 0; k < which.size(); ++k)
      std::copy_n(column(a, static_cast<int>(k)), length, columns[which[k]]);
  }

  void MvRandom() override
  {
    for (double *x : columns)
      std::generate_n(x, length, Teuchos::ScalarTraits<double>::random);
  }

  void MvInit(double value) override
  {
    for (double *x : columns)
      std::fill_n(x, length, value);
  }

  void MvPrint(std::ostream &out) const override
  {
    out << columns.size() << " vectors of length " << global_length;
  }

private:
  BelosVectors *view(const Indices &which) const
  {
    auto *result = new BelosVectors(*this);
    result->columns.clear();
    for (const int k : which)
      result->columns.push_back(columns[k]);
    return result;
  }

  /// Calls `use` for each run of columns that follow each other in memory, as rows of a matrix.
  void for_each_run(const Base &a, const std::function<void(int first, View run)> &use) const
  {
    for (int first = 0, end = 0; first < a.GetNumberVecs(); first = end) {
      for (end = first + 1; end < a.GetNumberVecs(); ++end)
        if (column(a, end) != column(a, end - 1) + length)
          break;
      use(first, {column(a, first), static_cast<std::size_t>(end - first), length});
    }
  }

  Communicator comm;
  KrylovStorage *spare;
  std::size_t length;
  std::ptrdiff_t global_length;
  std::vector<double *> columns;
  std::shared_ptr<double> storage; ///< None for a view of the caller's array.
};

} // namespace heatwave
