# SPDX-License-Identifier: BSD-3-Clause
"""scipy_contender.py FOLDER RHS SECONDS SOLVER: times one solve by SciPy, as protocol.py says."""

import signal
import sys
import time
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
SOLVERS: dict[str, dict[str, Any]] = {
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


def main() -> None:
    folder, rhs, seconds, solver = sys.argv[1:]
    A, b = load(Path(folder), rhs)
    by_columns = A.tocsc()
    options = SOLVERS[solver]
    steps: list[float] = []
    signal.setitimer(signal.ITIMER_REAL, float(seconds))
    start = time.perf_counter()
    if "drop_tol" in options:
        M = linalg.LinearOperator(A.shape, linalg.spilu(by_columns, **options).solve, dtype=A.dtype)
        x, _ = linalg.gmres(A, b, rtol=TOLERANCE, restart=50, M=M, callback=steps.append,
                            callback_type="pr_norm")
    else:
        x = linalg.splu(by_columns, **options).solve(b)
    taken = time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    print("RESULT", taken, np.linalg.norm(b - A @ x) / np.linalg.norm(b), len(steps))


if __name__ == "__main__":
    main()
