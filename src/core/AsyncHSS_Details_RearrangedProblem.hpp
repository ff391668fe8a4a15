// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_REARRANGEDPROBLEM_HPP
#define ASYNCHSS_DETAILS_REARRANGEDPROBLEM_HPP

#include "AsyncHSS_Details_CsrMatrix.hpp"
#include "AsyncHSS_Details_Matching.hpp"
#include "AsyncHSS_Details_Redistribution.hpp"

#include <set>

namespace AsyncHSS::Details {

/// Takes the rows of vectors to other places and ranks. Collective.
template <class T, class Device>
class Route {
 public:
  /// Rows count from 0. Each place is in one list of the sources.
  Route(const Communicator& messages, const Links& destinations, const Links& sources)
      : messages_(messages),
        neighbors_(onDevice<Device>(
            Neighbors<HostDevice>{neighborsFrom(destinations), neighborsFrom(sources)})) {
    for (const auto& link : sources) {
      numRows_ += link.second.size();
    }
  }

  /// The next call overwrites the result.
  const Vectors<T, Device>& operator()(const Vectors<const T, Device>& from) {
    if (!transfer_ || result_.extent(1) != from.extent(1)) {
      result_ = uninitialized<Vectors<T, Device>>("AsyncHSS::vectors", numRows_, from.extent(1));
      transfer_.emplace(messages_, neighbors_, from.extent_int(1), Stream::Restriction);
    }
    transfer_->carry(from, result_);
    return result_;
  }

 private:
  const Communicator& messages_;
  Neighbors<Device> neighbors_;
  std::size_t numRows_ = 0;
  std::optional<Transfer<T, Device>> transfer_;
  Vectors<T, Device> result_;
};

/// The user's system with its rows on other ranks, or with its equations in an order that fills the
/// diagonal, or both. The true residual is still that of the user's own product. All is collective.
template <class T, class Device>
class RearrangedProblem {
 public:
  using Vector = Vectors<T, Device>;
  using Given = Vectors<const T, Device>;

  /// The ways of the right-hand sides or of the unknowns, from the user's order and back.
  struct Routes {
    Routes(const Communicator& messages, const Links& destinations, const Links& sources)
        : in(messages, destinations, sources), out(messages, sources, destinations) {}

    Route<T, Device> in;
    Route<T, Device> out;
  };

  /// \param nodes None if they are to be found.
  RearrangedProblem(const Problem<T, Device>& given, std::optional<Redistribution> redistribution,
                    bool matches, const std::optional<Nodes>& nodes)
      : given_(given),
        redistribution_(std::move(redistribution)),
        matches_(matches),
        nodes_(nodes) {
    update();
    const Communicator& messages = given.partition.messages;
    const Links kept{{messages.rank(), consecutive(0, given.partition.layout.numRows)}};
    const Links& destinations = redistribution_ ? redistribution_->destinations() : kept;
    Links sources = redistribution_ ? redistribution_->sources() : kept;
    unknowns_.emplace(messages, destinations, sources);
    for (auto& link : sources) {
      link.second = matches ? picked(inverseOf(*rowOf_), link.second) : link.second;
    }
    equations_.emplace(messages, destinations, sources);
  }

  RearrangedProblem(const RearrangedProblem&) = delete;
  RearrangedProblem& operator=(const RearrangedProblem&) = delete;

  bool hasEmptyRow() const { return given_.partition.largest({hasEmptyRow_ ? 1.0 : 0.0})[0] > 0; }

  Routes& equations() { return *equations_; }
  Routes& unknowns() { return *unknowns_; }

  Problem<T, Device> problem() {
    Problem<T, Device> problem = *own_;
    problem.partition.globalRow = globalRows();
    problem.rows = [this] { return own_->rows(); };
    problem.traits = [this] { return own_->traits(); };
    problem.weights = [this] { return own_->weights(); };
    problem.extremes = [this] { return own_->extremes(); };
    problem.residual = [this](const Vector& b, const Vector& x) { return residual(b, x); };
    problem.log = given_.log;
    const Geometry& geometry = given_.geometry;
    problem.geometry = {moved(geometry.coordinates), moved(geometry.nullSpace),
                        moved(geometry.labels)};
    return problem;
  }

  /// For new values in the same pattern. The rows keep their places.
  void update() {
    // Unless repeated entries have been added up, the matrix holds them as they were moved.
    if (keepsEntries_) {
      matrix_->setValues(toDevice<HostDevice>(
          "AsyncHSS::matrix", redistribution_->moveValues(onHost(given_.rows()), starts_)));
    } else if (redistribution_) {
      const GlobalRows<T> rows = redistribution_->move(onHost(given_.rows()));
      const auto numRows = static_cast<int>(rows.starts.size()) - 1;
      matrix_.emplace(given_.partition.messages,
                      CsrArrays<T, long long>{numRows, rows.starts.data(), rows.columns.data(),
                                              rows.values.data()});
      own_.emplace(matrix_->problem(nodes_));
      starts_ = rows.starts;
      keepsEntries_ =
          !matches_ &&
          given_.partition.sum({1.0 * (rows.values.size() - matrix_->numEntries())})[0] == 0;
    }
    if (matches_) {
      const Problem<T, Device> before = redistribution_ ? *own_ : given_;
      const HostRows<T> rows = matched(onHost(before.rows()));
      matrix_.emplace(before.partition, rows, before.entriesPerRank);
      own_.emplace(matrix_->problem(nodes_));
    }
  }

 private:
  /// An empty row gets a diagonal entry like the row's before. Its unknown then keeps its guess.
  /// New values must give the same pattern, so the first ones decide which rows have that entry.
  HostRows<T> matched(const HostRows<T>& rows) {
    const bool isFirst = !rowOf_;
    hasEmptyRow_ = false;
    if (isFirst) {
      rowOf_ = maximumProductMatching(magnitudesOf(nonzerosOf(rows))).rowOf;
    }
    RowAssembler<T> result(rows.layout);
    T latest = 1;
    for (int row = 0; row < rows.layout.numRows; ++row, result.endRow()) {
      bool isEmpty = true;
      forEachInRow(rows, (*rowOf_)[row], [&](int column, const T& value) {
        result.add(Layout::firstRow + column, value);
        isEmpty &= value == T(0);
        latest = column == row && value != T(0) ? value : latest;
      });
      if (isEmpty && isFirst) {
        filled_.insert(row);
      }
      if (filled_.count(row) > 0) {
        result.add(Layout::firstRow + row, isEmpty ? latest : T(0));
      }
      hasEmptyRow_ |= isEmpty;
    }
    return result.rows();
  }

  /// Vectors of the user's for the unknowns, in their new layout.
  NearNullSpace moved(const NearNullSpace& given) const {
    if (!redistribution_ || given.extent(1) == 0) {
      return given;
    }
    const Layout& layout = own_->partition.layout;
    NearNullSpace result("AsyncHSS::nullSpace", layout.extent(), given.extent(1));
    Route<double, HostDevice> route(given_.partition.messages, redistribution_->destinations(),
                                    redistribution_->sources());
    copyVectors<double, HostDevice>(route(ownRowsOf(given, given_.partition.layout.numRows)), 0,
                                    result, Layout::firstRow, layout.numRows);
    return result;
  }

  /// The user's number of each equation.
  std::function<long long(int)> globalRows() {
    const Partition<Device>& partition = given_.partition;
    const auto numbers = zeros<Vector>("AsyncHSS::vectors", partition.layout.numRows, 1);
    modifyOnHost(numbers, [&](const auto& onTheHost) {
      for (int row = 0; row < partition.layout.numRows; ++row) {
        onTheHost(row, 0) = static_cast<double>(partition.globalRow(row));
      }
    });
    const auto moved = onHost(equations_->in(numbers));
    std::vector<long long> rows(moved.extent(0));
    for (std::size_t row = 0; row < rows.size(); ++row) {
      rows[row] = std::llround(realPart(moved(row, 0)));
    }
    return [all = std::make_shared<decltype(rows)>(rows)](int row) { return (*all)[row]; };
  }

  Given residual(const Vector& b, const Vector& x) {
    const int numOwn = own_->partition.layout.numRows;
    const int numGiven = given_.partition.layout.numRows;
    if (x_.size() == 0 || x_.extent(1) != x.extent(1)) {
      b_ = given_.partition.template vectors<T>(x.extent_int(1));
      x_ = given_.partition.template vectors<T>(x.extent_int(1));
    }
    copyVectors<T, Device>(equations_->out(ownRowsOf(b, numOwn)), 0, b_, Layout::firstRow,
                           numGiven);
    copyVectors<T, Device>(unknowns_->out(ownRowsOf(x, numOwn)), 0, x_, Layout::firstRow, numGiven);
    import_.update(x_);
    return equations_->in(given_.residual(b_, x_));
  }

  Problem<T, Device> given_;
  std::optional<Redistribution> redistribution_;
  bool matches_;
  std::optional<Nodes> nodes_;
  std::optional<std::vector<int>> rowOf_;
  std::set<int> filled_;
  bool hasEmptyRow_ = false;
  /// Whether new values need only be moved, into rows with these starts.
  bool keepsEntries_ = false;
  std::vector<long long> starts_;

  std::optional<CsrMatrix<T, Device>> matrix_;
  std::optional<Problem<T, Device>> own_;
  std::optional<Routes> equations_;
  std::optional<Routes> unknowns_;

  /// In the user's layout.
  Vector b_;
  Vector x_;
  GhostImport<T, Device> import_{given_.partition};
};

}  // namespace AsyncHSS::Details

#endif
