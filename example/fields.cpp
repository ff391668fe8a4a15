// SPDX-License-Identifier: BSD-3-Clause
// Porous flow in mixed form, with the field of each row as a hint.
#include <BelosHSSSolMgr.hpp>
#include <Tpetra_Core.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <iostream>

using MV = Tpetra::MultiVector<double>;
using OP = Tpetra::Operator<double>;
using Index = Tpetra::Map<>::global_ordinal_type;

namespace {

/// Each cell of a cube has the fluxes through three of its faces, and then its pressure.
constexpr Index perCell = 4;
constexpr Index side = 30;

Teuchos::RCP<Tpetra::CrsMatrix<double>> darcyMatrix(const Teuchos::RCP<const Tpetra::Map<>>& map) {
  auto A = Teuchos::rcp(new Tpetra::CrsMatrix<double>(map, 6));
  const auto couple = [&](Index row, Index column, double value) {
    A->insertGlobalValues(row, 1, &value, &column);
    A->insertGlobalValues(column, 1, &value, &row);
  };
  for (Index row = map->getMinGlobalIndex(); row <= map->getMaxGlobalIndex(); ++row) {
    const Index cell = row / perCell;
    if (const Index axis = row % perCell; axis < 3) {
      const Index stride = axis == 0 ? 1 : axis == 1 ? side : side * side;
      const double resistance = cell < side * side * side / 2 ? 1 : 1000;
      A->insertGlobalValues(row, 1, &resistance, &row);
      couple(row, perCell * cell + 3, -1);
      if (cell / stride % side + 1 < side) {
        couple(row, perCell * (cell + stride) + 3, 1);
      }
    }
  }
  A->fillComplete();
  return A;
}

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const auto map =
      Teuchos::rcp(new Tpetra::Map<>(perCell * side * side * side, 0, Tpetra::getDefaultComm()));
  const auto X = Teuchos::rcp(new MV(map, 1));
  const auto B = Teuchos::rcp(new MV(map, 1));
  B->randomize();
  const auto problem =
      Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(darcyMatrix(map), X, B));

  const auto fields = Teuchos::rcp(new Tpetra::Vector<int>(map));
  for (Index row = map->getMinGlobalIndex(); row <= map->getMaxGlobalIndex(); ++row) {
    fields->replaceGlobalValue(row, row % perCell < 3 ? 0 : 1);
  }
  const auto parameters = Teuchos::parameterList();
  parameters->set("Fields", fields);

  Belos::HSSSolMgr<double, MV, OP> solver(problem, parameters);
  const Belos::ReturnType result = solver.solve();
  if (map->getComm()->getRank() == 0) {
    std::cout << solver.getView() << solver.getReport().krylovIterations << " steps\n";
  }
  return result == Belos::Converged ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
