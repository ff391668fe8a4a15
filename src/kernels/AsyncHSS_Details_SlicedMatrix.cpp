// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_SlicedMatrix.hpp"

#include "AsyncHSS_Details_Tuning.hpp"
#include "AsyncHSS_Details_Vectorized.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <map>
#include <numeric>

namespace AsyncHSS::Details {

namespace {

constexpr int slicesFor(int count, int height) {
  return (count + height - 1) / height;
}

/// The rows of one slice as the source matrix has them, with offsets in place of columns.
template <class Source, int height>
class SourceSlice {
 public:
  explicit SourceSlice(const HostRows<Source>& rows) : rows_(rows) {
    const int* const positions = rows.positions.data();
    while (numInOrder_ < rows.positions.extent_int(0) &&
           positions[numInOrder_] == positions[0] + numInOrder_) {
      ++numInOrder_;
    }
  }

  void read(int slice) {
    const int firstRow = slice * height;
    numRows_ = std::min(height, rows_.layout.numRows - firstRow);
    const std::size_t* starts = rows_.rowStart.data() + firstRow;
    for (int row = 0; row <= height; ++row) {
      starts_[row] = static_cast<int>(starts[std::min(row, numRows_)] - starts[0]);
    }
    values_ = rows_.values.data() + starts[0];
    // offsets_ only grows, since resizing would write zeros.
    offsets_.resize(std::max(offsets_.size(), numEntries() + pack));
    const int* positions = rows_.positions.data();
    const int origin = Layout::firstRow + firstRow;
    const int* columns = rows_.columns.data() + starts[0];
    // Most columns are as far apart as their positions, and then need no gather.
    const int shift = numInOrder_ > 0 ? positions[0] - origin : 0;
    if (findOffsets(columns, [=](int column) { return column + shift; });
        span_.second - shift >= numInOrder_) {
      findOffsets(columns, [=](int column) { return positions[column] - origin; });
    }
    firstGhost_ = rows_.layout.firstGhost() - origin;
  }

  int numRows() const { return numRows_; }
  int length(int row) const { return starts_[row + 1] - starts_[row]; }
  std::size_t numEntries() const { return starts_[height]; }
  const int* offsets(int row) const { return offsets_.data() + starts_[row]; }
  const Source* values(int row) const { return values_ + starts_[row]; }

  /// The least and the greatest offset, counting the first row's, which padding reads.
  std::pair<int, int> span() const { return span_; }

  /// How many of a row's entries are on the diagonal, after the place of the only one. It looks at
  /// whole packs, so that short rows take no branch that depends on their length.
  std::pair<int, int> diagonalOf(int row) const {
    const int* const from = offsets(row);
    const int count = length(row);
    std::array<int, pack> where{};
    std::array<int, pack> found{};
    for (int first = 0; first < count; first += pack) {
      for (int lane = 0; lane < pack; ++lane) {
        const int k = first + lane;
        const int isMatch = static_cast<int>(from[k] == row) & static_cast<int>(k < count);
        where[lane] |= k & -isMatch;
        found[lane] += isMatch;
      }
    }
    return {std::accumulate(where.begin(), where.end(), 0),
            std::accumulate(found.begin(), found.end(), 0)};
  }

  bool isGhost(int offset) const { return offset >= firstGhost_; }

  int greatestOwnOffset() const {
    int greatest = 0;
    std::for_each(offsets(0), offsets(height),
                  [&](int offset) { greatest = std::max(greatest, isGhost(offset) ? 0 : offset); });
    return greatest;
  }

  /// Hashes the shape and one entry a row, which is enough to find candidates for equals().
  std::uint64_t hash() const {
    std::uint64_t sum = 0;
    for (int row = 0; row < numRows_; ++row) {
      if (length(row) > 0) {
        const int entry = starts_[row] + std::min(row % 8, length(row) - 1);
        sum += hashValue(scramble(row + 1) * (starts_[row + 1] + offsets_[entry] * 257ULL),
                         values_[entry]);
      }
    }
    return sum;
  }

  /// Whether another slice has the same entries, bit for bit.
  bool equals(int slice) const {
    const std::size_t* starts = rows_.rowStart.data() + std::ptrdiff_t{slice} * height;
    int differences = numRows_ == height && (slice + 1) * height <= rows_.layout.numRows ? 0 : 1;
    for (int row = 1; differences == 0 && row <= height; ++row) {
      differences |= static_cast<int>(starts[row] - starts[0]) ^ starts_[row];
    }
    if (differences != 0) {
      return false;
    }
    const int* columns = rows_.columns.data() + starts[0];
    const int* positions = rows_.positions.data();
    for (std::size_t k = 0; k < numEntries(); ++k) {
      differences |= (positions[columns[k]] - Layout::firstRow - slice * height) ^ offsets_[k];
    }
    return differences == 0 && std::memcmp(values_, rows_.values.data() + starts[0],
                                           numEntries() * sizeof(Source)) == 0;
  }

 private:
  static constexpr int pack = 8;

  template <class OffsetOf>
  void findOffsets(const int* columns, OffsetOf offsetOf) {
    span_ = vectorized([=, offsets = offsets_.data(), count = numEntries()] {
      int least = 0;
      int greatest = 0;
      for (std::size_t k = 0; k < count; ++k) {
        const int offset = offsets[k] = offsetOf(columns[k]);
        least = std::min(least, offset);
        greatest = std::max(greatest, offset);
      }
      return std::pair(least, greatest);
    });
  }

  const HostRows<Source>& rows_;
  /// So many first columns have consecutive positions.
  int numInOrder_ = 0;
  std::pair<int, int> span_;
  int numRows_ = 0;
  int firstGhost_ = 0;
  std::array<int, height + 1> starts_{};
  std::vector<int> offsets_;
  const Source* values_ = nullptr;
};

/// How one slice is to be stored. Its pattern has yet to be given its place.
struct SlicePlan {
  int slice = 0;
  SlicePattern pattern;
  /// The offsets of a regular slice.
  std::vector<int> diagonals;
};

template <class T>
class SliceEncoder {
 public:
  static constexpr int height = sliceHeight<T>;
  using Slice = SourceSlice<Double<T>, height>;

  static void plan(const Slice& slice, std::pair<int, int> span, SlicePlan& plan) {
    SlicePattern& pattern = plan.pattern = {};
    if (findDiagonals(slice, plan.diagonals)) {
      pattern.width = static_cast<int>(plan.diagonals.size());
      return;
    }
    plan.diagonals.clear();
    const bool isNarrow = span.second - span.first <= std::numeric_limits<std::uint16_t>::max();
    pattern.kind = isNarrow ? SliceKind::Narrow : SliceKind::Wide;
    pattern.base = span.first;
    std::array<int, height> lengths{};
    for (int row = 0; row < height; ++row) {
      lengths[row] = slice.length(row);
    }
    // Any other width than a row's length would only add padding.
    std::int64_t least = std::numeric_limits<std::int64_t>::max();
    for (const int width : lengths) {
      int numChunks = 0;
      for (const int length : lengths) {
        numChunks +=
            static_cast<unsigned>(std::max(0, length - width) + chunkLength - 1) / chunkLength;
      }
      const std::int64_t cost = std::int64_t{height} * width +
                                std::int64_t{Tuning::entriesOfChunk} * numChunks +
                                (numChunks > 0 ? Tuning::entriesOfTail : 0);
      if (cost < least) {
        least = cost;
        pattern.width = width;
        pattern.numChunks = numChunks;
      }
    }
  }

  /// The values that a pattern takes, in whole columns so that every pattern starts aligned.
  static std::size_t numValues(const SlicePattern& pattern) {
    return place(0, pattern.width + slicesFor(pattern.numChunks * chunkLength, height));
  }

  /// The ints that a pattern's offsets take. Never none, so the first offset tells patterns apart.
  static std::size_t numOffsets(const SlicePattern& pattern) {
    if (pattern.kind == SliceKind::Regular) {
      return std::max(pattern.width, 1);
    }
    const std::size_t count =
        place(0, pattern.width) + std::size_t{chunkLength + 1} * pattern.numChunks;
    return pattern.kind == SliceKind::Narrow ? count / 2 + 1 : count;
  }

  /// A regular slice must have its offsets already.
  static void write(const Slice& slice, SlicePattern& pattern, double factor, T* values,
                    int* offsets, T* diagonal) {
    std::fill_n(values, numValues(pattern), T(0));
    if (pattern.kind == SliceKind::Regular) {
      writeRegular(slice, pattern, factor, values, offsets, diagonal);
    } else if (pattern.kind == SliceKind::Narrow) {
      writeGathered(slice, pattern, factor, values, reinterpret_cast<NarrowOffset*>(offsets),
                    diagonal);
    } else {
      writeGathered(slice, pattern, factor, values, reinterpret_cast<WideOffset*>(offsets),
                    diagonal);
    }
    std::fill(diagonal + slice.numRows(), diagonal + height, diagonal[0]);
  }

 private:
  static std::size_t place(int row, std::size_t column) { return column * height + row; }

  static void writeRegular(const Slice& slice, SlicePattern& pattern, double factor, T* values,
                           const int* diagonals, T* diagonal) {
    const int width = pattern.width;
    const auto main = static_cast<int>(std::find(diagonals, diagonals + width, 0) - diagonals);
    for (int row = 0; row < slice.numRows(); ++row) {
      const int* offsets = slice.offsets(row);
      const Double<T>* source = slice.values(row);
      for (int k = 0, length = slice.length(row); k < length; ++k) {
        values[place(row, findDiagonal(diagonals, width, offsets[k] - row, k))] +=
            static_cast<T>(factor * source[k]);
      }
      diagonal[row] = main < width ? values[place(row, main)] : T(0);
    }
    pattern.isUniform = true;
    for (std::size_t k = 0; pattern.isUniform && k < place(0, width); ++k) {
      pattern.isUniform = values[k] == values[k - k % height];
    }
  }

  /// Padding reads the slice's own first row.
  template <class Offset>
  static void writeGathered(const Slice& slice, const SlicePattern& pattern, double factor,
                            T* values, Offset* offsets, T* diagonal) {
    const int width = pattern.width;
    const int base = pattern.base;
    const std::size_t end = place(0, width) + std::size_t{chunkLength} * pattern.numChunks;
    std::fill_n(offsets, end, static_cast<Offset>(-base));
    Offset* rowOfChunk = offsets + end;
    std::size_t tail = place(0, width);
    for (int row = 0; row < slice.numRows(); ++row) {
      const int* from = slice.offsets(row);
      const Double<T>* source = slice.values(row);
      const int length = slice.length(row);
      const int inSlice = std::min(length, width);
      for (int k = 0; k < inSlice; ++k) {
        values[place(row, k)] = static_cast<T>(factor * source[k]);
        offsets[place(row, k)] = static_cast<Offset>(from[k] - base);
      }
      for (int k = width; k < length; ++k) {
        values[tail + (k - width)] = static_cast<T>(factor * source[k]);
        offsets[tail + (k - width)] = static_cast<Offset>(from[k] - base);
      }
      const auto [where, count] = slice.diagonalOf(row);
      diagonal[row] = count == 1 ? static_cast<T>(factor * source[where]) : T(0);
      for (int k = 0; count > 1 && k < length; ++k) {
        diagonal[row] += from[k] == row ? static_cast<T>(factor * source[k]) : T(0);
      }
      for (int k = width; k < length; k += chunkLength, tail += chunkLength) {
        *rowOfChunk++ = static_cast<Offset>(row);
      }
    }
  }

  /// Where `diagonal` is or belongs. In a regular row, the k-th entry is on the k-th diagonal.
  static int findDiagonal(const int* diagonals, int count, int diagonal, int k) {
    if (k < count && diagonals[k] == diagonal) {
      return k;
    }
    return static_cast<int>(
        std::find_if(diagonals, diagonals + count, [=](int each) { return each >= diagonal; }) -
        diagonals);
  }

  /// Whether the entries lie on so few diagonals that storing those whole pays. It does while the
  /// padding adds no more than half, which is about what offsets would add.
  static bool findDiagonals(const Slice& slice, std::vector<int>& diagonals) {
    const std::size_t most =
        std::min<std::size_t>(3 * slice.numEntries() / (2 * height), Tuning::mostDiagonals);
    diagonals.clear();
    for (int row = 0; row < slice.numRows(); ++row) {
      const int* offsets = slice.offsets(row);
      for (int k = 0, length = slice.length(row); k < length; ++k) {
        const int count = static_cast<int>(diagonals.size());
        const int found = findDiagonal(diagonals.data(), count, offsets[k] - row, k);
        if (found == count || diagonals[found] != offsets[k] - row) {
          if (diagonals.size() == most) {
            return false;
          }
          diagonals.insert(diagonals.begin() + found, offsets[k] - row);
        }
      }
    }
    return true;
  }
};

void append(std::vector<SliceRange>& ranges, int slice, bool isReplicated) {
  if (ranges.empty() || ranges.back().isReplicated != isReplicated || ranges.back().end != slice ||
      slice - ranges.back().first == SliceRange::maxLength) {
    ranges.push_back({slice, slice, isReplicated});
  }
  ++ranges.back().end;
}

/// What the slices are like. Each thread plans the distinct slices of its own piece.
template <class T>
struct Survey {
  /// \param planOfSlice Gets the number of each slice's plan within its piece.
  Survey(const HostRows<Double<T>>& rows, std::vector<int>& planOfSlice)
      : plans(numHostThreads()), distances(plans.size()), readsGhosts(planOfSlice.size()) {
    const auto survey = [&](int piece, int first, int end) {
      typename SliceEncoder<T>::Slice slice(rows);
      // A slice that has lost its place in the table is merely stored again.
      struct Known {
        std::uint64_t hash = 0;
        int plan = -1;
      };
      constexpr std::size_t tableSize = 1 << 12;
      std::vector<Known> table(std::min<std::size_t>(tableSize, std::size_t{16} * (end - first)));
      plans[piece].reserve(end - first);
      SlicePlan plan;
      int distance = 0;
      for (plan.slice = first; plan.slice < end; ++plan.slice) {
        slice.read(plan.slice);
        const auto span = slice.span();
        readsGhosts[plan.slice] = slice.isGhost(span.second);
        distance = std::max({distance, -span.first,
                             slice.isGhost(span.second) ? slice.greatestOwnOffset() : span.second});
        const int next = static_cast<int>(plans[piece].size());
        const std::uint64_t hash = slice.hash();
        Known& known = table[hash % table.size()];
        if (known.hash != hash || known.plan < 0 || !slice.equals(plans[piece][known.plan].slice)) {
          known = {hash, next};
          SliceEncoder<T>::plan(slice, span, plan);
          plans[piece].push_back(plan);
        }
        planOfSlice[plan.slice] = known.plan;
      }
      distances[piece] = distance;
    };
    forEachPiece("AsyncHSS::planSlices", static_cast<int>(planOfSlice.size()), survey);
  }

  std::vector<std::vector<SlicePlan>> plans;
  /// For each piece, the furthest that a slice reads from its first row.
  std::vector<int> distances;
  std::vector<char> readsGhosts;
};

}  // namespace

/// Finds the sizes first and the entries second, so that the values are never held twice.
template <class T>
SlicedMatrix<T>::SlicedMatrix(const HostRows<Double<T>>& rows, double factor)
    : patternOfSlice(slicesFor(rows.layout.numRows, sliceHeight<T>)) {
  using Encoder = SliceEncoder<T>;
  constexpr int height = sliceHeight<T>;
  const int numSlices = static_cast<int>(patternOfSlice.size());
  const Survey<T> survey(rows, patternOfSlice);
  const auto& plans = survey.plans;
  reach = *std::max_element(survey.distances.begin(), survey.distances.end()) / height + 2;

  std::map<std::vector<int>, std::size_t> firstOffsetOf;
  std::size_t numValues = 0;
  std::size_t numOffsets = 0;
  const int numPieces = static_cast<int>(plans.size());
  for (int piece = 0, slice = 0; piece < numPieces; ++piece) {
    for (; slice < shareOf(numSlices, piece + 1, numPieces); ++slice) {
      const SlicePattern& pattern = plans[piece][patternOfSlice[slice]].pattern;
      numGathered += pattern.kind == SliceKind::Regular ? 0 : Encoder::numValues(pattern);
      patternOfSlice[slice] += static_cast<int>(patterns.size());
      append(survey.readsGhosts[slice] != 0 ? boundary : interior, slice,
             slice >= slicesFor(rows.layout.numOwned(), height));
    }
    for (const SlicePlan& plan : plans[piece]) {
      SlicePattern& pattern = patterns.emplace_back(plan.pattern);
      pattern.firstValue = numValues;
      pattern.firstOffset =
          pattern.kind == SliceKind::Regular
              ? firstOffsetOf.try_emplace(plan.diagonals, numOffsets).first->second
              : numOffsets;
      sliceOfPattern_.push_back(plan.slice);
      numValues += Encoder::numValues(pattern);
      numOffsets += pattern.firstOffset == numOffsets ? Encoder::numOffsets(pattern) : 0;
    }
  }

  values = uninitializedArray<T, Kokkos::HostSpace>("AsyncHSS::sliceValues",
                                                    numValues + prefetchBytes / sizeof(T));
  offsets = uninitializedArray<int, Kokkos::HostSpace>("AsyncHSS::sliceOffsets", numOffsets);
  diagonal =
      uninitializedArray<T, Kokkos::HostSpace>("AsyncHSS::diagonal", patterns.size() * height);
  for (const auto& [diagonals, firstOffset] : firstOffsetOf) {
    std::copy(diagonals.begin(), diagonals.end(), offsets.data() + firstOffset);
  }
  write(rows, factor);
}

template <class T>
bool SlicedMatrix<T>::update(const HostRows<Double<T>>& rows, double factor) {
  typename SliceEncoder<T>::Slice slice(rows);
  for (int index = 0; index < static_cast<int>(patternOfSlice.size()); ++index) {
    if (const int first = sliceOfPattern_[patternOfSlice[index]]; first != index) {
      slice.read(index);
      if (!slice.equals(first)) {
        return false;
      }
    }
  }
  write(rows, factor);
  return true;
}

template <class T>
void SlicedMatrix<T>::write(const HostRows<Double<T>>& rows, double factor) {
  const auto writePiece = [&](int /*piece*/, std::ptrdiff_t first, int end) {
    typename SliceEncoder<T>::Slice slice(rows);
    for (; first < end; ++first) {
      SlicePattern& pattern = patterns[first];
      slice.read(sliceOfPattern_[first]);
      SliceEncoder<T>::write(slice, pattern, factor, values.data() + pattern.firstValue,
                             offsets.data() + pattern.firstOffset,
                             diagonal.data() + first * sliceHeight<T>);
    }
  };
  forEachPiece("AsyncHSS::writeSlices", static_cast<int>(patterns.size()), writePiece);
}

template struct SlicedMatrix<float>;
template struct SlicedMatrix<double>;
template struct SlicedMatrix<Kokkos::complex<float>>;
template struct SlicedMatrix<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
