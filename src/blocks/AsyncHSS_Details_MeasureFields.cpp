// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_MeasureFields.hpp"

#include "AsyncHSS_Details_FieldSamples.hpp"
#include "AsyncHSS_Details_SquareMatrix.hpp"

namespace AsyncHSS::Details {

namespace {

/// Sums over a sample of one field's rows, which the ranks can add up.
enum FieldSum {
  Members,
  Samples,
  /// The rows with nothing on the diagonal, and those whose entries in the field nearly cancel.
  Empty,
  Steady,
  /// Those that read other fields much on their own node, and by entries that nearly cancel.
  OnNode,
  Gradient,
  /// The rows with pairs in the field, and by how much the two entries of those differ.
  Paired,
  Skew,
  /// The rows of the patch, and those times the rate of Gauss-Seidel on it.
  Patch,
  Rate,
  /// For each of the first fields, the signs of the pairs with that.
  Signs,
  numFieldSums = Signs + Nodes::largest
};

template <class T>
class FieldSampler {
 public:
  FieldSampler(const HostRows<T>& rows, const std::vector<int>& labels)
      : rows_(rows), labels_(labels) {}

  /// \param members The rows of a field on this rank.
  void addTo(double* sums, const std::vector<int>& members) const {
    constexpr int mostSamples = 24;
    const int count = static_cast<int>(members.size());
    sums[Members] = count;
    std::vector<int> samples;
    for (int k = 0; k < std::min(mostSamples, count); ++k) {
      const int row = members[sampled(k, count)];
      // An identity row says nothing of its field.
      if (rows_.rowStart(row + 1) - rows_.rowStart(row) > 1 && !isDenseRow(rows_, row) &&
          RowSize(rows_, row).sum > RowSize(rows_, row).diagonal) {
        addRow(sums, samples.emplace_back(row));
      }
    }
    if (2 * (sums[Steady] + sums[Empty]) < sums[Samples]) {
      const std::vector<int> patch = patchAround(samples);
      sums[Patch] = static_cast<double>(patch.size());
      sums[Rate] = sums[Patch] * rateOn(patch);
    }
  }

 private:
  int labelOf(int column) const { return labels_[Layout::firstRow + column]; }

  bool isPartner(int row, int column) const {
    return column < rows_.layout.numRows && column != row && labelOf(column) == labelOf(row);
  }

  void addRow(double* sums, int row) const {
    const T diagonal = entryAt(rows_, row, row);
    T sum = 0;
    double skew = 0;
    double pairs = 0;
    T inOthers = 0;
    double coupling = 0;
    double onNode = 0;
    forEachInRow(rows_, row, [&](int column, const T& value) {
      if (labelOf(column) == labelOf(row)) {
        sum += value;
      } else {
        inOthers += value;
        coupling += modulus(value);
        onNode += rows_.layout.nodes.of(column) == rows_.layout.nodes.of(row) ? modulus(value) : 0;
      }
      if (isPartner(row, column) && !isDenseRow(rows_, column)) {
        const T back = entryAt(rows_, column, row);
        skew += std::min(modulus(value - back), modulus(value - conjugateOf(back)));
        pairs += modulus(value) + modulus(back);
      }
    });
    forEachPair(rows_, row, [&](int column, int sign) {
      if (labelOf(column) < Nodes::largest) {
        sums[Signs + labelOf(column)] += sign;
      }
    });
    ++sums[Samples];
    sums[Empty] += diagonal == T(0) ? 1 : 0;
    sums[Steady] += modulus(sum) < Tuning::leastShift * modulus(diagonal) ? 1 : 0;
    sums[OnNode] += onNode > Tuning::couplingOnNode * coupling ? 1 : 0;
    sums[Gradient] += modulus(inOthers) < Tuning::couplingOnNode * coupling ? 1 : 0;
    sums[Skew] += pairs > 0 ? skew / pairs : 0;
    sums[Paired] += pairs > 0 ? 1 : 0;
  }

  /// Rows of one field that lie together, from as many of the seeds as that takes.
  std::vector<int> patchAround(const std::vector<int>& seeds) const {
    std::vector<bool> isIn(rows_.layout.numRows);
    std::vector<int> patch;
    const auto take = [&](int row) {
      if (!isIn[row] && patch.size() < Tuning::rowsOfFieldPatch) {
        isIn[patch.emplace_back(row)] = true;
      }
    };
    std::size_t next = 0;
    for (const int seed : seeds) {
      for (take(seed); next < patch.size(); ++next) {
        forEachInRow(rows_, patch[next], [&, row = patch[next]](int column, const T& /*value*/) {
          if (isPartner(row, column)) {
            take(column);
          }
        });
      }
    }
    return patch;
  }

  /// What a late sweep of Gauss-Seidel leaves of an error on the patch; at most 1.
  double rateOn(const std::vector<int>& patch) const {
    constexpr int numSweeps = 8;
    const int size = static_cast<int>(patch.size());
    std::vector<int> placeOf(rows_.layout.extent(), -1);
    std::vector<T> x(size);
    for (int k = 0; k < size; ++k) {
      placeOf[patch[k]] = k;
      x[k] = unitFraction(scramble(patch[k] + 1));
    }
    // The entries within the patch are a small part of its rows.
    SquareMatrix<T> others;
    std::vector<T> diagonal(size);
    for (int k = 0; k < size; ++k, others.endRow()) {
      forEachInRow(rows_, patch[k], [&](int column, const T& value) {
        if (placeOf[column] == k) {
          diagonal[k] += value;
        } else if (placeOf[column] >= 0) {
          others.add(placeOf[column], value);
        }
      });
    }
    double before = 0;
    double after = 0;
    for (int sweep = 0; sweep < numSweeps; ++sweep) {
      before = std::exchange(after, 0);
      for (int k = 0; k < size; ++k) {
        T sum = 0;
        forEachStoredInRow(others, k,
                           [&](int column, const T& value) { sum += value * x[column]; });
        x[k] = diagonal[k] == T(0) ? T(0) : -sum / diagonal[k];
        after += modulus(diagonal[k]) * squaredModulus(x[k]);
      }
    }
    return before == 0 ? 0 : std::fmin(std::sqrt(after / before), 1.0);
  }

  const HostRows<T>& rows_;
  const std::vector<int>& labels_;
};

FieldTrait traitFrom(const double* sums, int name) {
  const auto isUsual = [&](FieldSum which) { return 2 * sums[which] > sums[Samples]; };
  const double skewness = sums[Paired] > 0 ? sums[Skew] / sums[Paired] : 0;
  const bool isSlow = isUsual(Steady) || sums[Rate] > Tuning::rateOfMass * sums[Patch];
  const FieldKind kind = isUsual(Empty)                       ? FieldKind::Constraint
                         : skewness > Tuning::skewOfTransport ? FieldKind::Transport
                         : isSlow                             ? FieldKind::Elliptic
                                                              : FieldKind::Mass;
  return {name,
          kind,
          skewness < Tuning::skewOfSymmetricField,
          isUsual(Empty),
          isUsual(OnNode),
          isUsual(Gradient)};
}

/// The sum over a sample of nodes with two rows of min(max(-bc/(ad), -2), 2), and their number.
template <class T>
std::vector<double> rotationsOf(const HostRows<T>& rows) {
  std::vector<double> sums(2);
  const Nodes nodes = rows.layout.nodes;
  for (const int node : sampledNodes(nodes, rows.layout.numRows)) {
    const int row = nodes.firstRowOf(node);
    const double rotation =
        -realPart(entryAt(rows, row, row + 1) / entryAt(rows, row, row) *
                  (entryAt(rows, row + 1, row) / entryAt(rows, row + 1, row + 1)));
    if (rotation != 0 && std::isfinite(rotation)) {
      sums[0] += std::clamp(rotation, -2.0, 2.0);
      ++sums[1];
    }
  }
  return sums;
}

/// Fields are on one side of a saddle point if the pairs between them are positive. The multipliers
/// are the side with constraints, or else that with fewer rows.
void markMultipliers(FieldTraits& traits, const double* sums) {
  const auto sumOf = [&](int field, int which) { return sums[field * numFieldSums + which]; };
  const int count = std::min(traits.size(), Nodes::largest);
  // 1 for the first field's side, and -1 for the other.
  std::vector<int> sides(traits.size());
  sides[0] = 1;
  for (int step = 0; step < count * count * count; ++step) {
    const int field = step % count;
    const int other = step / count % count;
    const double sign = sumOf(field, Signs + other) + sumOf(other, Signs + field);
    if (sides[field] == 0 && sign != 0) {
      sides[field] = sign > 0 ? sides[other] : -sides[other];
    }
  }
  double excess = 0;
  int side = 0;
  for (int field = 0; field < traits.size(); ++field) {
    excess += (sides[field] < 0 ? -1 : 1) * sumOf(field, Members);
    side = traits.fields[field].kind == FieldKind::Constraint ? sides[field] : side;
  }
  side = side != 0 ? side : excess >= 0 ? -1 : 1;
  for (int field = 0; field < traits.size(); ++field) {
    traits.fields[field].isMultiplier |= sides[field] == side;
  }
}

}  // namespace

template <class T>
FieldTraits measureFields(const Partition<HostDevice>& partition, const HostRows<T>& rows,
                          const Fields& fields) {
  const int nodeSize = rows.layout.nodes.size;
  const std::vector<int> labels = labelsWithGhosts(partition, fields);
  std::vector<std::vector<int>> members(fields.count);
  bool isByNode = nodeSize == fields.count && nodeSize > 1;
  for (int row = 0; row < rows.layout.numRows; ++row) {
    members[fields.labels[row]].push_back(row);
    isByNode = isByNode && (row < nodeSize || fields.labels[row] == fields.labels[row - nodeSize]);
  }
  std::vector<double> sums = isByNode && nodeSize == 2 ? rotationsOf(rows) : std::vector<double>(2);
  sums.push_back(isByNode ? 0 : 1);
  const std::size_t first = sums.size();
  sums.resize(first + std::size_t{numFieldSums} * fields.count);
  const auto sumsOf = [&](int field) { return &sums[first + std::size_t{numFieldSums} * field]; };
  for (int field = 0; field < fields.count; ++field) {
    FieldSampler<T>(rows, labels).addTo(sumsOf(field), members[field]);
  }
  sums = partition.sum(sums);
  FieldTraits traits{{}, sums[2] == 0, sums[0] / std::max(sums[1], 1.0)};
  for (int field = 0; field < fields.count; ++field) {
    traits.fields.push_back(traitFrom(sumsOf(field), fields.nameOf(field)));
    traits.shareNodes &= sumsOf(field)[Members] == sumsOf(0)[Members];
  }
  markMultipliers(traits, sumsOf(0));
  return traits;
}

template FieldTraits measureFields(const Partition<HostDevice>&, const HostRows<double>&,
                                   const Fields&);
template FieldTraits measureFields(const Partition<HostDevice>&,
                                   const HostRows<Kokkos::complex<double>>&, const Fields&);

}  // namespace AsyncHSS::Details
