// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_LuLibrary.hpp"

#ifdef ASYNCHSS_HAVE_MUMPS
#include "AsyncHSS_Details_Network.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

#include <dmumps_c.h>
#include <mpi.h>
#include <zmumps_c.h>

#include <atomic>
#endif

namespace AsyncHSS::Details {

namespace {

std::atomic<int> numLive = 0;

#ifdef ASYNCHSS_HAVE_MUMPS

/// On this rank alone. To span ranks it would have to be destroyed on all of them at once.
template <class T>
class Mumps final : public LuLibrary<T> {
 public:
  Mumps() { ++numLive; }

  ~Mumps() override {
    --numLive;
    if (isStarted_ && mpiIsRunning()) {
      run(End);
    }
  }

  Mumps(const Mumps&) = delete;
  Mumps& operator=(const Mumps&) = delete;

  LuCost analyze(const SquareMatrix<T>& A, const MachineProfile& machine) override {
    constexpr int symmetricIndefinite = 2;
    state_.par = 1;
    state_.sym = A.isSymmetric ? symmetricIndefinite : 0;
    state_.comm_fortran = static_cast<MUMPS_INT>(MPI_Comm_c2f(MPI_COMM_SELF));
    isStarted_ = run(Start) >= 0;
    for (const Control stream : {Errors, Diagnostics, Information}) {
      control(stream) = -1;
    }
    // Nested dissection takes longer to find than it saves, on what one rank can factor.
    constexpr int minimumFill = 2;
    constexpr int minimumDegreeWithDenseRows = 6;
    control(Ordering) = hasDenseRow(A) ? minimumDegreeWithDenseRows : minimumFill;
    // The matrix comes equilibrated, and a matching alone finds its pivots.
    control(Scaling) = 0;
    load(A);
    if (!isStarted_ || (run(Analyze) < 0 && state_.infog[0] != StructurallySingular)) {
      return {};
    }
    isAnalyzed_ = state_.infog[0] >= 0;
    // Negative counts are in millions.
    const double numEntries = state_.infog[19] < 0 ? -1e6 * state_.infog[19] : state_.infog[19];
    firstSlack_ = control(Slack);
    return {machine.secondsPerMumpsFlop * partsOf<T> * state_.rinfog[0] +
                machine.secondsPerFactorEntry * numEntries,
            bytes_ = std::max(1e6 * state_.infog[16], numEntries * sizeof(T))};
  }

  LuStatus factorize(const SquareMatrix<T>& A, double mostBytes) override {
    if (!isAnalyzed_) {
      return LuStatus::Singular;
    }
    load(A);
    // Pivots that must wait take room that the analysis could not foresee.
    for (auto& slack = control(Slack); bytes_ * (100 + slack) / (100 + firstSlack_) <= mostBytes;
         slack = 2 * slack + 40) {
      const int status = run(Factorize);
      if (status >= 0) {
        return LuStatus::Done;
      }
      if (status == NumericallySingular || status == StructurallySingular) {
        return LuStatus::Singular;
      }
      if (status != FewIntegers && status != FewNumbers) {
        break;
      }
    }
    return LuStatus::TooLarge;
  }

  void solve(T* x, bool isTransposed) override {
    control(Transpose) = isTransposed ? 0 : 1;
    state_.rhs = reinterpret_cast<Number*>(x);
    if (run(Solve) < 0) {
      std::fill_n(x, state_.n, T(std::nan("")));
    }
  }

  const char* name() const override { return "MUMPS"; }

 private:
  using State = std::conditional_t<partsOf<T> == 1, DMUMPS_STRUC_C, ZMUMPS_STRUC_C>;
  using Number = std::remove_pointer_t<decltype(State::a)>;

  /// The numbers of its manual, for JOB, ICNTL and INFOG(1).
  enum Job { End = -2, Start = -1, Analyze = 1, Factorize = 2, Solve = 3 };
  enum Control {
    Errors = 1,
    Diagnostics = 2,
    Information = 3,
    Ordering = 7,
    Scaling = 8,
    Transpose = 9,
    Slack = 14
  };
  enum Failure {
    StructurallySingular = -6,
    FewIntegers = -8,
    FewNumbers = -9,
    NumericallySingular = -10
  };

  MUMPS_INT& control(Control which) { return state_.icntl[which - 1]; }

  int run(Job job) {
    state_.job = job;
    if constexpr (partsOf<T> == 1) {
      dmumps_c(&state_);
    } else {
      zmumps_c(&state_);
    }
    return state_.infog[0];
  }

  static bool hasDenseRow(const SquareMatrix<T>& A) {
    const auto dense = static_cast<int>(denseRowLength(A.values.size(), A.size()));
    return std::adjacent_find(A.starts.begin(), A.starts.end(), [&](int first, int end) {
             return end - first > dense;
           }) != A.starts.end();
  }

  /// MUMPS counts from 1, and wants one triangle of a symmetric matrix.
  void load(const SquareMatrix<T>& A) {
    rows_.clear();
    columns_.clear();
    values_.clear();
    for (int row = 0; row < A.size(); ++row) {
      for (int entry = A.starts[row]; entry < A.starts[row + 1]; ++entry) {
        if (!A.isSymmetric || A.columns[entry] <= row) {
          rows_.push_back(row + 1);
          columns_.push_back(A.columns[entry] + 1);
          values_.push_back(A.values[entry]);
        }
      }
    }
    state_.n = A.size();
    state_.nnz = static_cast<MUMPS_INT8>(values_.size());
    state_.irn = rows_.data();
    state_.jcn = columns_.data();
    state_.a = reinterpret_cast<Number*>(values_.data());
  }

  State state_{};
  bool isStarted_ = false;
  bool isAnalyzed_ = false;
  double bytes_ = 0;
  int firstSlack_ = 0;
  std::vector<MUMPS_INT> rows_;
  std::vector<MUMPS_INT> columns_;
  std::vector<T> values_;
};

#endif

}  // namespace

int numLiveMumps() {
  return numLive;
}

template <class T>
std::unique_ptr<LuLibrary<T>> makeMumps() {
#ifdef ASYNCHSS_HAVE_MUMPS
  return std::make_unique<Mumps<T>>();
#else
  return nullptr;
#endif
}

template std::unique_ptr<LuLibrary<double>> makeMumps();
template std::unique_ptr<LuLibrary<Kokkos::complex<double>>> makeMumps();

}  // namespace AsyncHSS::Details
