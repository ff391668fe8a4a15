# SPDX-License-Identifier: BSD-3-Clause
"""Solves on the ranks of mpirun, asynchronously. Each rank gives only its own rows."""

import numpy as np
import scipy.sparse
from mpi4py import MPI

import asynchss

comm = MPI.COMM_WORLD
n = 10000
first, end = (n * rank // comm.size for rank in (comm.rank, comm.rank + 1))
rows = scipy.sparse.diags([-1.3, 2, -0.7], [-1, 0, 1], shape=(n, n), format="csr")[first:end]
b = np.ones(end - first)

x, report = asynchss.solve(rows, b, comm=comm, method="multilevel")
if comm.rank == 0:
    print(report)
