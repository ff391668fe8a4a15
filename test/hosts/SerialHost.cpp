// SPDX-License-Identifier: BSD-3-Clause
// A host that never starts MPI, and that is compiled and linked with -ffast-math.
#include <AsyncHSS.hpp>
#include <Teuchos_DefaultSerialComm.hpp>
#include <Teuchos_YamlParameterListCoreHelpers.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <cstdint>
#include <cstring>
#include <iostream>

namespace {

using MV = Tpetra::MultiVector<double>;
using OP = Tpetra::Operator<double>;
using Matrix = Tpetra::CrsMatrix<double>;
using Index = Tpetra::Map<>::global_ordinal_type;

/// Two fields, one after the other, that flow and diffuse on a square.
Teuchos::RCP<Matrix> matrixOn(Index side) {
  const Index cells = side * side;
  const auto map =
      Teuchos::rcp(new Tpetra::Map<>(2 * cells, 0, Teuchos::rcp(new Teuchos::SerialComm<int>)));
  auto A = Teuchos::rcp(new Matrix(map, 10));
  for (Index row = 0; row < 2 * cells; ++row) {
    const auto add = [&](bool exists, Index column, double value) {
      if (exists) {
        A->insertGlobalValues(row, 1, &value, &column);
      }
    };
    const Index cell = row % cells;
    for (const auto& [middle, size] : {std::pair(row, 1.0), {(row + cells) % (2 * cells), 0.1}}) {
      add(true, middle, 4.5 * size);
      add(cell % side > 0, middle - 1, -1.3 * size);
      add(cell % side < side - 1, middle + 1, -size);
      add(cell >= side, middle - side, -size);
      add(cell < cells - side, middle + side, -size);
    }
  }
  A->fillComplete();
  return A;
}

bool solves(const Teuchos::RCP<Matrix>& A, const std::string& parameters) {
  const auto X = Teuchos::rcp(new MV(A->getDomainMap(), 1));
  const auto B = Teuchos::rcp(new MV(A->getRangeMap(), 1));
  Belos::HSSSolMgr<double, MV, OP> solver(
      Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A, X, B)),
      Teuchos::getParametersFromYamlString("list: " + parameters + '\n'));
  bool isRight = true;
  for (const auto mode : {Teuchos::NO_TRANS, Teuchos::TRANS}) {
    B->putScalar(1);
    X->putScalar(0);
    isRight &= solver.solve(mode) == Belos::Converged;
    const double size = B->getVector(0)->norm2();
    A->apply(*X, *B, mode, -1, 1);
    isRight &= B->getVector(0)->norm2() <= 1e-8 * size;
  }
  // This file's own arithmetic has no NaN.
  const std::uint64_t bits = 0x7ff8000000000000;
  std::memcpy(B->getDataNonConst(0).get(), &bits, sizeof(bits));
  isRight &= solver.solve() != Belos::Converged &&
             solver.getStopReason() == AsyncHSS::StopReason::NotFinite;
  std::cout << parameters << (isRight ? ": right\n" : ": WRONG\n");
  return isRight;
}

}  // namespace

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const auto A = matrixOn(60);
  bool isRight = true;
  for (const char* parameters :
       {"{Verbosity: 0}", "{'hss: mode': asynchronous}",
        "{'hss: mode': synchronous, 'hss: splitting': block}", "{'hss: acceleration': multilevel}",
        "{'hss: acceleration': coarse}", "{'hss: splitting': ilut}",
        "{'hss: method': {match rows: true}}",
        "{'hss: method': {type: block-gauss-seidel, order by nodes: true}}"}) {
    isRight &= solves(A, parameters);
  }
  Ifpack2::HSS<Tpetra::RowMatrix<double>> M(A);
  M.compute();
  isRight &= !M.suitsCG();
  int hasStartedMpi = 0;
  MPI_Initialized(&hasStartedMpi);
  return isRight && hasStartedMpi == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
