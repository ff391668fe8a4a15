# SPDX-License-Identifier: BSD-3-Clause
"""Solves with a matrix of SciPy's: once, again and again, and as a preconditioner."""

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

import asynchss

side = 100
line = scipy.sparse.diags([-1.3, 2, -0.7], [-1, 0, 1], shape=(side, side))
A = scipy.sparse.kronsum(line, line, format="csr")
b = np.ones(side * side)
B = np.random.default_rng(0).random((side * side, 3))

x, report = asynchss.solve(A, b, rtol=1e-8)
solver = asynchss.Solver(A)  # keeps its set-up: solver.solve(B), solver.update(A), print(solver)
x, info = scipy.sparse.linalg.gmres(A, b, M=asynchss.preconditioner(A))
print(report)
assert info == 0

solver = asynchss.Solver(A, method={"type": "gmres", "restart": 60})
for step in range(3):
    solver.update(A + 0.01 * step * scipy.sparse.identity(side * side))
    X, report = solver.solve(B)
print(solver)

try:
    x, report = asynchss.solve(A, b, maxiter=2, method={"type": "ilu"})
except asynchss.NotConverged as failure:
    x, report = asynchss.solve(A, b, x0=failure.x)
