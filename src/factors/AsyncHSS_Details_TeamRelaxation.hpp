// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_TEAMRELAXATION_HPP
#define ASYNCHSS_DETAILS_TEAMRELAXATION_HPP

#include "AsyncHSS_Details_Connections.hpp"
#include "AsyncHSS_Details_SellRows.hpp"

#include <string>

/// \file
/// The paper's asynchrony within one device, after Anzt's block-asynchronous relaxation.

namespace AsyncHSS::Details {

/// A vector that other teams write meanwhile. Each real number is read and written whole.
template <class T, class Device>
struct SharedVector {
  SharedVector(T* entries, std::size_t size) : reals(asReals(entries), partsOf<T> * size) {}

  Kokkos::View<RealOf<T>*, Device, Kokkos::MemoryTraits<Kokkos::Atomic | Kokkos::Unmanaged>> reals;

  KOKKOS_INLINE_FUNCTION T operator[](int i) const {
    T value;
    for (int part = 0; part < partsOf<T>; ++part) {
      asReals(&value)[part] = reals(std::size_t{partsOf<T>} * i + part);
    }
    return value;
  }

  KOKKOS_INLINE_FUNCTION void store(int i, const T& value) const {
    for (int part = 0; part < partsOf<T>; ++part) {
      reals(std::size_t{partsOf<T>} * i + part) = asReals(&value)[part];
    }
  }
};

/// Approaches A^-1 r for a rank's block. Each team has some consecutive rows. It reads the results
/// of the teams that happen to have ended, takes half-steps of "scaled diagonal" on its own rows in
/// its scratch memory, and waits for no other. So the result varies from run to run.
template <class T, class Device>
struct TeamRelaxation {
  enum Reach : std::uint8_t { Inside, Outside, Neither };

  /// A team's scratch, by the positions in a vector.
  struct Window {
    const T* entries;
    int first;

    KOKKOS_INLINE_FUNCTION T operator[](int i) const { return entries[i - first]; }
  };

  /// Keeps D^-1 A off its diagonal, of the rows times `factor`.
  void factorize(const LocalRows<Double<T>, Device>& A, double factor) {
    const char* const label = "AsyncHSS::teams";
    const int numRows = A.layout.numRows;
    const auto graph = connectionsOf(A);
    const auto values = uninitializedArray<Single<T>, Device>(label, A.values.size());
    const auto reaches = uninitialized<Labels<Device>>(label, A.values.size());
    const auto list = uninitializedArray<int, Device>(label, numRows);
    const auto weights = inverseDiagonal = uninitializedArray<T, Device>(label, numRows);
    Kokkos::parallel_for(
        label, Range<Device>(0, numRows), KOKKOS_LAMBDA(int row) {
          const Double<T> diagonal = graph.diagonal(row);
          const Double<T> weight = diagonal == Double<T>(0) ? diagonal : 1.0 / diagonal;
          list(row) = row;
          weights(row) = T(weight / factor);
          for (std::size_t entry = A.rowStart(row); entry < A.rowStart(row + 1); ++entry) {
            const int other = graph.neighbor(row, entry);
            const bool isInside = other / Tuning::rowsOfTeam == row / Tuning::rowsOfTeam;
            reaches(entry) = other < 0 ? Neither : isInside ? Inside : Outside;
            values(entry) = Single<T>(weight * A.values(entry));
          }
        });
    const LocalRows<Single<T>, Device> scaled{A.layout, A.rowStart, A.columns, values, A.positions};
    inside = sellRowsOf<Single<T>>(scaled, list, 1, {reaches, Inside});
    outside = sellRowsOf<Single<T>>(scaled, list, 1, {reaches, Outside});
  }

  /// \param out May be r. \param length One over alpha.
  void solve(const Vectors<const T, Device>& r, const Vectors<T, Device>& out, RealOf<T> length) {
    setToZero(shapedLike(out, work));
    for (int j = 0; j < r.extent_int(1); ++j) {
      relax(columnData(r, j), {columnData(work, j), work.extent(0)}, length);
    }
    copyVectors<T, Device>(work, Layout::firstRow, out, Layout::firstRow,
                           inverseDiagonal.extent_int(0));
  }

  void relax(const T* r, const SharedVector<T, Device>& z, RealOf<T> length) const {
    static const std::string label = "AsyncHSS::relaxInTeams";
    using Scratch = Kokkos::View<T*, typename Device::execution_space::scratch_memory_space,
                                 Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
    constexpr int size = Tuning::rowsOfTeam;
    const TeamRelaxation A = *this;
    const int numRows = inverseDiagonal.extent_int(0);
    Teams<Device> teams((numRows + size - 1) / size, Kokkos::AUTO);
    // One more, since some releases leave no room to align the scratch.
    teams.set_scratch_size(0, Kokkos::PerTeam(Scratch::shmem_size(3 * size + 1)));
    Kokkos::parallel_for(
        label, teams, KOKKOS_LAMBDA(const Team<Device>& team) {
          const int first = team.league_rank() * size;
          const auto own =
              Kokkos::TeamThreadRange(team, numRows - first < size ? numRows - first : size);
          const Scratch scratch(team.team_scratch(0), 3 * size);
          T* const b = scratch.data();
          T* x = b + size;
          T* next = x + size;
          Kokkos::parallel_for(own, [&](int k) {
            b[k] = A.inverseDiagonal(first + k) * r[Layout::firstRow + first + k] -
                   A.outside.template product<T>(first + k, z);
            x[k] = length / (1 + length) * b[k];
          });
          for (int step = 1; step < A.numSteps; ++step) {
            team.team_barrier();
            const RealOf<T> weight = step % 2 == 0 ? length / (1 + length) : length;
            const Window latest{x, Layout::firstRow + first};
            Kokkos::parallel_for(own, [&](int k) {
              next[k] =
                  x[k] + weight * (b[k] - x[k] - A.inside.template product<T>(first + k, latest));
            });
            T* const before = x;
            x = next;
            next = before;
          }
          Kokkos::parallel_for(own, [&](int k) { z.store(Layout::firstRow + first + k, x[k]); });
        });
  }

  /// The half-steps of a team.
  int numSteps = 0;
  Array<T, Device> inverseDiagonal = {};
  /// The entries that read the team's own rows, and those that read other teams'.
  SellRows<Single<T>, Device> inside = {};
  SellRows<Single<T>, Device> outside = {};
  Vectors<T, Device> work = {};
};

}  // namespace AsyncHSS::Details

#endif
