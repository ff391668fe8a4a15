// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_FileReader.hpp"

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Compat.hpp"
#include "AsyncHSS_Gallery_Formats.hpp"
#include "AsyncHSS_Gallery_Memory.hpp"

#include <Tpetra_Details_extractMpiCommFromTeuchos.hpp>

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace AsyncHSS::Gallery {
namespace {

constexpr int entriesInPiece = 1 << 18;
constexpr long long maxRowsOnRank = std::numeric_limits<int>::max() - 1;
constexpr long long maxVectors = 10000;
/// A grid that is mostly masked has many empty rows, and a wrong size gives far more.
constexpr long long maxEmptyRows = 1000000;
constexpr long long maxEmptyRowsPerFilledRow = 100;
/// An edge has two nodes.
constexpr long long mostColumnsPerRow = 2;

template <class Scalar>
Scalar valueOf(const Entry& entry) {
  if constexpr (std::is_same_v<Scalar, Complex>) {
    return entry.value;
  } else {
    return entry.value.real();
  }
}

/// Sends each rank its rows of rank 0's `piece`, and appends them to `mine`.
void scatter(MPI_Comm comm, const std::vector<long long>& rowsUpTo, const std::vector<Entry>& piece,
             std::vector<Entry>& mine) {
  std::vector<std::vector<Entry>> shares(rowsUpTo.size());
  for (const Entry& entry : piece) {
    const auto owner = std::lower_bound(rowsUpTo.begin(), rowsUpTo.end(), entry.row);
    shares[owner - rowsUpTo.begin()].push_back(entry);
  }
  std::vector<Entry> sorted;
  std::vector<int> starts;
  std::vector<int> sizes;
  for (const auto& share : shares) {
    starts.push_back(static_cast<int>(sorted.size() * sizeof(Entry)));
    sizes.push_back(static_cast<int>(share.size() * sizeof(Entry)));
    sorted.insert(sorted.end(), share.begin(), share.end());
  }
  int size = 0;
  MPI_Scatter(sizes.data(), 1, MPI_INT, &size, 1, MPI_INT, 0, comm);
  const std::size_t before = mine.size();
  mine.resize(before + size / sizeof(Entry));
  MPI_Scatterv(sorted.data(), sizes.data(), starts.data(), MPI_BYTE, mine.data() + before, size,
               MPI_BYTE, 0, comm);
}

/// \param entries This rank's, sorted.
template <class Scalar>
Teuchos::RCP<Matrix<Scalar>> assemble(std::vector<Entry> entries,
                                      const Teuchos::RCP<const Map>& rows,
                                      const Teuchos::RCP<const Map>& domain) {
  const long long offset = rows->getMinAllGlobalIndex() - 1;
  Teuchos::Array<std::size_t> lengths(Details::localSize(*rows), 0);
  for (const Entry& entry : entries) {
    ++lengths[entry.row + offset - rows->getMinGlobalIndex()];
  }
  const auto A = Teuchos::rcp(new Matrix<Scalar>(rows, lengths().getConst()));
  std::vector<GO> columns;
  std::vector<Scalar> values;
  for (auto entry = entries.begin(); entry != entries.end();) {
    const long long row = entry->row;
    columns.clear();
    values.clear();
    for (; entry != entries.end() && entry->row == row; ++entry) {
      if (columns.empty() || columns.back() != entry->column + offset) {
        columns.push_back(entry->column + offset);
        values.push_back(0);
      }
      values.back() += valueOf<Scalar>(*entry);
    }
    A->insertGlobalValues(row + offset, static_cast<int>(columns.size()), values.data(),
                          columns.data());
  }
  entries = std::vector<Entry>();
  A->fillComplete(domain, rows);
  return A;
}

}  // namespace

FileReader::FileReader(Comm comm, std::string path, FileRole role)
    : comm_(std::move(comm)), path_(std::move(path)) {
  Details::runOnAllRanks(*comm_, [&] {
    if (comm_->getRank() == 0) {
      parser_ = openParser(path_, role);
      shape_ = parser_->shape();
    }
  });
  comm_->broadcast(0, sizeof(Shape), reinterpret_cast<char*>(&shape_));
}

std::vector<std::string> FileReader::warnings() const {
  return parser_ ? parser_->warnings() : std::vector<std::string>();
}

void FileReader::fail(const std::string& cause) const {
  throw std::invalid_argument(path_ + ": " + cause + ".");
}

std::vector<Entry> FileReader::dealOut(const Map& map) {
  MPI_Comm comm = Tpetra::Details::extractMpiCommFromTeuchos(*comm_);
  const long long myRows = Details::localSize(map);
  std::vector<long long> rowsUpTo(comm_->getRank() == 0 ? comm_->getSize() : 0);
  MPI_Gather(&myRows, 1, MPI_LONG_LONG, rowsUpTo.data(), 1, MPI_LONG_LONG, 0, comm);
  std::partial_sum(rowsUpTo.begin(), rowsUpTo.end(), rowsUpTo.begin());

  std::vector<Entry> mine;
  for (bool more = true; more;) {
    std::vector<Entry> piece;
    Details::runOnAllRanks(*comm_, [&] { more = parser_ && parser_->read(piece, entriesInPiece); });
    more = Details::onAnyRank(*comm_, more);
    scatter(comm, rowsUpTo, piece, mine);
  }
  return mine;
}

std::vector<Entry> FileReader::dealOutSorted(const Map& map, std::size_t bytesPerValue) {
  requireMemory(*comm_,
                static_cast<double>(shape_.numStored) *
                    static_cast<double>(sizeof(Entry) + sizeof(GO) + bytesPerValue),
                path_ + ": its " + std::to_string(shape_.numStored) + " entries");
  std::vector<Entry> entries = dealOut(map);
  std::stable_sort(entries.begin(), entries.end(), [](const Entry& left, const Entry& right) {
    return std::tie(left.row, left.column) < std::tie(right.row, right.column);
  });
  return entries;
}

void FileReader::requireRows(const Map& map) const {
  if (static_cast<Tpetra::global_size_t>(shape_.numRows) != map.getGlobalNumElements()) {
    fail("it has " + std::to_string(shape_.numRows) + " rows, but the matrix has " +
         std::to_string(map.getGlobalNumElements()));
  }
}

/// Only if they are too many: they take memory, but no room in the file.
void FileReader::refuseEmptyRows(const Map& map, const std::vector<Entry>& sorted) const {
  long long firstEmpty = map.getMinGlobalIndex();
  long long myFilled = 0;
  long long lastRow = 0;
  for (const Entry& entry : sorted) {
    firstEmpty += entry.row == firstEmpty ? 1 : 0;
    myFilled += entry.row == lastRow ? 0 : 1;
    lastRow = entry.row;
  }
  long long numFilled = 0;
  MPI_Allreduce(&myFilled, &numFilled, 1, MPI_LONG_LONG, MPI_SUM,
                Tpetra::Details::extractMpiCommFromTeuchos(*comm_));
  const long long numEmpty = shape_.numRows - numFilled;
  if (numEmpty > std::max(maxEmptyRows, maxEmptyRowsPerFilledRow * numFilled)) {
    Details::runOnAllRanks(*comm_, [&] {
      if (firstEmpty <= map.getMaxGlobalIndex()) {
        fail("row " + std::to_string(firstEmpty) + " is empty, and only " +
             std::to_string(numFilled) + " of the " + std::to_string(shape_.numRows) +
             " rows have entries. Correct the size, or number the unknowns without gaps");
      }
    });
  }
  // The row pointers, B, X, and the solver's three vectors.
  requireMemory(*comm_, static_cast<double>(numEmpty) * (sizeof(std::size_t) + 5 * sizeof(double)),
                path_ + ": its " + std::to_string(numEmpty) + " empty rows");
}

template <class Scalar>
Teuchos::RCP<Matrix<Scalar>> FileReader::readMatrix() {
  if (shape_.numRows != shape_.numColumns) {
    fail("the matrix is not square: it has " + std::to_string(shape_.numRows) + " rows and " +
         std::to_string(shape_.numColumns) + " columns");
  }
  if (shape_.numRows > maxRowsOnRank * comm_->getSize()) {
    fail("its " + std::to_string(shape_.numRows) + " rows are too many for " +
         std::to_string(comm_->getSize()) + " ranks");
  }
  requireIndices(static_cast<double>(shape_.numRows),
                 path_ + ": its " + std::to_string(shape_.numRows) + " rows");
  const auto map = Teuchos::rcp(new Map(shape_.numRows, 1, comm_));
  std::vector<Entry> entries = dealOutSorted(*map, sizeof(Scalar));
  // Before anything of the size that the header claims is allocated.
  refuseEmptyRows(*map, entries);
  return assemble<Scalar>(std::move(entries), map, map);
}

template <class Scalar>
Teuchos::RCP<Matrix<Scalar>> FileReader::readMatrix(const Teuchos::RCP<const Map>& rows) {
  requireRows(*rows);
  if (shape_.numColumns > mostColumnsPerRow * shape_.numRows + maxEmptyRows) {
    fail("its " + std::to_string(shape_.numColumns) + " columns are far too many for its rows");
  }
  return assemble<Scalar>(
      dealOutSorted(*rows, sizeof(Scalar)), rows,
      shape_.numColumns == shape_.numRows
          ? rows
          : Teuchos::rcp<const Map>(new Map(shape_.numColumns, rows->getIndexBase(), comm_)));
}

template <class Scalar>
Teuchos::RCP<MultiVector<Scalar>> FileReader::readVectors(const Teuchos::RCP<const Map>& map) {
  requireRows(*map);
  if (shape_.numColumns > maxVectors) {
    fail("it has more than " + std::to_string(maxVectors) + " columns");
  }
  if (std::is_same_v<Scalar, Complex> && shape_.mayBeComplexParts) {
    fail(
        "its two columns may be two vectors, or the parts of a complex one. Add a heading, such "
        "as \"b1 b2\" or \"real imag\"");
  }
  // B, X, and the solver's three of each.
  requireMemory(*comm_,
                static_cast<double>(shape_.numStored) * sizeof(Entry) +
                    5.0 * sizeof(Scalar) * shape_.numRows * shape_.numColumns,
                path_ + ": its " + std::to_string(shape_.numStored) + " entries in " +
                    std::to_string(shape_.numColumns) + " columns");
  const std::vector<Entry> entries = dealOut(*map);
  const auto vectors = Teuchos::rcp(new MultiVector<Scalar>(map, shape_.numColumns));
  const auto view = vectors->getLocalViewHost(Tpetra::Access::ReadWrite);
  const long long firstRow = map->getMinGlobalIndex() - map->getMinAllGlobalIndex() + 1;
  for (const Entry& entry : entries) {
    view(entry.row - firstRow, entry.column - 1) +=
        typename MultiVector<Scalar>::impl_scalar_type(valueOf<Scalar>(entry));
  }
  return vectors;
}

template Teuchos::RCP<Matrix<double>> FileReader::readMatrix();
template Teuchos::RCP<Matrix<double>> FileReader::readMatrix(const Teuchos::RCP<const Map>&);
template Teuchos::RCP<MultiVector<double>> FileReader::readVectors(const Teuchos::RCP<const Map>&);
#ifndef ASYNCHSS_ONLY_REAL
template Teuchos::RCP<Matrix<Complex>> FileReader::readMatrix();
template Teuchos::RCP<Matrix<Complex>> FileReader::readMatrix(const Teuchos::RCP<const Map>&);
template Teuchos::RCP<MultiVector<Complex>> FileReader::readVectors(const Teuchos::RCP<const Map>&);
#endif

}  // namespace AsyncHSS::Gallery
