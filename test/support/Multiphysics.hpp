// SPDX-License-Identifier: BSD-3-Clause
#ifndef MULTIPHYSICS_HPP
#define MULTIPHYSICS_HPP

#include "Coupled.hpp"

#include <numeric>

/// \file
/// Systems that the block methods are for, on a square of so many cells a side.

namespace AsyncHSS::Test {

/// A matrix, and the field of each row.
template <class Scalar>
struct Physics {
  Entries<Scalar> A;
  std::vector<int> labels;

  /// With these rows of each cell in turn.
  Physics(GO numCells, int perCell)
      : A{std::vector<std::map<GO, Scalar>>(numCells * perCell)}, labels(A.rows.size()) {
    for (std::size_t row = 0; row < labels.size(); ++row) {
      labels[row] = static_cast<int>(row % perCell);
    }
  }

  /// With the rows in the order of keyOf(row).
  template <class KeyOf>
  Physics sorted(KeyOf keyOf) const {
    std::vector<GO> order(labels.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](GO a, GO b) { return keyOf(a) < keyOf(b); });
    std::vector<GO> placeOf(order.size());
    for (std::size_t place = 0; place < order.size(); ++place) {
      placeOf[order[place]] = static_cast<GO>(place);
    }
    Physics result(static_cast<GO>(order.size()), 1);
    for (std::size_t place = 0; place < order.size(); ++place) {
      result.labels[place] = labels[order[place]];
      for (const auto& [column, value] : A.rows[order[place]]) {
        result.A.rows[place][placeOf[column]] = value;
      }
    }
    return result;
  }

  Physics byField() const {
    return sorted([&](GO row) { return labels[row]; });
  }

  /// The value of "Fields", with all labels on the first rank.
  RCP<Tpetra::Vector<int>> fields() const {
    const std::size_t count = world()->getRank() == 0 ? labels.size() : 0;
    auto vector = rcp(new Tpetra::Vector<int>(rcp(new Map(labels.size(), count, 0, world()))));
    std::copy_n(labels.begin(), count, vector->getDataNonConst().begin());
    return vector;
  }
};

/// 1, or a number of about that size and 10 degrees off the real axis.
template <class Scalar>
Scalar slightlyComplex() {
  if constexpr (std::is_same_v<Scalar, Complex>) {
    return {1, 0.2};
  } else {
    return 1;
  }
}

/// Darcy's law in mixed form: two fluxes and a pressure in each cell, and a contrast of 100.
template <class Scalar>
Physics<Scalar> porousFlow(GO side) {
  Physics<Scalar> flow(side * side, 3);
  const Entries<double> stokes = staggeredFlow(side);
  for (GO row = 0; row < 3 * side * side; ++row) {
    for (const auto& [column, value] : stokes.rows[row]) {
      if (row % 3 == 2 || column % 3 == 2) {
        flow.A.rows[row][column] = value;
      } else if (column == row) {
        flow.A.rows[row][row] =
            slightlyComplex<Scalar>() * (row / 3 < side * side / 2 ? 1.0 : 100.0);
      }
    }
  }
  return flow;
}

/// Biot's consolidation in pascals, with two displacements and a pressure in each cell.
inline Physics<double> consolidation(GO side) {
  Physics<double> soil(side * side, 3);
  soil.A = staggeredFlow(side).scaled([](GO row, GO column) {
    return row % 3 == 2 ? -1 : column % 3 == 2 ? 1 : 1e7;
  });
  forEachLink(side, side, false, [&](GO cell, GO other, int /*dx*/, int /*dy*/) {
    soil.A.rows[3 * cell + 2][3 * other + 2] -= 1e-8;
    soil.A.rows[3 * cell + 2][3 * cell + 2] += 1e-8;
  });
  return soil;
}

/// Optimal control of heat, as [I -cK; cK I + extra cK]. Its Schur complement is of fourth order.
template <class Scalar>
Physics<Scalar> heatControl(GO side, double extra = 0) {
  Physics<Scalar> control(side * side, 2);
  const double weight = 0.01 * static_cast<double>(side * side);
  const auto add = [&](GO cell, GO other, double value) {
    control.A.rows[2 * cell][2 * other + 1] = -weight * value;
    control.A.rows[2 * cell + 1][2 * other] = weight * value;
    if (extra != 0) {
      control.A.rows[2 * cell + 1][2 * other + 1] = extra * weight * value;
    }
  };
  forEachLink(side, side, false, [&](GO cell, GO other, int /*dx*/, int /*dy*/) {
    add(cell, other, -1);
    add(cell, cell, 4);
  });
  for (GO row = 0; row < 2 * side * side; ++row) {
    control.A.rows[row][row] += 1;
  }
  control.A = control.A.scaled([](GO /*row*/, GO /*column*/) { return slightlyComplex<Scalar>(); });
  return control;
}

/// The balances of water and oil for a pressure in pascals and a saturation, with a flow to the
/// upper right, and a well in the first cell.
inline Physics<double> flooding(GO side) {
  Physics<double> reservoir(side * side, 2);
  const auto saturation = [&](GO cell) {
    return 0.8 - 0.7 * static_cast<double>(cell % side) / static_cast<double>(side);
  };
  forEachLink(side, side, false, [&](GO cell, GO other, int dx, int dy) {
    const GO upwind = dx + dy > 0 ? cell : other;
    const double s = saturation(upwind);
    const double conductance = 1 + hashed(cell + other);
    for (const int phase : {0, 1}) {
      auto& row = reservoir.A.rows[2 * cell + phase];
      const double mobility = 1e-5 * conductance * (phase == 0 ? s * s : (1 - s) * (1 - s));
      row[2 * cell] += cell == 0 ? 2 * mobility : mobility;
      row[2 * other] -= mobility;
      row[2 * upwind + 1] += (dx + dy) * conductance * 2 * (phase == 0 ? s : s - 1);
    }
  });
  for (GO cell = 0; cell < side * side; ++cell) {
    reservoir.A.rows[2 * cell][2 * cell + 1] += 4;
    reservoir.A.rows[2 * cell + 1][2 * cell + 1] -= 4;
  }
  return reservoir;
}

/// Eddy currents on the edges of a grid, with the hints that go with them. Node k is the start of
/// the edges 2k and 2k + 1, unless those would leave the square. They are then identity rows.
template <class Scalar>
struct EddyCurrents {
  explicit EddyCurrents(GO side) : A{std::vector<std::map<GO, Scalar>>(2 * side * side)} {
    const auto edges = evenMap(A.rows.size());
    const auto nodes = evenMap(side * side);
    const auto gradient = rcp(new Matrix<double>(edges, 2));
    const auto points = rcp(new MultiVector<double>(nodes, 2));
    const double conductivity = 10.0 / static_cast<double>(side * side);
    for (GO node = 0; node < side * side; ++node) {
      const std::array place{node % side, node / side};
      for (const int axis : {0, 1}) {
        const GO edge = 2 * node + axis;
        const bool exists = place[axis] + 1 < side;
        A.rows[edge][edge] += exists ? conductivity * slightlyComplex<Scalar>() : Scalar(1);
        if (exists && edges->isNodeGlobalElement(edge)) {
          gradient->insertGlobalValues(edge,
                                       Teuchos::tuple<GO>(node, node + (axis == 0 ? 1 : side)),
                                       Teuchos::tuple(-1.0, 1.0));
        }
        if (nodes->isNodeGlobalElement(node)) {
          points->replaceGlobalValue(node, axis, static_cast<double>(place[axis]));
        }
      }
      if (std::max(place[0], place[1]) + 1 < side) {
        addCurl({2 * node, 2 * node + 3, 2 * (node + side), 2 * node + 1});
      }
    }
    gradient->fillComplete(nodes, edges);
    hints.set("D0", gradient).set("Coordinates", points);
  }

  Entries<Scalar> A;
  ParameterList hints;

 private:
  /// \param around A cell's edges, of which the last two run against its sense.
  void addCurl(const std::array<GO, 4>& around) {
    for (int k = 0; k < 16; ++k) {
      A.rows[around[k / 4]][around[k % 4]] += k / 8 == k % 4 / 2 ? 1.0 : -1.0;
    }
  }
};

}  // namespace AsyncHSS::Test

#endif
