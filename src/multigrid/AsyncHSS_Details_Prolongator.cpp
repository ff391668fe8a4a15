// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Prolongator.hpp"

#include "AsyncHSS_Details_BlockRows.hpp"
#include "AsyncHSS_Details_Links.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

#include <unordered_map>

namespace AsyncHSS::Details {

namespace {

template <class Work>
void withWidth(int width, Work work) {
  width == 1 ? work(std::integral_constant<int, 1>()) : withNodeSize(width, work);
}

/// Numbers the aggregates of a message as they first come, which both of its ends can do alone.
class FirstComers {
 public:
  int indexOf(int aggregate) {
    const auto [known, isNew] = indices_.try_emplace(aggregate, size());
    if (isNew) {
      aggregates_.push_back(aggregate);
    }
    return known->second;
  }

  int size() const { return static_cast<int>(aggregates_.size()); }
  const std::vector<int>& aggregates() const { return aggregates_; }

 private:
  std::unordered_map<int, int> indices_;
  std::vector<int> aggregates_;
};

/// Dense sums for some of many aggregates.
template <class T>
class SparseSums {
 public:
  SparseSums(int numAggregates, int length)
      : length_(length),
        sums_(std::size_t{1} * numAggregates * length),
        isListed_(numAggregates),
        listed_(numAggregates + 1) {}

  T* operator[](int aggregate) {
    // No branch, since which aggregates are new cannot be foreseen.
    listed_[count_] = aggregate;
    count_ += 1 - std::exchange(isListed_[aggregate], 1);
    return &sums_[std::size_t{1} * aggregate * length_];
  }

  /// Calls visit(aggregate, sums).
  template <class Visit>
  void forEach(Visit visit) {
    std::for_each_n(listed_.begin(), count_,
                    [&](int each) { visit(each, &sums_[std::size_t{1} * each * length_]); });
  }

  void clear() {
    forEach([&](int aggregate, T* sums) {
      isListed_[aggregate] = 0;
      std::fill_n(sums, length_, T(0));
    });
    count_ = 0;
  }

 private:
  int length_;
  std::vector<T> sums_;
  std::vector<int> isListed_;
  std::vector<int> listed_;
  std::size_t count_ = 0;
};

}  // namespace

/// P^T A P: first A P row by row, and then its sums over the columns of P.
template <class T, class Width>
class GalerkinProduct {
 public:
  GalerkinProduct(const Prolongator& P, const HostRows<T>& A, Width width)
      : P_(P), width_(width), coarse_(P.coarse_), result_(coarse_) {
    coarse_.hasConstraints = A.layout.hasConstraints;
    const int numAll = P.numAggregates_ + coarse_.numGhosts / width;
    SparseSums<T> blocks(numAll, width * width);
    if (!P.lone_.empty()) {
      sumByLoneWeights(A, blocks);
      return;
    }
    SparseSums<T> row(numAll, width);
    aggregates_.reserve(A.values.size());
    products_.reserve(A.values.size() * width);
    askForHugePages(products_.data(), products_.capacity() * sizeof(T));
    for (int i = 0; i < P.numFineRows_; ++i) {
      multiplyRow(A, i, row);
    }
    for (int aggregate = 0; aggregate < P.numAggregates_; ++aggregate) {
      sumRows(aggregate, blocks);
    }
  }

  HostRows<T> rows() const {
    HostRows<T> rows = result_.rows();
    rows.layout = coarse_;
    return rows;
  }

 private:
  /// Each entry of A then goes to one place, and A P need not be formed.
  void sumByLoneWeights(const HostRows<T>& A, SparseSums<T>& sums) {
    std::vector<Prolongator::LoneWeight> ofColumn(A.positions.size());
    for (std::size_t column = 0; column < ofColumn.size(); ++column) {
      ofColumn[column] = P_.lone_[P_.rowAt_[A.positions(column)]];
    }
    for (int i = 0; i < P_.numFineRows_ && unit_ == 0; ++i) {
      unit_ = magnitude(entryAt(A, i, i));
    }
    result_.reserve(A.values.size() / 2);
    const ProlongatorRows& members = P_.transposed_;
    for (int aggregate = 0; aggregate < P_.numAggregates_; ++aggregate) {
      T* const own = sums[aggregate];
      std::array<double, roomFor<Width>> fineDiagonals{};
      for (std::size_t k = members.starts[aggregate]; k < members.starts[aggregate + 1]; ++k) {
        const int i = members.aggregates[k];
        const double left = P_.lone_[i].weight;
        const int p = P_.lone_[i].place;
        fineDiagonals[p] += left * left * magnitude(entryAt(A, i, i));
        int before = aggregate;
        T* block = own;
        for (std::size_t entry = A.rowStart(i), end = A.rowStart(i + 1); entry < end; ++entry) {
          const auto [other, q, right] = ofColumn[A.columns(entry)];
          if (other >= 0) {
            block = std::exchange(before, other) == other ? block : sums[other];
            block[p * width_ + q] += (left * right) * A.values(entry);
          }
        }
      }
      appendRows(sums, own, fineDiagonals.data());
    }
  }

  void appendRows(SparseSums<T>& sums, T* own, const double* fineDiagonals) {
    for (int p = 0; p < width_; ++p) {
      appendRow(sums, p, own[p * width_ + p], fineDiagonals[p]);
    }
    sums.clear();
  }

  void multiplyRow(const HostRows<T>& A, int i, SparseSums<T>& sums) {
    const ProlongatorRows& rows = P_.rows_;
    double diagonal = 0;
    forEachInRow(A, i, [&](int column, const T value) {
      diagonal += column == i ? magnitude(value) : 0;
      const int row = P_.rowAt_[Layout::firstRow + column];
      for (std::size_t k = rows.starts[row], end = rows.starts[row + 1]; k < end; ++k) {
        T* const sum = sums[rows.aggregates[k]];
        for (int q = 0; q < width_; ++q) {
          sum[q] += static_cast<double>(rows.weights[k * width_ + q]) * value;
        }
      }
    });
    sums.forEach([&](int aggregate, const T* sum) {
      aggregates_.push_back(aggregate);
      products_.insert(products_.end(), sum, sum + width_);
    });
    sums.clear();
    starts_.push_back(aggregates_.size());
    diagonal_.push_back(diagonal);
    unit_ = unit_ > 0 ? unit_ : diagonal;
  }

  void sumRows(int aggregate, SparseSums<T>& sums) {
    const ProlongatorRows& columns = P_.transposed_;
    T* const own = sums[aggregate];
    std::array<double, roomFor<Width>> fineDiagonals{};
    for (std::size_t k = columns.starts[aggregate]; k < columns.starts[aggregate + 1]; ++k) {
      const int i = columns.aggregates[k];
      std::array<double, roomFor<Width>> weights{};
      for (int p = 0; p < width_; ++p) {
        weights[p] = columns.weights[k * width_ + p];
        fineDiagonals[p] += weights[p] * weights[p] * diagonal_[i];
      }
      for (std::size_t entry = starts_[i]; entry < starts_[i + 1]; ++entry) {
        addOuterProduct(weights.data(), &products_[entry * width_], sums[aggregates_[entry]]);
      }
    }
    appendRows(sums, own, fineDiagonals.data());
  }

  void addOuterProduct(const double* left, const T* right, T* __restrict sum) const {
    for (int p = 0; p < width_; ++p) {
      for (int q = 0; q < width_; ++q) {
        sum[p * width_ + q] += left[p] * right[q];
      }
    }
  }

  /// A row cancels where its aggregate is all of a singular part, or lacks a near-null vector.
  void appendRow(SparseSums<T>& sums, int p, T& diagonal, double fineDiagonal) {
    double moduli = 0;
    sums.forEach([&](int /*other*/, const T* block) {
      std::for_each_n(block + p * width_, width_,
                      [&](const T& value) { moduli += magnitude(value); });
    });
    if (moduli <= Tuning::cancelledRow * fineDiagonal ||
        (diagonal == T(0) && !coarse_.hasConstraints)) {
      diagonal = fineDiagonal > 0 ? fineDiagonal : unit_ > 0 ? unit_ : 1;
    }
    sums.forEach([&](int other, const T* block) {
      const int ghost = other - P_.numAggregates_;
      const int first =
          ghost < 0 ? Layout::firstRow + other * width_ : coarse_.firstGhost() + ghost * width_;
      for (int q = 0; q < width_; ++q) {
        result_.add(first + q, block[p * width_ + q]);
      }
    });
    result_.endRow();
  }

  const Prolongator& P_;
  Width width_;
  Layout coarse_;
  /// The rows of A P.
  std::vector<std::size_t> starts_{0};
  std::vector<int> aggregates_;
  std::vector<T> products_;
  std::vector<double> diagonal_;
  /// Some diagonal entry of A, as the pivot of a coarse row that has no other.
  double unit_ = 0;
  RowAssembler<T> result_;
};

Prolongator::Prolongator(const Partition<HostDevice>& fine, ProlongatorRows own, int numAggregates)
    : numFineRows_(fine.layout.numRows),
      numAggregates_(numAggregates),
      coarse_{numAggregates * own.width, 0, 0, {own.width}},
      rows_(std::move(own)),
      rowAt_(fine.layout.extent(), -1) {
  std::iota(&rowAt_[Layout::firstRow], &rowAt_[Layout::firstRow + numFineRows_], 0);
  transpose();
  fetchGhostRows(fine);
  std::replace(rowAt_.begin(), rowAt_.end(), -1, static_cast<int>(rows_.starts.size()) - 1);
  rows_.starts.push_back(rows_.starts.back());
  findLoneWeights();
}

void Prolongator::findLoneWeights() {
  const auto isWeight = [](float weight) { return weight != 0; };
  for (std::size_t row = 0; row + 1 < rows_.starts.size(); ++row) {
    const float* const first = rows_.weights.data() + rows_.starts[row] * rows_.width;
    const float* const end = rows_.weights.data() + rows_.starts[row + 1] * rows_.width;
    if (end - first > rows_.width || std::count_if(first, end, isWeight) > 1) {
      lone_ = {};
      return;
    }
    const auto place = static_cast<int>(std::find_if(first, end, isWeight) - first) % rows_.width;
    lone_.push_back(first == end
                        ? LoneWeight{-1, 0, 0}
                        : LoneWeight{rows_.aggregates[rows_.starts[row]], place, first[place]});
  }
}

void Prolongator::transpose() {
  const std::size_t width = transposed_.width = rows_.width;
  transposed_.starts.assign(numAggregates_ + 1, 0);
  for (const int aggregate : rows_.aggregates) {
    ++transposed_.starts[aggregate + 1];
  }
  std::partial_sum(transposed_.starts.begin(), transposed_.starts.end(),
                   transposed_.starts.begin());
  transposed_.aggregates.resize(rows_.aggregates.size());
  transposed_.weights.resize(rows_.weights.size());
  std::vector<std::size_t> next = transposed_.starts;
  for (int row = 0; row < numFineRows_; ++row) {
    for (std::size_t k = rows_.starts[row]; k < rows_.starts[row + 1]; ++k) {
      const std::size_t place = next[rows_.aggregates[k]]++;
      transposed_.aggregates[place] = row;
      std::copy_n(&rows_.weights[k * width], width, &transposed_.weights[place * width]);
    }
  }
}

void Prolongator::fetchGhostRows(const Partition<HostDevice>& fine) {
  const int width = rows_.width;
  std::map<int, Parcel> outgoing;
  Links destinations;
  for (const auto& [rank, positions] : linksOf(fine.neighbors.destinations)) {
    FirstComers sent;
    ProlongatorRows part;
    for (const int position : positions) {
      for (std::size_t k = rows_.starts[rowAt_[position]]; k < rows_.starts[rowAt_[position] + 1];
           ++k) {
        part.aggregates.push_back(sent.indexOf(rows_.aggregates[k]));
        std::copy_n(&rows_.weights[k * width], width, std::back_inserter(part.weights));
      }
      part.starts.push_back(part.aggregates.size());
    }
    outgoing[rank].put(part.starts).putIndices(part.aggregates).put(part.weights);
    for (const int aggregate : sent.aggregates()) {
      const auto rows = consecutive(Layout::firstRow + aggregate * width, width);
      destinations[rank].insert(destinations[rank].end(), rows.begin(), rows.end());
    }
  }
  const Links fineSources = linksOf(fine.neighbors.sources);
  Links sources;
  for (auto& [rank, parcel] :
       exchangeParcels(fine.messages, std::move(outgoing), ranksOf(fineSources))) {
    const auto starts = parcel.take<std::size_t>();
    const std::size_t firstEntry = rows_.aggregates.size();
    for (std::size_t k = 0; k + 1 < starts.size(); ++k) {
      rowAt_[fineSources.at(rank)[k]] = static_cast<int>(rows_.starts.size()) - 1;
      rows_.starts.push_back(firstEntry + starts[k + 1]);
    }
    int count = 0;
    for (const int index : parcel.takeIndices()) {
      rows_.aggregates.push_back(numAggregates_ + coarse_.numGhosts / width + index);
      count = std::max(count, index + 1);
    }
    const auto weights = parcel.take<float>();
    rows_.weights.insert(rows_.weights.end(), weights.begin(), weights.end());
    sources[rank] = consecutive(coarse_.firstGhost() + coarse_.numGhosts, count * width);
    coarse_.numGhosts += count * width;
  }
  neighbors_ = {neighborsFrom(destinations), neighborsFrom(sources), fine.neighbors.level + 1};
}

template <class T>
void Prolongator::restrictTo(T* coarse, const T* fine) const {
  static const std::string label = "AsyncHSS::restrict";
  const ProlongatorRows& R = transposed_;
  // Threads would add to the same sums.
  if (!lone_.empty() && numHostThreads() == 1) {
    std::fill_n(coarse, coarse_.numRows, T(0));
    for (int row = 0; row < numFineRows_; ++row) {
      if (const auto [aggregate, place, weight] = lone_[row]; aggregate >= 0) {
        coarse[aggregate * R.width + place] += static_cast<RealOf<T>>(weight) * fine[row];
      }
    }
    return;
  }
  withWidth(R.width, [&](auto width) {
    forEachPiece(label, numAggregates_, [&](int /*piece*/, int first, int end) {
      for (int aggregate = first; aggregate < end; ++aggregate) {
        std::array<T, roomFor<decltype(width)>> sums{};
        for (std::size_t k = R.starts[aggregate], last = R.starts[aggregate + 1]; k < last; ++k) {
          for (int q = 0; q < width; ++q) {
            sums[q] += static_cast<RealOf<T>>(R.weights[k * width + q]) * fine[R.aggregates[k]];
          }
        }
        std::copy_n(sums.begin(), static_cast<int>(width),
                    coarse + std::ptrdiff_t{aggregate} * width);
      }
    });
  });
}

template <class T>
void Prolongator::prolongTo(T* fine, const T* coarse) const {
  static const std::string label = "AsyncHSS::prolong";
  const ProlongatorRows& P = rows_;
  if (!lone_.empty()) {
    forEachPiece(label, numFineRows_, [&](int /*piece*/, int first, int end) {
      for (int row = first; row < end; ++row) {
        if (const auto [aggregate, place, weight] = lone_[row]; aggregate >= 0) {
          fine[row] += static_cast<RealOf<T>>(weight) * coarse[aggregate * P.width + place];
        }
      }
    });
    return;
  }
  withWidth(P.width, [&](auto width) {
    forEachPiece(label, numFineRows_, [&](int /*piece*/, int first, int end) {
      for (int row = first; row < end; ++row) {
        std::array<T, roomFor<decltype(width)>> sums{};
        for (std::size_t k = P.starts[row], last = P.starts[row + 1]; k < last; ++k) {
          for (int q = 0; q < width; ++q) {
            sums[q] += static_cast<RealOf<T>>(P.weights[k * width + q]) *
                       coarse[P.aggregates[k] * width + q];
          }
        }
        fine[row] = std::accumulate(sums.begin(), sums.begin() + width, fine[row]);
      }
    });
  });
}

std::vector<MatrixEntry<float>> Prolongator::entries() const {
  const int width = rows_.width;
  std::vector<MatrixEntry<float>> all;
  for (int row = 0; row < numFineRows_; ++row) {
    for (std::size_t k = rows_.starts[row]; k < rows_.starts[row + 1]; ++k) {
      for (int q = 0; q < width; ++q) {
        if (const float weight = rows_.weights[k * width + q]; weight != 0) {
          all.push_back(
              {Layout::firstRow + row, Layout::firstRow + rows_.aggregates[k] * width + q, weight});
        }
      }
    }
  }
  return all;
}

template <class T>
HostRows<T> Prolongator::galerkinProduct(const HostRows<T>& rows) const {
  HostRows<T> product;
  withWidth(rows_.width, [&](auto width) { product = GalerkinProduct(*this, rows, width).rows(); });
  return product;
}

#define ASYNCHSS_INSTANTIATE(T)                                              \
  template void Prolongator::restrictTo(T*, const T*) const;                 \
  template void Prolongator::restrictTo(Single<T>*, const Single<T>*) const; \
  template void Prolongator::prolongTo(T*, const T*) const;                  \
  template void Prolongator::prolongTo(Single<T>*, const Single<T>*) const;  \
  template HostRows<T> Prolongator::galerkinProduct(const HostRows<T>&) const;
ASYNCHSS_INSTANTIATE(double)
ASYNCHSS_INSTANTIATE(Kokkos::complex<double>)
#undef ASYNCHSS_INSTANTIATE

}  // namespace AsyncHSS::Details
