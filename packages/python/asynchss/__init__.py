# SPDX-License-Identifier: BSD-3-Clause
"""Solves large sparse systems Ax = b, real or complex, and chooses the method by itself.

>>> x, report = asynchss.solve(A, b, rtol=1e-8)

`Solver` keeps its set-up for more right-hand sides and new values, and `preconditioner` serves
SciPy's Krylov methods. A solve that returns without an error has met the tolerance with the true
residual of x.
"""

from ._core import version as _version
from ._preconditioner import Preconditioner, preconditioner
from ._report import NotConverged, Report, SolverWarning
from ._solver import Solver, solve

__version__: str = _version().split()[0]
__all__ = ["NotConverged", "Preconditioner", "Report", "Solver", "SolverWarning", "preconditioner",
           "solve"]
