// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_LuFactors.hpp"

#ifdef ASYNCHSS_HAVE_MUMPS
#include "AsyncHSS_Details_Faults.hpp"
#include "AsyncHSS_Details_HostBuffer.hpp"
#include "AsyncHSS_Details_Reduction.hpp"
#include "AsyncHSS_Details_UnderflowToZero.hpp"

#include <cmumps_c.h>
#include <dmumps_c.h>
#include <smumps_c.h>
#include <zmumps_c.h>

#include <atomic>
#include <iostream>
#include <string_view>
#include <tuple>
#endif

namespace AsyncHSS::Details {

#ifdef ASYNCHSS_HAVE_MUMPS
namespace {

std::atomic<int> numLiveMumps = 0;

/// The numbers of its manual, for JOB, ICNTL and INFOG(1).
namespace MumpsCode {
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
enum Order { Given = 1, MinimumFill = 2 };
constexpr std::array singular{-6, -10};
constexpr std::array shortOfRoom{-8, -9, -17, -20};
}  // namespace MumpsCode

/// MUMPS's own state. All is collective on the ranks that it runs on.
template <class W>
struct MumpsInstance {
  static constexpr int index = 2 * (partsOf<W> - 1) + (isSinglePrecision<W> ? 0 : 1);
  using State = std::tuple_element_t<
      index, std::tuple<SMUMPS_STRUC_C, DMUMPS_STRUC_C, CMUMPS_STRUC_C, ZMUMPS_STRUC_C>>;

  MumpsInstance(MPI_Comm ranks, bool isSymmetric) : comm(ranks) {
    ++numLiveMumps;
    state.par = 1;
    state.sym = isSymmetric ? 2 : 0;
    state.comm_fortran = static_cast<MUMPS_INT>(MPI_Comm_c2f(comm));
    run(MumpsCode::Start);
    for (const auto stream : {MumpsCode::Errors, MumpsCode::Diagnostics, MumpsCode::Information}) {
      control(stream) = -1;
    }
    control(MumpsCode::Scaling) = 0;
  }

  void end() {
    run(MumpsCode::End);
    --numLiveMumps;
  }

  MUMPS_INT& control(MumpsCode::Control which) { return state.icntl[which - 1]; }

  int run(MumpsCode::Job job) {
    [[maybe_unused]] const UnderflowToZero<RealOf<W>> underflow;
    state.job = job;
    std::get<index>(std::tuple(&smumps_c, &dmumps_c, &cmumps_c, &zmumps_c))(&state);
    return state.infog[0];
  }

  static auto numbers(W* values) { return reinterpret_cast<decltype(State::a)>(values); }

  MPI_Comm comm;
  State state{};
  /// Another release than the header's may write past its end, before that can be noticed.
  std::array<char, 1 << 12> spare{};
};

/// Each release lays out its state anew, and a shared library can be swapped after the build.
bool isReleaseOfHeader() {
  MumpsInstance<double> mumps(MPI_COMM_SELF, false);
  const std::string_view found(mumps.state.version_number, sizeof(mumps.state.version_number));
  const bool fits =
      found.substr(0, found.find_first_of(std::string_view(" \0", 2))) == MUMPS_VERSION;
  mumps.end();
  if (!fits) {
    std::cerr << "AsyncHSS: warning: this program runs with another MUMPS than " MUMPS_VERSION
                 ", for which AsyncHSS was built. Direct solves do without it.\n";
  }
  return fits;
}

template <class W>
class Mumps final : public LuFactors<Double<W>> {
 public:
  /// Ranks may destroy their objects in any order, while MUMPS must end on all at once. So the
  /// factors lie in memory of ours, and the small rest is left for a later collective call.
  Mumps(const Communicator& team, int numRanks, bool isSymmetric)
      : team_(team), isSymmetric_(isSymmetric) {
    if (MPI_Comm comm = team.splitOff(numRanks); comm != MPI_COMM_NULL) {
      instance_ = std::make_shared<MumpsInstance<W>>(comm, isSymmetric);
    }
    use_ = team.endWhenUnused([instance = instance_] {
      if (instance) {
        instance->end();
        MPI_Comm_free(&instance->comm);
      }
    });
  }

  LuStatus factorize(const SquareMatrix<Double<W>>& A, const AssemblyTree& tree,
                     const LuLimits& limits) override {
    if (maxOverRanks(team_, faultOf([&] { load(A, tree); }).empty() ? 0 : 1) > 0) {
      return LuStatus::TooLarge;
    }
    int status = std::exchange(isAnalyzed_, true) ? 0 : runOnTeam(MumpsCode::Analyze);
    if (status == 0) {
      // Delayed pivots take room that the analysis could not foresee.
      while (makeRoom(limits.bytes) &&
             isAmong(MumpsCode::shortOfRoom, status = runOnTeam(MumpsCode::Factorize))) {
        growth_ *= 1.5;
      }
    }
    return isAmong(MumpsCode::singular, status) ? LuStatus::Singular
           : status == 0 && fits_               ? LuStatus::Done
                                                : LuStatus::TooLarge;
  }

  void solve(Double<W>* x, bool isTransposed) override {
    if (!instance_) {
      return;
    }
    std::transform(x, x + vector_.size(), vector_.begin(),
                   [](const auto& each) { return W(each); });
    instance_->control(MumpsCode::Transpose) = isTransposed ? 0 : 1;
    instance_->state.rhs = instance_->numbers(vector_.data());
    if (instance_->run(MumpsCode::Solve) < 0) {
      std::fill(vector_.begin(), vector_.end(), W(NAN));
    }
    std::copy(vector_.begin(), vector_.end(), x);
  }

 private:
  template <class Codes>
  static bool isAmong(const Codes& codes, int status) {
    return std::count(codes.begin(), codes.end(), status) > 0;
  }

  /// Zero, or the code of an error.
  int runOnTeam(MumpsCode::Job job) {
    return -static_cast<int>(
        maxOverRanks(team_, instance_ ? std::max(0, -instance_->run(job)) : 0));
  }

  /// MUMPS counts from 1, and wants one triangle of a symmetric matrix.
  void load(const SquareMatrix<Double<W>>& A, const AssemblyTree& tree) {
    if (!instance_) {
      return;
    }
    rows_.clear();
    columns_.clear();
    values_.clear();
    forEachStoredEntry(A, [&](int row, int column, const Double<W>& value) {
      if (!isSymmetric_ || column <= row) {
        rows_.push_back(row + 1);
        columns_.push_back(column + 1);
        values_.push_back(W(value));
      }
    });
    places_.resize(A.size());
    for (int k = 0; k < A.size(); ++k) {
      places_[tree.order[k]] = k + 1;
    }
    vector_.resize(A.size());
    auto& state = instance_->state;
    state.n = A.size();
    state.nnz = static_cast<MUMPS_INT8>(values_.size());
    state.irn = rows_.data();
    state.jcn = columns_.data();
    state.a = instance_->numbers(values_.data());
    state.perm_in = places_.data();
    instance_->control(MumpsCode::Ordering) = MumpsCode::Given;
  }

  bool makeRoom(double mostBytes) {
    bool fits = true;
    if (instance_) {
      // A negative size is in millions.
      auto& state = instance_->state;
      const double needed = state.info[7] < 0 ? -state.info[7] : state.info[7] / 1e6;
      const double millions = std::ceil(growth_ * needed);
      room_ = {};
      fits =
          1e6 * sizeof(W) * growth_ * needed <= mostBytes &&
          faultOf([&] { room_ = HostBuffer<W>(static_cast<std::size_t>(1e6 * millions)); }).empty();
      state.wk_user = instance_->numbers(room_.data());
      state.lwk_user = -static_cast<MUMPS_INT>(millions);
      instance_->control(MumpsCode::Slack) = static_cast<MUMPS_INT>(100 * (growth_ * growth_ - 1));
    }
    return fits_ = maxOverRanks(team_, fits ? 0 : 1) == 0;
  }

  const Communicator& team_;
  bool isSymmetric_;
  /// Null on the ranks that take no part.
  std::shared_ptr<MumpsInstance<W>> instance_;
  std::shared_ptr<void> use_;
  bool isAnalyzed_ = false;
  bool fits_ = false;
  double growth_ = 1.15;
  HostBuffer<W> room_;
  std::vector<MUMPS_INT> rows_;
  std::vector<MUMPS_INT> columns_;
  std::vector<MUMPS_INT> places_;
  std::vector<W> values_;
  std::vector<W> vector_;
};

}  // namespace

bool mayStartMumps() {
  if (!mpiIsRunning()) {
    return false;
  }
  static const bool fits = isReleaseOfHeader();
  return fits && numLiveMumps < Tuning::mostLiveMumps;
}

template <class W>
std::unique_ptr<LuFactors<Double<W>>> makeMumps(const Communicator& team, int numRanks,
                                                bool isSymmetric) {
  return std::make_unique<Mumps<W>>(team, numRanks, isSymmetric);
}

std::vector<int> minimumFillOrder(const Graph& graph) {
  if (!mayStartMumps()) {
    return {};
  }
  std::vector<MUMPS_INT> rows;
  std::vector<MUMPS_INT> columns;
  for (int vertex = 0; vertex < graph.size(); ++vertex) {
    columns.push_back(vertex + 1);
    graph.forEachNeighbor(vertex, [&](int neighbor) { columns.push_back(neighbor + 1); });
    rows.resize(columns.size(), vertex + 1);
  }
  MumpsInstance<double> mumps(MPI_COMM_SELF, true);
  mumps.control(MumpsCode::Ordering) = MumpsCode::MinimumFill;
  mumps.state.n = graph.size();
  mumps.state.nnz = static_cast<MUMPS_INT8>(rows.size());
  mumps.state.irn = rows.data();
  mumps.state.jcn = columns.data();
  std::vector<int> order(mumps.run(MumpsCode::Analyze) < 0 ? 0 : graph.size());
  for (std::size_t vertex = 0; vertex < order.size(); ++vertex) {
    order[mumps.state.sym_perm[vertex] - 1] = static_cast<int>(vertex);
  }
  mumps.end();
  return order;
}

#else

bool mayStartMumps() {
  return false;
}

template <class W>
std::unique_ptr<LuFactors<Double<W>>> makeMumps(const Communicator& /*team*/, int /*numRanks*/,
                                                bool /*isSymmetric*/) {
  return nullptr;
}

std::vector<int> minimumFillOrder(const Graph& /*graph*/) {
  return {};
}

#endif

#define ASYNCHSS_INSTANTIATE(W) \
  template std::unique_ptr<LuFactors<Double<W>>> makeMumps<W>(const Communicator&, int, bool);
ASYNCHSS_INSTANTIATE(float)
ASYNCHSS_INSTANTIATE(double)
ASYNCHSS_INSTANTIATE(Kokkos::complex<float>)
ASYNCHSS_INSTANTIATE(Kokkos::complex<double>)
#undef ASYNCHSS_INSTANTIATE

}  // namespace AsyncHSS::Details
