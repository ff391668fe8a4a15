# SPDX-License-Identifier: BSD-3-Clause
"""A contender of protocol.py on one rank: SciPy, or for the solver "auto" our Python package."""

import importlib
import signal
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from protocol import TOLERANCE

# SuperLU's advice for a nearly symmetric pattern.
SYMMETRIC = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.01,
             "options": {"SymmetricMode": True}}
# The options of each. Those with a drop tolerance are spilu under GMRES(50), and the others splu.
SCIPY: dict[str, dict[str, Any]] = {
    "spilu-0.1-natural": {**SYMMETRIC, "drop_tol": 0.1, "permc_spec": "NATURAL"},
    "spilu-0.01-natural": {**SYMMETRIC, "drop_tol": 0.01, "permc_spec": "NATURAL"},
    "splu-symmetric": SYMMETRIC,
    "spilu-0.01-symmetric": {**SYMMETRIC, "drop_tol": 0.01},
    "spilu-0.001-symmetric": {**SYMMETRIC, "drop_tol": 0.001},
    "splu": {},
    "spilu": {"drop_tol": 1e-4},
}


def load(folder: Path, rhs: str) -> tuple[Any, Any]:
    scalar = complex if (folder / "complex").exists() else float
    starts, columns = (np.fromfile(folder / name, np.int64) for name in ("starts", "columns"))
    A = sparse.csr_matrix((np.fromfile(folder / "values", scalar), columns, starts))
    return A, np.fromfile(folder / rhs, scalar)


def by_scipy(A: Any, b: Any, options: dict[str, Any]) -> tuple[Any, int]:
    if "drop_tol" not in options:
        return linalg.splu(A, **options).solve(b), 0
    M = linalg.LinearOperator(A.shape, linalg.spilu(A, **options).solve, dtype=A.dtype)
    steps: list[float] = []
    x, _ = linalg.gmres(A, b, rtol=TOLERANCE, restart=50, M=M, callback=steps.append,
                        callback_type="pr_norm")
    return x, len(steps)


def by_us(A: Any, b: Any, package: Any) -> tuple[Any, int]:
    x, report = package.solve(A, b, rtol=TOLERANCE)
    return x, report.steps


def main() -> None:
    folder, rhs, _share, runs, seconds, solver = sys.argv[1:]
    A, b = load(Path(folder), rhs)
    # SciPy's own interpreter has not got our package. Each gets the format that it wants.
    solve = (partial(by_us, A, b, importlib.import_module("asynchss")) if solver == "auto"
             else partial(by_scipy, A.tocsc(), b, SCIPY[solver]))
    for _ in range(int(runs)):
        signal.setitimer(signal.ITIMER_REAL, float(seconds))
        start = time.perf_counter()
        x, steps = solve()
        taken = time.perf_counter() - start
        signal.setitimer(signal.ITIMER_REAL, 0)
        print("RESULT", taken, np.linalg.norm(b - A @ x) / np.linalg.norm(b), steps)


if __name__ == "__main__":
    main()
