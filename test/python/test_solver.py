# SPDX-License-Identifier: BSD-3-Clause
"""The Python package in a plain interpreter, against SciPy."""

import os
import pickle
import signal
import sys
import threading
import unittest
import warnings
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

import asynchss
from systems import body, direct, distance, flow, random, stokes

ILU: dict[str, Any] = {"type": "gmres", "preconditioner": "ilu"}


class Case(unittest.TestCase):
    def setUp(self) -> None:
        warnings.simplefilter("error", asynchss.SolverWarning)
        self.A = flow()
        self.b = random(1600)

    def assert_solves(self, A: Any, b: Any, x: Any) -> None:
        self.assertLess(distance(x, direct(A, b)), 1e-6)


class Results(Case):
    def test_real_and_complex_with_one_column_or_many(self) -> None:
        for shift in (0, 0.2j):
            for shape in ((1600,), (1600, 1), (1600, 5)):
                for is_complex in (False, True):
                    A, b = flow(40, shift), random(*shape, is_complex=is_complex)
                    x, report = asynchss.solve(A, b, rtol=1e-10)
                    self.assertEqual(x.dtype, complex if shift or is_complex else float)
                    self.assert_solves(A, b, x)
                    self.assertTrue(report.converged and report.residual <= 1e-10)
                    self.assertEqual(len(report.residuals), b.size // 1600)

    def test_the_report_has_the_true_residual(self) -> None:
        x, report = asynchss.solve(self.A, self.b, rtol=1e-4, method=ILU)
        self.assertAlmostEqual(report.residual / distance(self.A @ x, self.b), 1, 6)
        self.assertTrue(1e-8 < report.residual <= 1e-4)
        self.assertIn(f"converged after {report.steps} steps", repr(report))
        self.assertNotIn("mpi4py", sys.modules)

    def test_every_format_and_type(self) -> None:
        whole = (10 * flow(12)).rint()
        b = np.arange(144)
        for dtype in (np.int8, np.int64, np.float32, np.complex64):
            for name in ("csr", "csc", "coo", "bsr", "dia", "lil", "dok"):
                for kind in ("matrix", "array"):
                    A = getattr(sparse, f"{name}_{kind}")(whole.astype(dtype))
                    self.assert_solves(whole, b, asynchss.solve(A, b.astype(np.float32))[0])
        for dense in (whole.toarray(), whole.todense(), whole.toarray().tolist()):
            self.assert_solves(whole, b, asynchss.solve(dense, b.tolist())[0])
        long = whole.copy()
        long.indices, long.indptr = long.indices.astype(np.int64), long.indptr.astype(np.int64)
        swapped = np.repeat(b, 2).astype(">f8")[::2]
        self.assert_solves(whole, b, asynchss.solve(long, swapped)[0])
        self.assert_solves(whole, b[:, None], asynchss.solve(whole, sparse.csr_matrix(b).T)[0])

    def test_unsorted_and_repeated_entries_add_up_and_stay(self) -> None:
        order = np.concatenate([np.tile(np.arange(*ends)[::-1], 2)
                                for ends in zip(self.A.indptr, self.A.indptr[1:])])
        A = sparse.csr_matrix((self.A.data[order] / 2, self.A.indices[order], 2 * self.A.indptr))
        solver = asynchss.Solver(A)
        self.assert_solves(self.A, self.b, solver.solve(self.b)[0])
        A.data *= 3
        solver.update(A)
        self.assert_solves(3 * self.A, self.b, solver.solve(self.b)[0])
        np.testing.assert_array_equal(A.indices, self.A.indices[order])
        narrow = sparse.coo_matrix((np.int8([100, 100, 1]), ([0, 0, 1], [0, 0, 1])))
        np.testing.assert_allclose(asynchss.solve(narrow, [200, 2])[0], [1, 2])
        self.assertEqual(narrow.nnz, 3)

    def test_the_smallest_systems(self) -> None:
        self.assertEqual(asynchss.solve(sparse.csr_matrix((0, 0)), [])[0].shape, (0,))
        self.assertEqual(asynchss.solve(self.A, np.zeros((1600, 0)))[0].shape, (1600, 0))
        np.testing.assert_allclose(asynchss.solve([[4]], [2])[0], [0.5])
        self.assertFalse(asynchss.solve(self.A, np.zeros(1600), self.b)[0].any())

    def test_a_guess_is_used_and_left_alone(self) -> None:
        guess = direct(self.A, self.b)
        self.assertEqual(asynchss.solve(self.A, self.b, x0=guess)[1].steps, 0)
        poor = np.ones(1600)
        self.assert_solves(self.A, self.b, asynchss.solve(self.A, self.b, poor)[0])
        self.assertTrue((poor == 1).all())


class Settings(Case):
    def test_a_method_is_followed_and_can_be_given_back(self) -> None:
        solver = asynchss.Solver(self.A, method={"restart": np.int64(7), "preconditioner": "ilu"})
        self.assertIn("splitting: ilu", str(solver))
        x, _ = solver.solve(self.b)
        self.assertEqual((solver.method["type"], solver.method["restart"]), ("gmres", 7))
        np.testing.assert_array_equal(asynchss.solve(self.A, self.b, method=solver.method)[0], x)

    def test_limits_of_one_solve_do_not_last(self) -> None:
        solver = asynchss.Solver(self.A, rtol=1e-11, method=ILU)
        self.assertGreater(solver.solve(self.b, rtol=1e-2)[1].residual, 1e-4)
        self.assertLessEqual(solver.solve(self.b)[1].residual, 1e-11)

    def test_fields_steer_a_block_method(self) -> None:
        A, labels = stokes()
        b = random(len(labels))
        solver = asynchss.Solver(A, rtol=1e-10, fields=labels, method="schur")
        self.assert_solves(A, b, solver.solve(b)[0])
        self.assertIn("field 5", str(solver))

    def test_coordinates_and_a_null_space_reach_multigrid(self) -> None:
        A, points = body()
        b = random(A.shape[0])
        modes = np.tile(np.eye(2), (len(points), 1))
        turn = (points[:, ::-1] * (1, -1)).reshape(-1, 1)
        for hints in ({"coordinates": points},
                      {"coordinates": np.repeat(points, 2, axis=0), "block_size": 2},
                      {"null_space": np.hstack([modes, turn]), "block_size": 2}):
            solver = asynchss.Solver(A, rtol=1e-10, method="multigrid", **hints)
            self.assert_solves(A, b, solver.solve(b)[0])
            self.assertIn("3 near-null vectors", str(solver))

    def test_a_setting_without_effect_warns_at_the_callers_line(self) -> None:
        with self.assertWarnsRegex(asynchss.SolverWarning, '"Fields" was not used') as caught:
            asynchss.solve(self.A, self.b, method=ILU, fields=np.arange(1600) % 2)
        self.assertEqual(caught.filename, __file__)

    def test_new_values_keep_the_set_up_and_other_matrices_get_a_new_one(self) -> None:
        solver = asynchss.Solver(self.A, method=ILU)
        self.assertEqual(solver.solve(self.b)[1].reuse, "none")
        self.assertEqual(solver.solve(self.b)[1].reuse, "full")
        wider = self.A + sparse.eye(1600, k=7) / 100
        for A, keeps in ((flow(40, 0.01), True), (wider, False), (1j * wider, False)):
            solver.update(A)
            x, report = solver.solve(self.b)
            self.assert_solves(A, self.b, x)
            self.assertEqual(report.reuse != "none", keeps)

    def test_the_matrix_is_copied(self) -> None:
        A = self.A.copy()
        solver = asynchss.Solver(A)
        A.data[:] = A.indices[:] = 0
        self.assert_solves(self.A, self.b, solver.solve(self.b)[0])

    def test_callbacks_see_the_solve_and_do_not_change_it(self) -> None:
        shuffled = self.A[np.roll(np.arange(1600), 1)]
        for A, method in ((self.A, ILU), (shuffled, {**ILU, "match rows": True})):
            plain, report = asynchss.solve(A, self.b, method=method)
            iterates: list[Any] = []
            norms: list[float] = []
            x, _ = asynchss.solve(A, self.b, method=method, callback=iterates.append)
            asynchss.solve(A, self.b, method=method, callback=norms.append, callback_type="pr_norm")
            np.testing.assert_array_equal(x, plain)
            np.testing.assert_array_equal(iterates[-1], plain)
            self.assertEqual(len(norms), report.steps)
            self.assertTrue(norms[-1] < 2e-8 and norms[0] > 1e-3)


class Failures(Case):
    def test_a_solve_that_fails_raises_or_warns(self) -> None:
        with self.assertRaisesRegex(asynchss.NotConverged, "iteration limit") as caught:
            asynchss.solve(self.A, self.b, maxiter=3, method=ILU)
        failure = pickle.loads(pickle.dumps(caught.exception))
        self.assertEqual((failure.report.converged, failure.report.steps), (False, 3))
        self.assertAlmostEqual(distance(self.A @ failure.x, self.b), failure.report.residual)
        with self.assertWarnsRegex(asynchss.SolverWarning, "iteration limit"):
            x, _ = asynchss.solve(self.A, self.b, maxiter=3, method=ILU, strict=False)
        np.testing.assert_array_equal(x, failure.x)
        with self.assertRaises(asynchss.NotConverged):
            asynchss.solve([[1, 1], [1, 1]], [1, 2])

    def test_bad_input_names_its_cause(self) -> None:
        broken, short, spoilt = self.A.copy(), self.A.copy(), self.A.copy()
        broken.indices[5], short.data, spoilt.data[3] = 1600, short.data[:9], np.nan
        endless: dict[str, Any] = {}
        endless["preconditioner"] = endless
        cases: list[tuple[type[Exception], str, dict[str, Any]]] = [
            (TypeError, "sparse matrix", {"A": linalg.aslinearoperator(self.A)}),
            (TypeError, "rounded", {"A": self.A.astype(np.longdouble)}),
            (ValueError, "square", {"A": self.A[:, :-1]}),
            (ValueError, "two axes", {"A": self.b}),
            (ValueError, "the column 1600", {"A": broken}),
            (ValueError, "do not fit", {"A": short}),
            (ValueError, "A holds a NaN", {"A": spoilt}),
            (TypeError, "b must hold numbers", {"b": None}),
            (ValueError, r"shape \(1599,\)", {"b": self.b[1:]}),
            (ValueError, "b holds a NaN", {"b": self.b * np.inf}),
            (ValueError, "masked", {"b": np.ma.masked_less(self.b, 0)}),
            (ValueError, "x0 has 2 columns", {"x0": random(1600, 2)}),
            (ValueError, "rtol", {"rtol": -1}),
            (TypeError, "rtol", {"rtol": "1e-8"}),
            (ValueError, "maxiter must be a whole", {"maxiter": 2.5}),
            (ValueError, "block_size", {"block_size": 0}),
            (TypeError, "callable", {"callback": 1}),
            (ValueError, "callback_type", {"callback_type": "legacy"}),
            (ValueError, 'Did you mean "fill level"', {"method": {"fill_level": 1}}),
            (TypeError, '"restart" must be', {"method": {"restart": None}}),
            (ValueError, "too deeply", {"method": endless}),
            (ValueError, "Tpetra", {"method": "two-stage"}),
            (ValueError, "Tpetra", {"method": {"type": "gauss-seidel", "overlap": 1}}),
            (ValueError, "unknown parameter", {"parameters": {"Num Blocks": 5}}),
            (ValueError, "give one", {"rtol": 1, "parameters": {"Convergence Tolerance": 1}}),
            (ValueError, "whole numbers", {"fields": self.b}),
            (ValueError, "a row for each", {"fields": [0, 1]}),
            (ValueError, "each node", {"coordinates": random(700, 2)}),
            (ValueError, "do not fit", {"block_size": 3}),
            (TypeError, "must be real", {"null_space": 1j * self.b}),
            (TypeError, "mpi4py", {"comm": 0}),
        ]
        for error, words, change in cases:
            with self.subTest(words), self.assertRaisesRegex(error, words):
                asynchss.solve(**{"A": self.A, "b": self.b, **change})

    def test_a_solver_serves_on_after_an_error(self) -> None:
        solver = asynchss.Solver(self.A, method=ILU)
        with self.assertRaisesRegex(ValueError, "shape of the old one"):
            solver.update(flow(10))
        with self.assertRaises(ZeroDivisionError):
            solver.solve(self.b, callback=lambda _: 1 / 0, callback_type="pr_norm")
        with self.assertRaisesRegex(RuntimeError, "a callback cannot"):
            solver.solve(self.b, callback=solver.solve)
        self.assert_solves(self.A, self.b, solver.solve(self.b)[0])


class Threads(Case):
    def test_another_thread_runs_meanwhile_and_ctrl_c_ends_the_solve(self) -> None:
        """The signal comes once the solve has begun, which would take days."""
        A = flow(10**5, dimensions=1)
        solver = asynchss.Solver(A, maxiter=2**31, parameters={
            "hss: acceleration": "none", "hss: mode": "synchronous", "hss: alpha": 1e4})
        self.addCleanup(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT))
        signal.signal(signal.SIGINT, signal.default_int_handler)
        steps: SimpleQueue[float] = SimpleQueue()

        def interrupt() -> None:
            steps.get()
            os.kill(os.getpid(), signal.SIGINT)

        sender = threading.Thread(target=interrupt)
        sender.start()
        # This callback is no Python code, and so runs no signal handler.
        with self.assertRaises(KeyboardInterrupt):
            solver.solve(np.ones(10**5), callback=steps.put, callback_type="pr_norm")
        sender.join()

    def test_threads_may_solve_at_once(self) -> None:
        shared = asynchss.Solver(self.A)
        with ThreadPoolExecutor(4) as pool:
            results = [pool.submit(shared.solve, self.b, callback=np.sum) for _ in range(8)]
            results += [pool.submit(asynchss.solve, self.A, self.b) for _ in range(8)]
        for result in results:
            self.assert_solves(self.A, self.b, result.result()[0])


class Preconditioning(Case):
    def test_it_speeds_up_scipys_methods(self) -> None:
        for shift, is_complex in ((0, False), (0, True), (0.01j, True)):
            A, b = flow(60, shift), random(3600, is_complex=is_complex)
            for method in (linalg.gmres, linalg.bicgstab, linalg.bicg):
                steps: list[list[Any]] = [[], []]
                options = {"callback_type": "pr_norm"} if method is linalg.gmres else {}
                for M, seen in zip((None, asynchss.preconditioner(A)), steps):
                    x, info = method(A, b, atol=0, M=M, callback=seen.append, maxiter=99, **options)
                self.assertEqual(info, 0)
                self.assertLess(distance(x, direct(A, b)), 1e-3)
                self.assertLess(3 * len(steps[1]), len(steps[0]))

    def test_it_is_linear_and_has_an_adjoint(self) -> None:
        M = asynchss.preconditioner(flow(10, 0.3j), method="ilu")
        dense = M @ np.eye(100)
        v = random(100, is_complex=True)
        self.assertLess(distance(M @ v, dense @ v), 1e-5)
        self.assertLess(distance(M.H @ v, dense.conj().T @ v), 1e-5)
        self.assertIn("splitting: ilu", str(M))
        M.update(4 * flow(10, 0.3j))
        self.assertLess(distance(4 * (M @ v), dense @ v), 1e-5)

    def test_it_refuses_what_is_for_a_solver(self) -> None:
        with self.assertRaisesRegex(ValueError, "no parameter"):
            asynchss.preconditioner(self.A, parameters={"Time Limit": 1})
        with self.assertRaisesRegex(ValueError, "restart"):
            asynchss.preconditioner(self.A, method={"restart": 5})
        with self.assertRaisesRegex(ValueError, "no transpose"):
            asynchss.preconditioner(self.A, method="gauss-seidel").rmatvec(self.b)


if __name__ == "__main__":
    unittest.main()
