// SPDX-License-Identifier: BSD-3-Clause
#ifndef STOREDSYSTEM_HPP
#define STOREDSYSTEM_HPP

#include "AsyncHSS_Details_CsrMatrix.hpp"

#include <filesystem>
#include <fstream>

namespace AsyncHSS::Benchmark {

/// One rank's part of a system.
template <class T>
struct Share : Details::LocalizedRows<T> {
  using Matrix = Details::CsrMatrix<T, Details::HostDevice>;

  std::vector<T> b;
  Details::Links destinations;
  long long numGlobalRows = 0;
  double entriesPerRank = 0;
  Details::Geometry geometry;
  std::shared_ptr<Details::EdgeMesh> edges;

  std::unique_ptr<Matrix> matrix(const Details::Communicator& messages) const {
    const Details::Neighbors<Details::HostDevice> neighbors{Details::neighborsFrom(destinations),
                                                            Details::neighborsFrom(this->sources)};
    return std::make_unique<Matrix>(
        Details::Partition<Details::HostDevice>{messages, this->rows.layout, neighbors, neighbors,
                                                false, numGlobalRows},
        this->rows, entriesPerRank);
  }

  Details::Problem<T, Details::HostDevice> problemOf(Matrix& A) const {
    auto problem = A.problem();
    problem.geometry = geometry;
    problem.edges = edges;
    return problem;
  }
};

/// A system as peers/problems.py stores it.
struct StoredSystem {
  std::string folder;
  std::string rhs;
  bool takesHints = false;

  bool isComplex() const { return has("complex"); }

  /// In equal shares of consecutive rows.
  template <class T>
  std::vector<Share<T>> distribute(int numRanks) const {
    const auto starts = read<std::int64_t>("starts");
    const auto columns = read<std::int64_t>("columns");
    const auto values = read<T>("values");
    const auto b = read<T>(rhs);
    const std::vector<long long> firstRows = equalShares(b.size(), numRanks);
    std::vector<Share<T>> shares(numRanks);
    for (int rank = 0; rank < numRanks; ++rank) {
      const auto first = firstRows[rank];
      const auto end = firstRows[rank + 1];
      const Details::CsrArrays<T, std::int64_t> csr{static_cast<int>(end - first), &starts[first],
                                                    columns.data(), values.data()};
      Share<T>& share = shares[rank];
      static_cast<Details::LocalizedRows<T>&>(share) = localize(csr, firstRows, rank);
      for (const auto& [owner, positions] : share.wanted) {
        shares[owner].destinations[rank] = positions;
      }
      share.b.assign(b.begin() + first, b.begin() + end);
      share.numGlobalRows = firstRows.back();
      share.entriesPerRank = static_cast<double>(values.size()) / numRanks;
    }
    if (takesHints) {
      has("edges") ? addEdges(shares, firstRows) : addGeometry(shares, firstRows);
    }
    return shares;
  }

 private:
  bool has(const std::string& name) const { return std::filesystem::exists(folder + '/' + name); }

  template <class Value>
  std::vector<Value> read(const std::string& name) const {
    const std::string path = folder + '/' + name;
    std::vector<Value> values(std::filesystem::file_size(path) / sizeof(Value));
    std::ifstream(path, std::ios::binary)
        .read(reinterpret_cast<char*>(values.data()),
              static_cast<std::streamsize>(values.size() * sizeof(Value)));
    return values;
  }

  static std::vector<long long> equalShares(std::size_t count, int numRanks) {
    std::vector<long long> firsts(numRanks + 1);
    for (int rank = 0; rank <= numRanks; ++rank) {
      firsts[rank] = Details::shareOf(static_cast<int>(count), rank, numRanks);
    }
    return firsts;
  }

  template <class T>
  void addGeometry(std::vector<Share<T>>& shares, const std::vector<long long>& firstRows) const {
    const auto partOf = [&](const auto& all, std::size_t rank) {
      const Details::Layout& layout = shares[rank].rows.layout;
      Details::NearNullSpace part("hints", layout.extent(), all.size() / firstRows.back());
      for (int j = 0; j < part.extent_int(1); ++j) {
        std::copy_n(all.begin() + j * firstRows.back() + firstRows[rank], layout.numRows,
                    Details::rowData(part, j));
      }
      return part;
    };
    const auto coordinates = read<double>("coordinates");
    const auto labels = read<std::int64_t>("fields");
    for (std::size_t rank = 0; rank < shares.size(); ++rank) {
      shares[rank].geometry = {partOf(coordinates, rank), {}, partOf(labels, rank)};
    }
  }

  template <class T>
  void addEdges(std::vector<Share<T>>& shares, const std::vector<long long>& firstRows) const {
    constexpr int numAxes = 3;
    const auto ends = read<std::int64_t>("edges");
    const auto points = read<double>("points");
    const auto firstNodes = equalShares(points.size() / numAxes, static_cast<int>(shares.size()));
    for (std::size_t rank = 0; rank < shares.size(); ++rank) {
      Details::EdgeMesh& mesh = *(shares[rank].edges = std::make_shared<Details::EdgeMesh>());
      for (auto row = firstRows[rank]; row < firstRows[rank + 1]; ++row, mesh.gradient.endRow()) {
        for (const int end : {0, 1}) {
          const long long node = ends[2 * row + end];
          const auto first = std::upper_bound(firstNodes.begin(), firstNodes.end(), node) - 1;
          mesh.gradient.add({static_cast<int>(first - firstNodes.begin()),
                             Details::Layout::firstRow + static_cast<int>(node - *first)},
                            2 * end - 1);
        }
      }
      mesh.numNodes = static_cast<int>(firstNodes[rank + 1] - firstNodes[rank]);
      for (int axis = 0; axis < numAxes; ++axis) {
        const auto first = points.begin() + axis * firstNodes.back() + firstNodes[rank];
        mesh.points.emplace_back(first, first + mesh.numNodes);
      }
    }
  }
};

}  // namespace AsyncHSS::Benchmark

#endif
