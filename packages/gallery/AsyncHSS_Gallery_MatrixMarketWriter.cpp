// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_MatrixMarketWriter.hpp"

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Gallery_OutputFile.hpp"

#include <Teuchos_CommHelpers.hpp>

#include <array>
#include <charconv>
#include <optional>
#include <vector>

namespace AsyncHSS::Gallery {
namespace {

/// Writes the shortest digits that read back as the same doubles, `parts` to a line.
void writeLines(std::ostream& out, const std::vector<double>& numbers, std::size_t parts) {
  std::array<char, 32> text{};
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    char* end = std::to_chars(text.data(), text.data() + text.size() - 1, numbers[k]).ptr;
    *end++ = (k + 1) % parts == 0 ? '\n' : ' ';
    out.write(text.data(), end - text.data());
  }
}

/// Rank 0 takes one rank's numbers at a time, so it never holds a whole column.
void writeColumn(const Teuchos::Comm<int>& comm, std::vector<double> numbers, std::size_t parts,
                 std::optional<OutputFile>& file) {
  int count = static_cast<int>(numbers.size());
  if (!file) {
    Teuchos::ssend<int>(comm, 1, &count, 0);
    Teuchos::send<int>(comm, count, numbers.data(), 0);
    return;
  }
  writeLines(file->stream(), numbers, parts);
  for (int rank = 1; rank < comm.getSize(); ++rank) {
    Teuchos::receive<int>(comm, rank, 1, &count);
    numbers.resize(count);
    Teuchos::receive<int>(comm, rank, count, numbers.data());
    writeLines(file->stream(), numbers, parts);
  }
}

}  // namespace

template <class Scalar>
void writeVectors(const MultiVector<Scalar>& vectors, const std::string& path) {
  constexpr std::size_t parts = std::is_same_v<Scalar, Complex> ? 2 : 1;
  const auto& comm = *vectors.getMap()->getComm();
  std::optional<OutputFile> file;
  Details::runOnAllRanks(comm, [&] {
    if (comm.getRank() == 0) {
      file.emplace(path).stream() << "%%MatrixMarket matrix array "
                                  << (parts == 2 ? "complex" : "real") << " general\n"
                                  << vectors.getGlobalLength() << ' ' << vectors.getNumVectors()
                                  << '\n';
    }
  });
  for (std::size_t j = 0; j < vectors.getNumVectors(); ++j) {
    const auto column = vectors.getData(j);
    const auto* numbers = reinterpret_cast<const double*>(column.get());
    writeColumn(comm, {numbers, numbers + parts * vectors.getLocalLength()}, parts, file);
  }
  Details::runOnAllRanks(comm, [&] {
    if (file) {
      file->commit();
    }
  });
}

template void writeVectors(const MultiVector<double>&, const std::string&);
#ifndef ASYNCHSS_ONLY_REAL
template void writeVectors(const MultiVector<Complex>&, const std::string&);
#endif

}  // namespace AsyncHSS::Gallery
