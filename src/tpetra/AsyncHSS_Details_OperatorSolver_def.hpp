// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_OPERATORSOLVER_DEF_HPP
#define ASYNCHSS_DETAILS_OPERATORSOLVER_DEF_HPP

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_MultiVectorViews.hpp"
#include "AsyncHSS_Details_OperatorIteration.hpp"
#include "AsyncHSS_Details_OperatorSolver.hpp"
#include "AsyncHSS_Details_ReadRows.hpp"

#include <Tpetra_Export.hpp>

namespace AsyncHSS::Details {

/// Collective. The RowWeights for A or for its transpose, over another map of the same indices.
template <class Scalar, class LO, class GO, class Node>
RowWeights<typename Node::device_type> weightsOver(
    const Teuchos::RCP<const Tpetra::Map<LO, GO, Node>>& map,
    const Tpetra::RowMatrix<Scalar, LO, GO, Node>& A, bool isTransposed) {
  using Sizes = Tpetra::Vector<double, LO, GO, Node>;
  const auto own = isTransposed ? A.getColMap() : A.getRowMap();
  Sizes maxima(own);
  Sizes sums(own);
  {
    const auto rows = onHost(readRows(A));
    const auto most = maxima.getLocalViewHost(Tpetra::Access::ReadWrite);
    const auto sum = sums.getLocalViewHost(Tpetra::Access::ReadWrite);
    for (int row = 0; row < rows.layout.numRows; ++row) {
      for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
        const int index = isTransposed ? rows.columns(entry) : row;
        const double size = modulus(rows.values(entry));
        most(index, 0) = std::max(most(index, 0), size);
        sum(index, 0) += size;
      }
    }
  }
  const Tpetra::Export<LO, GO, Node> toMap(own, map);
  const auto gathered = [&](const Sizes& parts, Tpetra::CombineMode mode) {
    Sizes whole(map);
    whole.doExport(parts, toMap, mode);
    const auto entries = whole.getLocalViewHost(Tpetra::Access::ReadOnly);
    return std::vector<double>(entries.data(), entries.data() + entries.extent(0));
  };
  std::vector<double> weights = gathered(maxima, Tpetra::ABSMAX);
  std::transform(weights.begin(), weights.end(), weights.begin(),
                 [](double size) { return weightOf(size); });
  return {toDevice<typename Node::device_type>("AsyncHSS::rowWeights", weights),
          largest(gathered(sums, Tpetra::ADD))};
}

template <class Scalar, class LO, class GO, class Node>
SolveReport OperatorSolver<Scalar, LO, GO, Node>::solve(
    [[maybe_unused]] const MV& B, [[maybe_unused]] MV& X,
    [[maybe_unused]] const SolveRequest<MV>& request) const {
  using T = typename MV::impl_scalar_type;
  using Device = typename Node::device_type;
  using Given = Vectors<const T, Device>;
  if constexpr (hasAllMethods<T>) {
    const Region region("AsyncHSS::iterate");
    const auto map = A.getDomainMap();
    const int numRows = localSize(*map);
    const auto copyTo = [=](const Given& x, MV& to) {
      modifyView(to, [&](const auto& view) { copyVectors<T, Device>(x, 0, view, 0, numRows); });
    };
    MV input;
    MV output;
    const auto through = [&](const Given& x, const Vectors<T, Device>& y, const auto& work) {
      if (input.getNumVectors() != x.extent(1)) {
        input = MV(map, x.extent(1), false);
        output = MV(map, x.extent(1), false);
      }
      copyTo(x, input);
      output.putScalar(0);
      work();
      readView(output, [&](const auto& view) { copyVectors<T, Device>(view, 0, y, 0, numRows); });
    };
    const OperatorSystem<T, Device> system{
        [&](const Given& x, const auto& y) {
          through(x, y, [&] {
            runOnAllRanks(
                *map->getComm(), [&] { A.apply(input, output, mode); },
                "AsyncHSS: the operator's apply() failed: ");
          });
        },
        [&](const Given& r, const auto& z, double tolerance) {
          long long iterations = 0;
          through(r, z, [&] { iterations = invert(input, output, tolerance); });
          return iterations;
        },
        matrix != nullptr ? weightsOver(map, *matrix, mode != Teuchos::NO_TRANS)
                          : RowWeights<Device>{toDevice<Device>("AsyncHSS::rowWeights",
                                                                std::vector(numRows, 1.0))}};
    const Communicator messages(mpiCommOf(*map->getComm()));
    const Partition<Device> partition{
        messages, {numRows}, {}, {}, false, static_cast<long long>(map->getGlobalNumElements())};
    const auto own = requestOn<Given>(request, [&](const Given& x) {
      MV iterate(map, x.extent(1), false);
      copyTo(x, iterate);
      return iterate;
    });
    // Copies, since the user's code may look at X and B meanwhile.
    MV result(X, Teuchos::Copy);
    SolveReport report;
    readView(MV(B, Teuchos::Copy), [&](const auto& b) {
      modifyView(result, [&](const auto& x) { report = system.solve(partition, b, x, own); });
    });
    X.assign(result);
    return report;
  } else {
    throw std::invalid_argument(
        "AsyncHSS: a host's preconditioner and an approximate matrix need double precision.");
  }
}

}  // namespace AsyncHSS::Details

#endif
