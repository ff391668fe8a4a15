// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BLOCKFIELDS_HPP
#define ASYNCHSS_DETAILS_BLOCKFIELDS_HPP

#include "AsyncHSS_Details_FindFields.hpp"
#include "AsyncHSS_Details_MeasureFields.hpp"
#include "AsyncHSS_Details_Problem.hpp"

namespace AsyncHSS::Details {

/// The fields that block methods work by: the user's, or else those that the matrix shows. Each
/// answer is worked out on first use, and stays as long as the pattern. All is collective.
template <class T, class Device>
class BlockFields {
 public:
  /// Keeps the problem by reference.
  explicit BlockFields(const Problem<T, Device>& problem) : problem_(problem) {}

  const Fields& fields() { return fields_ ? *fields_ : fields_.emplace(find()); }

  const FieldTraits& traits() {
    if (!traits_) {
      traits_ = measureFields(partition(), rows(), fields());
      if (problem_.complement) {
        markMultipliers();
      }
    }
    return *traits_;
  }

  /// As FindFields::nodeOrder().
  const Vectors<double, HostDevice>& nodeOrder() {
    return nodeOrder_ ? *nodeOrder_
                      : nodeOrder_.emplace(FindFields<T>::nodeOrder(
                            partition(), rows(), hasLabels() ? &fields() : nullptr));
  }

 private:
  bool hasLabels() const { return problem_.geometry.labels.extent(1) > 0; }
  Partition<HostDevice> partition() const { return onHost(problem_.partition); }

  /// On a fine mesh, the mass matrices of two coupled fields are so small that they pass for zeros.
  MatrixTraits whole() const {
    MatrixTraits traits = problem_.traits();
    if (traits.nodesOfPattern.size == 2 && traits.smallestDiagonal > 0) {
      traits.nodes = traits.nodesOfPattern;
      traits.zeros = Zeros::None;
    }
    return traits;
  }

  HostRows<T> rows() const {
    auto marked = onHost(problem_.rows());
    const MatrixTraits whole = this->whole();
    marked.layout.nodes = whole.nodes;
    marked.layout.hasConstraints = whole.zeros != Zeros::None;
    return marked;
  }

  Fields rowsOfComplement() const {
    const NamedRows<T> S = problem_.complement();
    Fields sets{{}, 2};
    for (int row = 0; row < S.numRows(); ++row) {
      sets.labels.push_back(S.isEmpty(row) ? 0 : 1);
    }
    return sets;
  }

  Fields find() const {
    if (hasLabels()) {
      return fieldsFromLabels(partition(), problem_.geometry.labels);
    }
    if (problem_.complement) {
      return rowsOfComplement();
    }
    const MatrixTraits whole = this->whole();
    const bool hasPlainZeros = whole.zeros == Zeros::Constraints && whole.smallestDiagonal == 0;
    if (const auto bySigns = whole.opposedFields > 0 && !hasPlainZeros
                                 ? FindFields<T>::bySigns(partition(), rows())
                                 : std::nullopt) {
      // Nodes tell more, unless many of them lack the second field, as with Taylor-Hood elements.
      const double numSecond = std::accumulate(bySigns->labels.begin(), bySigns->labels.end(), 0.0);
      const double numNodes = whole.numRows / whole.nodes.size;
      if (whole.nodes.size == 1 || 2 * problem_.partition.sum({numSecond})[0] < numNodes) {
        return *bySigns;
      }
    }
    return fieldsOf(rows());
  }

  /// The multipliers are the fields in which the user's Schur complement has rows.
  void markMultipliers() {
    const Fields sets = rowsOfComplement();
    std::vector<double> counts(fields().count);
    for (std::size_t row = 0; row < sets.labels.size(); ++row) {
      counts[fields().labels[row]] += sets.labels[row];
    }
    counts = problem_.partition.sum(counts);
    for (std::size_t field = 0; field < counts.size(); ++field) {
      traits_->fields[field].isMultiplier = counts[field] > 0;
    }
  }

  const Problem<T, Device>& problem_;
  std::optional<Fields> fields_;
  std::optional<FieldTraits> traits_;
  std::optional<Vectors<double, HostDevice>> nodeOrder_;
};

}  // namespace AsyncHSS::Details

#endif
