// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_FindFields.hpp"

#include "AsyncHSS_Details_FieldSamples.hpp"
#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_Redistribution.hpp"

#include <unordered_map>

namespace AsyncHSS::Details {

namespace {

/// An entry of the transpose, over the diagonal entry of its own row, as far as its phase goes.
template <class T>
struct Mirrored {
  int position;
  Single<T> phase;
};

/// For each entry, the sign of its pair. The ghosts' rows are asked for their halves.
template <class T>
class PairSigns {
 public:
  PairSigns(const Partition<HostDevice>& partition, const HostRows<T>& rows)
      : signs(rows.values.size()), rows_(rows), starts_(rows.layout.extent() + 2) {
    for (int row = 0; row < rows.layout.numRows; ++row) {
      diagonal.push_back(entryAt(rows, row, row));
      forEachInRow(rows, row, [&](int column, const T& /*value*/) {
        ++starts_[Layout::firstRow + column + 2];
      });
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    columns_ = uninitializedArray<Mirrored<T>, HostDevice>("AsyncHSS::transpose", starts_.back());
    forEachPhase([&](int row, std::size_t entry, const Single<T>& phase) {
      columns_(starts_[rows.position(entry) + 1]++) = {Layout::firstRow + row, phase};
    });
    compare(fromOtherRanks(partition));
  }

  std::vector<signed char> signs;
  std::vector<T> diagonal;

 private:
  using Arrivals = std::unordered_map<int, std::vector<Mirrored<T>>>;

  Single<T> phaseAt(int row, std::size_t entry) const {
    const T value = rows_.values(entry);
    return value == T(0) ? Single<T>(0) : Single<T>(phaseOf(value) / phaseOf(diagonal[row]));
  }

  template <class Visit>
  void forEachPhase(Visit visit) const {
    for (int row = 0; row < rows_.layout.numRows; ++row) {
      for (std::size_t entry = rows_.rowStart(row); entry < rows_.rowStart(row + 1); ++entry) {
        visit(row, entry, phaseAt(row, entry));
      }
    }
  }

  /// For an own position, the entries in its column that ghosts' rows have.
  Arrivals fromOtherRanks(const Partition<HostDevice>& partition) const {
    const std::vector<RowName> names = namesOf(partition);
    std::unordered_map<long long, int> positionOf;
    std::map<int, Parcel> outgoing;
    for (const auto& [rank, ghosts] : linksOf(partition.neighbors.sources)) {
      std::vector<int> targets;
      std::vector<Mirrored<T>> entries;
      for (const int ghost : ghosts) {
        positionOf[names[ghost].key()] = ghost;
        entries.insert(entries.end(), columns_.data() + starts_[ghost],
                       columns_.data() + starts_[ghost + 1]);
        targets.resize(entries.size(), names[ghost].position);
      }
      outgoing[rank].put(targets).put(entries);
    }
    Arrivals arrivals;
    for (auto& [rank, parcel] :
         exchangeParcels(partition.messages, std::move(outgoing),
                         ranksOf(linksOf(partition.neighbors.destinations)))) {
      const auto targets = parcel.template take<int>();
      const auto entries = parcel.template take<Mirrored<T>>();
      for (std::size_t k = 0; k < targets.size(); ++k) {
        if (const auto ghost = positionOf.find(RowName{rank, entries[k].position}.key());
            ghost != positionOf.end()) {
          arrivals[targets[k]].push_back({ghost->second, entries[k].phase});
        }
      }
    }
    return arrivals;
  }

  void compare(const Arrivals& arrivals) {
    // The entries of the present column, each with that column's position.
    std::vector<Mirrored<T>> back(rows_.layout.extent());
    for (int row = 0; row < rows_.layout.numRows; ++row) {
      const int own = Layout::firstRow + row;
      const auto note = [&](const Mirrored<T>& entry) {
        back[entry.position] = {own, entry.phase};
      };
      std::for_each(columns_.data() + starts_[own], columns_.data() + starts_[own + 1], note);
      if (const auto found = arrivals.find(own); found != arrivals.end()) {
        std::for_each(found->second.begin(), found->second.end(), note);
      }
      back[own] = {};
      for (std::size_t entry = rows_.rowStart(row); entry < rows_.rowStart(row + 1); ++entry) {
        const Mirrored<T>& mirrored = back[rows_.position(entry)];
        const float product =
            mirrored.position == own ? realPart(mirrored.phase * phaseAt(row, entry)) : 0;
        signs[entry] = static_cast<signed char>((product > 0 ? 1 : 0) - (product < 0 ? 1 : 0));
      }
    }
  }

  const HostRows<T>& rows_;
  std::vector<std::size_t> starts_;
  Array<Mirrored<T>, HostDevice> columns_;
};

/// So many fields one after the other, among rows of which this rank's first has that number.
Fields fieldsInTurn(int count, long long first, int numOwn, long long numRows) {
  Fields fields{std::vector<int>(numOwn), count};
  for (int row = 0; row < numOwn; ++row) {
    fields.labels[row] = static_cast<int>((first + row) / (numRows / count));
  }
  return fields;
}

/// The fields that a numbering by field could have.
std::vector<Fields> guessesAtFields(const Partition<HostDevice>& partition) {
  const int rank = partition.messages.rank();
  std::vector<double> sizes(partition.messages.size());
  const int numOwn = partition.layout.numRows;
  sizes[rank] = numOwn;
  sizes = partition.sum(sizes);
  const long long first = std::llround(std::accumulate(sizes.begin(), sizes.begin() + rank, 0.0));
  std::vector<Fields> guesses;
  for (int count = 2; count <= Tuning::largestFoundNode; ++count) {
    if (std::all_of(sizes.begin(), sizes.end(),
                    [&](double size) { return std::fmod(size, count) == 0; })) {
      guesses.push_back(fieldsInTurn(count, 0, numOwn, numOwn));
    }
    if (sizes.size() > 1 && partition.numGlobalRows % count == 0) {
      guesses.push_back(fieldsInTurn(count, first, numOwn, partition.numGlobalRows));
    }
  }
  return guesses;
}

template <class T>
double scoreOf(const Partition<HostDevice>& partition, const HostRows<T>& rows,
               const Fields& fields, const FieldNodes& nodes) {
  constexpr int numSamples = 64;
  const std::vector<int> labels = labelsWithGhosts(partition, fields);
  Coupling own;
  for (int k = 0; k < std::min(numSamples, rows.layout.numRows); ++k) {
    own.add(rows, sampled(k, rows.layout.numRows), [&](int column) {
      return std::pair(nodes.at(Layout::firstRow + column), labels[Layout::firstRow + column]);
    });
  }
  const auto all =
      partition.sum({own.numEntries, own.numCrossed, own.numLinks, own.numRows, own.numJoined});
  return Coupling{all[0], all[1], all[2], all[3], all[4]}.score();
}

/// A rank that has whole nodes keeps them. Otherwise each gets an equal share.
Vectors<double, HostDevice> numbersByNode(const Partition<HostDevice>& partition,
                                          const Fields& fields, const FieldNodes& nodes) {
  const int rank = partition.messages.rank();
  const int numRows = partition.layout.numRows;
  bool isWhole = true;
  for (int row = 0; row < numRows; ++row) {
    isWhole &= nodes.nameOf(row).rank == rank;
  }
  isWhole = partition.largest({isWhole ? 0.0 : 1.0})[0] == 0;
  const long long numNodes = partition.numGlobalRows / fields.count;
  auto numbers = partition.vectors<double>(Redistribution::numColumns);
  for (int row = 0; row < numRows; ++row) {
    const int at = Layout::firstRow + row;
    const long long owner = isWhole ? rank : nodes.at(at) * partition.messages.size() / numNodes;
    numbers(at, Redistribution::NewNumber) =
        static_cast<double>(nodes.at(at) * fields.count + fields.labels[row]);
    numbers(at, Redistribution::NewOwner) = static_cast<double>(owner);
  }
  return numbers;
}

}  // namespace

Fields fieldsFromLabels(const Partition<HostDevice>& partition,
                        const Vectors<double, HostDevice>& labels) {
  Fields fields{{rowData(labels), rowData(labels) + partition.layout.numRows}};
  const int largest =
      fields.labels.empty() ? 0 : *std::max_element(fields.labels.begin(), fields.labels.end());
  std::vector<double> isUsed(static_cast<int>(partition.largest({1.0 * largest})[0]) + 1);
  for (const int label : fields.labels) {
    isUsed[label] = 1;
  }
  isUsed = partition.largest(isUsed);
  std::vector<int> fieldOf;
  for (int label = 0; label < static_cast<int>(isUsed.size()); ++label) {
    fieldOf.push_back(static_cast<int>(fields.names.size()));
    if (isUsed[label] > 0) {
      fields.names.push_back(label);
    }
  }
  for (int& label : fields.labels) {
    label = fieldOf[label];
  }
  fields.count = std::max(static_cast<int>(fields.names.size()), 1);
  return fields;
}

template <class T>
std::optional<Fields> FindFields<T>::bySigns(const Partition<HostDevice>& partition,
                                             const HostRows<T>& rows) {
  const PairSigns<T> pairs(partition, rows);
  const auto opposition = partition.vectors<double>(1);
  for (int row = 0; row < rows.layout.numRows; ++row) {
    const auto* const first = pairs.signs.data() + rows.rowStart(row);
    const auto* const end = pairs.signs.data() + rows.rowStart(row + 1);
    const auto numNegative = static_cast<double>(std::count(first, end, -1));
    rowData(opposition)[row] = numNegative / std::max(numNegative + std::count(first, end, 1), 1.0);
  }
  GhostImport<double, HostDevice>(partition).update(opposition);
  Fields fields{{}, 2};
  for (int row = 0; row < rows.layout.numRows; ++row) {
    double excess = 0;
    for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
      excess += pairs.signs[entry] < 0
                    ? rowData(opposition)[row] - opposition(rows.position(entry), 0)
                    : 0;
    }
    fields.labels.push_back(excess > 0 ? 1 : 0);
  }
  const std::vector<int> labels = labelsWithGhosts(partition, fields);
  // The negative pairs, and all that disagree with the fields.
  std::vector<double> counts(2);
  for (int row = 0; row < rows.layout.numRows; ++row) {
    for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
      const int expected = labels[rows.position(entry)] == fields.labels[row] ? 1 : -1;
      counts[0] += pairs.signs[entry] < 0 ? 1 : 0;
      counts[1] += pairs.signs[entry] == -expected ? 1 : 0;
    }
  }
  counts = partition.sum(counts);
  return counts[1] < Tuning::oddPairs * counts[0] ? std::optional(fields) : std::nullopt;
}

template <class T>
Vectors<double, HostDevice> FindFields<T>::nodeOrder(const Partition<HostDevice>& partition,
                                                     const HostRows<T>& rows, const Fields* given) {
  Vectors<double, HostDevice> numbers;
  double best = 0;
  for (const Fields& fields : given != nullptr ? std::vector{*given} : guessesAtFields(partition)) {
    const FieldNodes nodes(partition, fields);
    const double score = nodes.exist() ? scoreOf(partition, rows, fields, nodes) : 0;
    // A multiple of the right number of fields does as well, by joining distant nodes.
    if (score > Tuning::betterNodes * best) {
      best = score;
      numbers = numbersByNode(partition, fields, nodes);
    }
  }
  return numbers;
}

template struct FindFields<double>;
template struct FindFields<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
