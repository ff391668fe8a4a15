// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_FitNullSpace.hpp"

#include "AsyncHSS_Details_DenseBlock.hpp"

namespace AsyncHSS::Details {

namespace {

/// Calls visit(column, value) for a row's real part, once it is turned to a positive diagonal.
template <class T, class Visit>
void forEachRealEntry(const HostRows<T>& rows, int row, Visit visit) {
  const T turn = conjugateOf(phaseOf(entryAt(rows, row, row)));
  forEachInRow(rows, row,
               [&](int column, const T& value) { visit(column, realPart(turn * value)); });
}

/// The largest eigenvalue of D^-1 A, by the power method on a patch of nodes.
template <class T>
double jacobiRadiusOf(const HostRows<T>& rows, const std::vector<int>& order) {
  const Layout& layout = rows.layout;
  std::vector<int> patch;
  for (std::size_t k = 0; k < order.size() && patch.size() < Tuning::rowsOfPatch; ++k) {
    for (auto [row, end] = layout.nodes.rowsOf(order[k], layout.numRows); row < end; ++row) {
      patch.push_back(row);
    }
  }
  std::vector<double> x(layout.extent());
  std::vector<double> y(layout.extent());
  for (const int row : patch) {
    x[row] = unitFraction(scramble(row + 1)) - 0.5;
  }
  std::array<double, 2> squares{};
  for (int step = 0; step < 2 * Tuning::powerSteps; ++step, std::swap(x, y)) {
    squares = {squares[1], 0};
    for (const int row : patch) {
      double sum = 0;
      double diagonal = 0;
      forEachRealEntry(rows, row, [&](int column, double value) {
        sum += value * x[column];
        diagonal += column == row ? value : 0;
      });
      y[row] = sum / diagonal;
      squares[1] += diagonal * y[row] * y[row];
    }
  }
  return std::fmax(Tuning::leastJacobiRadius, std::sqrt(squares[1] / squares[0]));
}

/// Smooths P node by node. A neighbour that is weak, or another rank's, counts as in the node's own
/// aggregate. So the near-null space stays in the range of P, and P stays sparse and local.
template <class T>
class ProlongatorSmoother {
 public:
  ProlongatorSmoother(const HostRows<T>& rows, const NearNullSpace& nullSpace,
                      const FittedNullSpace& fitted, const NodeAggregates& aggregates)
      : rows_(rows),
        nullSpace_(nullSpace),
        fitted_(fitted),
        aggregates_(aggregates),
        size_(rows.layout.nodes.size),
        width_(fitted.width()),
        omega_(4.0 / 3 / jacobiRadiusOf(rows, aggregates.order)),
        groupOfRow_(rows.layout.extent(), noGroup),
        slots_(aggregates.count + 1, noSlot) {
    result.width = width_;
    for (int row = 0; row < rows.layout.numRows; ++row) {
      groupOfRow_[row] = aggregates.groupOf[rows.layout.nodes.of(row)];
    }
    for (int node = 0; node < rows.layout.numNodes(); ++node) {
      smoothNode(node);
    }
  }

  ProlongatorRows result;

 private:
  static constexpr int noSlot = -1;

  int& slotOf(int group) { return slots_[group - noGroup]; }
  double* product(int slot, int field) {
    return &products_[(std::size_t{1} * slot * size_ + field) * width_];
  }

  bool hasNullVectors(int row) const {
    return std::any_of(fitted_.rowOfQ(row), fitted_.rowOfQ(row) + width_,
                       [](double q) { return q != 0; });
  }

  void smoothNode(int node) {
    const auto list = [&](int group) {
      if (group != noGroup && slotOf(group) == noSlot) {
        slotOf(group) = static_cast<int>(groups_.size());
        groups_.push_back(group);
      }
    };
    list(aggregates_.groupOf[node]);
    aggregates_.links.forEach(
        node, [&](int other, double /*strength*/) { list(aggregates_.groupOf[other]); });
    products_.assign(groups_.size() * size_ * width_, 0);
    pivot_.assign(std::size_t{1} * size_ * size_, 0);
    const int origin = rows_.layout.nodes.firstRowOf(node);
    for (int field = 0; field < size_; ++field) {
      const int row = origin + field;
      if (row >= 0 && row < rows_.layout.numRows && hasNullVectors(row)) {
        multiplyRow(origin, field);
      } else {
        pivot_[field * (size_ + 1UL)] = 1;
      }
    }
    if (isDenseRow(aggregates_.links.graph(), node) || !invertBlock(pivot_.data(), size_)) {
      std::fill(pivot_.begin(), pivot_.end(), 0);
    }
    for (auto [row, end] = rows_.layout.nodes.rowsOf(node, rows_.layout.numRows); row < end;
         ++row) {
      appendRow(row, row - origin);
    }
    for (const int group : groups_) {
      slotOf(group) = noSlot;
    }
    groups_.clear();
  }

  void multiplyRow(int origin, int field) {
    std::array<double, Nodes::largest> folded{};
    forEachRealEntry(rows_, origin + field, [&](int column, double value) {
      if (const int other = column - origin; other >= 0 && other < size_) {
        pivot_[other * size_ + field] += value;
      }
      if (const int slot = slotOf(groupOfRow_[column]); slot != noSlot) {
        addMultiple(value, fitted_.rowOfQ(column), product(slot, field));
        return;
      }
      for (int q = 0; q < width_; ++q) {
        folded[q] += value * nullSpace_(Layout::firstRow + column, q);
      }
    });
    fitted_.express(groups_.front(), folded.data());
    addMultiple(1, folded.data(), product(0, field));
  }

  void addMultiple(double factor, const double* values, double* sums) const {
    for (int q = 0; q < width_; ++q) {
      sums[q] += factor * values[q];
    }
  }

  void appendRow(int row, int field) {
    const int count = hasNullVectors(row) ? static_cast<int>(groups_.size()) : 0;
    for (int slot = 0; slot < count; ++slot) {
      std::array<double, Nodes::largest> entries{};
      addMultiple(slot == 0 ? 1 : 0, fitted_.rowOfQ(row), entries.data());
      for (int other = 0; other < size_; ++other) {
        addMultiple(-omega_ * pivot_[other * size_ + field], product(slot, other), entries.data());
      }
      result.aggregates.push_back(groups_[slot]);
      result.weights.insert(result.weights.end(), entries.begin(), entries.begin() + width_);
    }
    result.starts.push_back(result.aggregates.size());
  }

  const HostRows<T>& rows_;
  const NearNullSpace& nullSpace_;
  const FittedNullSpace& fitted_;
  const NodeAggregates& aggregates_;
  int size_;
  int width_;
  double omega_;
  std::vector<int> groupOfRow_;
  /// For the node at hand: the aggregates that it reaches, its own first; its rows of A Q in each;
  /// and its diagonal block.
  std::vector<int> slots_;
  std::vector<int> groups_;
  std::vector<double> products_;
  std::vector<double> pivot_;
};

}  // namespace

FittedNullSpace::FittedNullSpace(const Layout& layout, const NearNullSpace& nullSpace, int width,
                                 const NodeAggregates& aggregates)
    : width_(width),
      q_(std::size_t{1} * layout.numRows * width),
      r_(indexInR(aggregates.count, 0, 0)) {
  std::vector<int> groupOfRow(layout.numRows);
  for (int row = 0; row < layout.numRows; ++row) {
    groupOfRow[row] = aggregates.groupOf[layout.nodes.of(row)];
    for (int vector = 0; vector < width; ++vector) {
      q_[std::size_t{1} * row * width + vector] = nullSpace(Layout::firstRow + row, vector);
    }
  }
  const Aggregates lists = aggregatesFrom(groupOfRow, aggregates.count, layout);
  for (int k = 0; k < aggregates.count; ++k) {
    orthonormalize(k, lists.members.data() + lists.start[k],
                   lists.members.data() + lists.start[k + 1]);
  }
}

/// Modified Gram-Schmidt.
void FittedNullSpace::orthonormalize(int aggregate, const int* first, const int* end) {
  const auto q = [&](int position, int vector) -> double& {
    return q_[std::size_t{1} * (position - Layout::firstRow) * width_ + vector];
  };
  const auto dot = [&](int one, int other) {
    return std::accumulate(first, end, 0.0,
                           [&](double sum, int i) { return sum + q(i, one) * q(i, other); });
  };
  for (int vector = 0; vector < width_; ++vector) {
    const double whole = std::sqrt(dot(vector, vector));
    for (int earlier = 0; earlier < vector; ++earlier) {
      const double part = r_[indexInR(aggregate, earlier, vector)] = dot(earlier, vector);
      std::for_each(first, end, [&](int i) { q(i, vector) -= part * q(i, earlier); });
    }
    const double rest = std::sqrt(dot(vector, vector));
    const bool isNew = rest > Tuning::dependentVector * whole;
    r_[indexInR(aggregate, vector, vector)] = isNew ? rest : 0;
    std::for_each(first, end, [&](int i) { q(i, vector) = isNew ? q(i, vector) / rest : 0; });
  }
}

void FittedNullSpace::express(int aggregate, double* values) const {
  for (int vector = 0; vector < width_; ++vector) {
    for (int earlier = 0; earlier < vector; ++earlier) {
      values[vector] -= values[earlier] * coarseVector(aggregate, earlier, vector);
    }
    const double pivot = coarseVector(aggregate, vector, vector);
    values[vector] = pivot > 0 ? values[vector] / pivot : 0;
  }
}

ProlongatorRows tentativeProlongator(const Layout& layout, const FittedNullSpace& fitted,
                                     const NodeAggregates& aggregates) {
  ProlongatorRows P;
  P.width = fitted.width();
  for (int row = 0; row < layout.numRows; ++row) {
    if (const int group = aggregates.groupOf[layout.nodes.of(row)]; group != noGroup) {
      P.aggregates.push_back(group);
      P.weights.insert(P.weights.end(), fitted.rowOfQ(row), fitted.rowOfQ(row) + P.width);
    }
    P.starts.push_back(P.aggregates.size());
  }
  return P;
}

template <class T>
ProlongatorRows smoothedProlongator(const HostRows<T>& rows, const NearNullSpace& nullSpace,
                                    const FittedNullSpace& fitted,
                                    const NodeAggregates& aggregates) {
  return std::move(ProlongatorSmoother<T>(rows, nullSpace, fitted, aggregates).result);
}

template ProlongatorRows smoothedProlongator(const HostRows<double>&, const NearNullSpace&,
                                             const FittedNullSpace&, const NodeAggregates&);
template ProlongatorRows smoothedProlongator(const HostRows<Kokkos::complex<double>>&,
                                             const NearNullSpace&, const FittedNullSpace&,
                                             const NodeAggregates&);

}  // namespace AsyncHSS::Details
