# SPDX-License-Identifier: BSD-3-Clause
"""The Python package on the ranks of mpirun, against SciPy."""

import unittest
from typing import Any

import numpy as np
from mpi4py import MPI

import asynchss
from systems import body, direct, distance, flow, random

WORLD = MPI.COMM_WORLD
IS_LAST = WORLD.rank == WORLD.size - 1
ILU: dict[str, Any] = {"type": "gmres", "preconditioner": "ilu"}


def own(array: Any) -> Any:
    """This rank's rows. The first rank has few, and an odd number."""
    count = array.shape[0]
    ends = [0, *np.linspace(count // 20 * 2 + 1, count, WORLD.size).astype(int)]
    return array[ends[WORLD.rank]:ends[WORLD.rank + 1]]


class Ranks(unittest.TestCase):
    def setUp(self) -> None:
        self.A, self.b = flow(80), random(6400)

    def assert_solves(self, A: Any, b: Any, x: Any) -> None:
        self.assertLess(distance(np.concatenate(WORLD.allgather(x)), direct(A, b)), 1e-6)

    def test_each_mode_solves_with_a_ranks_own_rows(self) -> None:
        plain = {"hss: acceleration": "none", "hss: mode": "asynchronous"}
        modes: list[tuple[str, dict[str, Any]]] = [
            ("synchronous", {}), ("asynchronous", {"method": "multilevel"}),
            ("asynchronous", {"parameters": plain})]
        for shift in (0.5, 0.5 + 0.2j):
            A, B = flow(80, shift), random(6400, 2)
            for mode, settings in modes:
                x, report = asynchss.solve(own(A), own(B), comm=WORLD, **settings)
                self.assert_solves(A, B, x)
                self.assertEqual(report.mode, mode)

    def test_one_rank_may_have_complex_numbers_a_new_pattern_or_no_rows(self) -> None:
        solver = asynchss.Solver(own(self.A), comm=WORLD)
        b = own(self.b) * (1j if IS_LAST else 1)
        self.assert_solves(self.A, np.concatenate(WORLD.allgather(b)), solver.solve(b)[0])
        for corner in (0.5, 0.5j):
            A = self.A.astype(type(corner)).tolil()
            A[-1, 0] = corner
            solver.update(own(A if IS_LAST else self.A))
            self.assert_solves(A, self.b, solver.solve(own(self.b))[0])
        rows = slice(None if IS_LAST else 0)
        for method in (None, "multilevel"):
            x, _ = asynchss.solve(self.A[rows], self.b[rows], comm=WORLD, method=method)
            self.assert_solves(self.A, self.b, x)

    def test_a_node_may_lie_on_two_ranks(self) -> None:
        A, points = body()
        b = random(A.shape[0])
        solver = asynchss.Solver(own(A), rtol=1e-10, method="multigrid", block_size=2, comm=WORLD,
                                 coordinates=own(np.repeat(points, 2, axis=0)))
        self.assert_solves(A, b, solver.solve(own(b))[0])
        self.assertIn("3 near-null vectors", str(solver))

    def test_the_preconditioner_acts_on_a_ranks_own_rows(self) -> None:
        M = asynchss.preconditioner(own(self.A), comm=WORLD, method="direct")
        x = np.concatenate(WORLD.allgather(M @ own(self.b)))
        self.assertLess(distance(x, direct(self.A, self.b)), 1e-4)
        for product in (M.dot, M.matvec, M.rmatvec):
            with self.assertRaisesRegex(ValueError, "must have the shape"):
                product(own(self.b)[IS_LAST:])

    def test_one_ranks_bad_input_raises_on_all(self) -> None:
        last = f"on rank {WORLD.size - 1}"
        cases: list[tuple[type[Exception], str, dict[str, Any]]] = [
            (ValueError, f"{last}, b must have the shape", {"b": self.b}),
            (TypeError, f"{last}, A must be", {"A": None}),
            (ValueError, "square", {"A": self.A}),
            (ValueError, "the ranks disagree", {"rtol": 1e-3}),
            (ValueError, "on all ranks or on none", {"fields": own(self.b) > 0}),
        ]
        for error, words, change in cases:
            arguments = {"A": own(self.A), "b": own(self.b), **(change if IS_LAST else {})}
            with self.assertRaisesRegex(error, words):
                asynchss.solve(comm=WORLD, **arguments)

    def test_one_ranks_callback_may_end_the_solve_on_all(self) -> None:
        solver = asynchss.Solver(own(self.A), method={**ILU, "redistribute": True}, comm=WORLD)
        for kind in ("x", "pr_norm"):
            with self.assertRaises(ZeroDivisionError if IS_LAST else RuntimeError):
                solver.solve(own(self.b), callback=(lambda _: 1 / 0) if IS_LAST else None,
                             callback_type=kind)  # type: ignore[arg-type]
        self.assert_solves(self.A, self.b, solver.solve(own(self.b))[0])

    def test_a_communicator_that_was_freed_is_refused(self) -> None:
        alone = WORLD.Split(WORLD.rank)
        solver = asynchss.Solver(self.A, comm=alone)
        self.assertLess(distance(solver.solve(self.b)[0], direct(self.A, self.b)), 1e-6)
        alone.Free()
        with self.assertRaisesRegex(ValueError, "freed"):
            solver.solve(self.b)


if __name__ == "__main__":
    # A rank that failed alone would leave the others waiting.
    if not unittest.main(exit=False, failfast=True).result.wasSuccessful():
        WORLD.Abort(1)
