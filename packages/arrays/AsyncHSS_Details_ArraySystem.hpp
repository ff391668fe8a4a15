// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ARRAYSYSTEM_HPP
#define ASYNCHSS_DETAILS_ARRAYSYSTEM_HPP

#include "AsyncHSS_Details_ArrayHints.hpp"
#include "AsyncHSS_Details_ArraySolver.hpp"
#include "AsyncHSS_Details_CsrMatrix.hpp"
#include "AsyncHSS_Details_Engine.hpp"

#include <array>

namespace AsyncHSS::Details {

/// The part of an ArraySolver that depends on the scalar: the matrix, and an Engine for each role.
/// Members that are not const are collective.
template <class T>
class ArraySystem {
 public:
  using Device = DefaultDevice;
  using Vector = Vectors<T, Device>;
  using Given = Vectors<const T, Device>;
  using Request = SolveRequest<Given>;

  ArraySystem(const Communicator& messages, const ArrayRows& rows)
      : matrix_(withArrays(rows,
                           [&](const auto& csr) { return CsrMatrix<T, Device>(messages, csr); })) {}

  const Partition<Device>& partition() const { return matrix_.partition(); }

  void setValues(const void* values) {
    matrix_.setGivenValues(values);
    noteNewValues();
  }

  bool takeIfAlike(const ArrayRows& rows) {
    const bool isAlike =
        withArrays(rows, [&](const auto& csr) { return matrix_.takeIfAlike(csr); });
    if (isAlike) {
      noteNewValues();
    }
    return isAlike;
  }

  /// Null until configure(), and after forget().
  Engine<T, Device>* engine(Role role) const { return setUps_[indexOf(role)].engine.get(); }
  void forget(Role role) { setUps_[indexOf(role)] = {}; }

  /// Gives the options' role an engine for them and for the present values.
  void configure(const Options& options) {
    options.check(partsOf<T> == 2, true);
    if (options.method.finest().splitting().overlap > 0) {
      throw std::invalid_argument(
          R"(AsyncHSS: overlap needs a Tpetra matrix, unless the splitting is "ilu".)");
    }
    SetUp& setUp = setUps_[indexOf(options.role())];
    const bool hasNewValues = std::exchange(setUp.hasNewValues, false);
    const char* cause =
        setUp.engine ? setUp.engine->obstacleTo(options) : "this is the first set-up";
    if (cause = cause != nullptr ? cause : setUp.engine->keepFor(options, hasNewValues);
        cause == nullptr) {
      return;
    }
    setUp.engine.reset();
    recent_.forgetImages();
    const HintedUnknowns unknowns = unknownsOf(onHost(partition()), options);
    Problem<T, Device> problem = matrix_.problem(unknowns.nodes);
    problem.geometry = unknowns.geometry;
    setUp.engine = std::make_unique<Engine<T, Device>>(problem, options, cause);
  }

  /// \param watch If set, is called with each iterate in X.
  SolveReport solve(const ArrayVectors& vectors, Request request, Guess guess,
                    const std::function<void()>& watch) {
    if (watch) {
      request.watch = [&](const Given& x) {
        store(x, vectors);
        watch();
      };
    }
    const Vector X = viewOf(vectors.x, vectors.strideOfX, vectors.count);
    const Given B = viewOf(vectors.b, vectors.strideOfB, vectors.count);
    SolveReport report = engine(Role::Solver)->solve(B, X, request, guess, &recent_);
    store(X, vectors);
    return report;
  }

  void apply(const ArrayVectors& vectors, bool isTransposed) {
    const Vector X = viewOf(vectors.x, vectors.strideOfX, vectors.count);
    const Given B = viewOf(vectors.b, vectors.strideOfB, vectors.count);
    engine(Role::Preconditioner)->apply(B, X, Guess::Zero, isTransposed);
    store(X, vectors);
  }

  /// Does not communicate.
  bool isZero(const ArrayVectors& vectors) const {
    for (int j = 0; j < vectors.count; ++j) {
      const double* const x = columnOf(static_cast<const double*>(vectors.x), vectors.strideOfX, j);
      if (std::any_of(x, x + numReals(), [](double value) { return value != 0; })) {
        return false;
      }
    }
    return true;
  }

 private:
  struct SetUp {
    std::unique_ptr<Engine<T, Device>> engine;
    bool hasNewValues = false;
  };

  template <class Index>
  static CsrArrays<T, Index> arraysOf(const ArrayRows& rows) {
    return {static_cast<int>(rows.numRows),
            static_cast<const Index*>(rows.starts),
            static_cast<const Index*>(rows.columns),
            rows.values,
            rows.base,
            rows.lendsValues};
  }

  /// Returns use(CsrArrays).
  template <class Use>
  static auto withArrays(const ArrayRows& rows, Use use) {
    return rows.hasLongIndices ? use(arraysOf<std::int64_t>(rows))
                               : use(arraysOf<std::int32_t>(rows));
  }

  void noteNewValues() {
    recent_.forgetImages();
    for (SetUp& each : setUps_) {
      each.hasNewValues = true;
    }
  }

  static std::size_t indexOf(Role role) { return role == Role::Solver ? 0 : 1; }
  std::size_t numReals() const { return 1UL * partsOf<T> * partition().layout.numRows; }

  template <class Real>
  static Real* columnOf(Real* first, long long stride, int column) {
    return first + partsOf<T> * stride * column;
  }

  /// The user's own array, or else a copy: it may have gaps, or be aligned less than T.
  Vector viewOf(const void* data, long long stride, int count) const {
    const int numRows = partition().layout.numRows;
    if (!isDevice<Device>() && (count == 1 || stride == numRows) && isAlignedFor<T>(data)) {
      return Vector(static_cast<T*>(const_cast<void*>(data)), numRows, count);
    }
    auto copy = uninitialized<Vector>("AsyncHSS::vectors", numRows, count);
    modifyOnHost(copy, [&](const auto& host) {
      for (int j = 0; j < count; ++j) {
        std::copy_n(columnOf(static_cast<const double*>(data), stride, j), numReals(),
                    asReals(columnData(host, j)));
      }
    });
    return copy;
  }

  void store(const Given& X, const ArrayVectors& vectors) const {
    const auto host = onHost(X);
    for (int j = 0; host.data() != vectors.x && j < vectors.count; ++j) {
      std::copy_n(asReals(columnData(host, j)), numReals(),
                  columnOf(static_cast<double*>(vectors.x), vectors.strideOfX, j));
    }
  }

  CsrMatrix<T, Device> matrix_;
  std::array<SetUp, 2> setUps_;
  /// They outlast the set-ups.
  RecentSolutions<T, Device> recent_;
};

}  // namespace AsyncHSS::Details

#endif
