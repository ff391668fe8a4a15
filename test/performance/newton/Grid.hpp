// SPDX-License-Identifier: BSD-3-Clause
#ifndef GRID_HPP
#define GRID_HPP

#include "AsyncHSS_Gallery_Types.hpp"
#include "Physics.hpp"

#include <Tpetra_Core.hpp>

namespace AsyncHSS::Benchmark {

/// A model's residual and Jacobian on Tpetra. The ranks own strips across the direction in which
/// the cells are numbered, so the map is not contiguous. Blocks are stored whole.
template <class Model>
class Grid {
 public:
  using Vector = Gallery::MultiVector<double>;

  /// \param isByField Whether the rows come field by field, or else node by node.
  Grid(int n, bool isByField) : model_(n), isByField_(isByField) {
    const auto comm = Tpetra::getDefaultComm();
    for (int j = 0; j < n; ++j) {
      for (int i = n * comm->getRank() / comm->getSize();
           i < n * (comm->getRank() + 1) / comm->getSize(); ++i) {
        cells_.push_back({i, j});
      }
    }
    Teuchos::Array<Gallery::GO> indices(numCells() * numFields);
    forEachRow([&](int cell, int field, int row) { indices[row] = indexOf(cells_[cell], field); });
    const auto map = Teuchos::rcp(new Gallery::Map(1UL * n * n * numFields, indices(), 0, comm));
    const auto graph = Teuchos::rcp(new Tpetra::CrsGraph<>(map, numVariables));
    forEachRow([&](int cell, int /*field*/, int row) {
      Teuchos::Array<Gallery::GO> columns;
      forEachVariable(cell, [&](int /*variable*/, Gallery::GO index) { columns.push_back(index); });
      graph->insertGlobalIndices(indices[row], columns());
    });
    graph->fillComplete();
    for (int cell = 0; cell < numCells(); ++cell) {
      Columns& columns = columnsOfCell_.emplace_back();
      columns.fill(outside);
      forEachVariable(cell, [&](int variable, Gallery::GO index) {
        columns[variable] = graph->getColMap()->getLocalElement(index);
      });
    }
    jacobian_ = Teuchos::rcp(new Gallery::Matrix<double>(graph));
    jacobian_->fillComplete();
  }

  const Teuchos::RCP<Gallery::Matrix<double>>& jacobian() const { return jacobian_; }
  Teuchos::RCP<Vector> zero() const { return Teuchos::rcp(new Vector(jacobian_->getRowMap(), 1)); }

  Teuchos::RCP<Vector> first() const {
    auto u = zero();
    const auto entries = u->getDataNonConst(0);
    forEachRow(
        [&](int cell, int field, int row) { entries[row] = model_.first(cells_[cell])[field]; });
    return u;
  }

  /// Sets F and the Jacobian at u, and returns the norm of F.
  double assemble(const Vector& u, const Vector& old, double dt, Vector& F) const {
    Vector overColumns(jacobian_->getColMap(), 1);
    if (const auto import = jacobian_->getCrsGraph()->getImporter(); import.is_null()) {
      overColumns.assign(u);
    } else {
      overColumns.doImport(u, *import, Tpetra::INSERT);
    }
    jacobian_->resumeFill();
    assembleCells(overColumns.getData(0)(), old.getData(0)(), dt, F.getDataNonConst(0)());
    jacobian_->fillComplete();
    return F.getVector(0)->norm2();
  }

  /// Keeps the unknowns physical after a Newton update.
  void limit(Vector& u, const Vector& before) const {
    const auto entries = u.getDataNonConst(0);
    const auto earlier = before.getData(0);
    forEachRow([&](int /*cell*/, int field, int row) {
      entries[row] = Model::limited(field, entries[row], earlier[row]);
    });
  }

 private:
  static constexpr int numFields = Model::numFields;
  static constexpr int numVariables = numPoints * numFields;
  static constexpr int outside = -1;
  using Columns = std::array<int, numVariables>;

  int numCells() const { return static_cast<int>(cells_.size()); }

  int rowOf(int cell, int field) const {
    return isByField_ ? field * numCells() + cell : cell * numFields + field;
  }

  Gallery::GO indexOf(Cell cell, int field) const {
    const Gallery::GO n = model_.n;
    return isByField_ ? (field * n + cell.j) * n + cell.i
                      : (cell.j * n + cell.i) * numFields + field;
  }

  template <class Visit>
  void forEachRow(Visit visit) const {
    for (int cell = 0; cell < numCells(); ++cell) {
      for (int field = 0; field < numFields; ++field) {
        visit(cell, field, rowOf(cell, field));
      }
    }
  }

  /// Calls visit(variable, global index) for each unknown that a cell's residual reads.
  template <class Visit>
  void forEachVariable(int cell, Visit visit) const {
    for (int variable = 0; variable < numVariables; ++variable) {
      if (const Cell other = cells_[cell].at(variable / numFields); other.isWithin(model_.n)) {
        visit(variable, indexOf(other, variable % numFields));
      }
    }
  }

  void assembleCells(const Teuchos::ArrayView<const double>& u,
                     const Teuchos::ArrayView<const double>& old, double dt,
                     const Teuchos::ArrayView<double>& F) const {
    const auto local = jacobian_->getLocalMatrixHost();
    for (int cell = 0; cell < numCells(); ++cell) {
      const Columns& columns = columnsOfCell_[cell];
      typename Model::Stencil x;
      for (int variable = 0; variable < numVariables; ++variable) {
        auto& each = x[variable / numFields][variable % numFields];
        each.value = columns[variable] == outside ? 0 : u[columns[variable]];
        each.slopes[variable] = 1;
      }
      typename Model::State before;
      for (int field = 0; field < numFields; ++field) {
        before[field] = old[rowOf(cell, field)];
      }
      const auto residual = model_.residual(cells_[cell], x, before, dt);
      for (int field = 0; field < numFields; ++field) {
        const int row = rowOf(cell, field);
        F[row] = residual[field].value;
        for (auto entry = local.graph.row_map(row); entry < local.graph.row_map(row + 1); ++entry) {
          const auto variable =
              std::find(columns.begin(), columns.end(), local.graph.entries(entry));
          local.values(entry) = residual[field].slopes[variable - columns.begin()];
        }
      }
    }
  }

  Model model_;
  bool isByField_;
  std::vector<Cell> cells_;
  std::vector<Columns> columnsOfCell_;
  Teuchos::RCP<Gallery::Matrix<double>> jacobian_;
};

}  // namespace AsyncHSS::Benchmark

#endif
