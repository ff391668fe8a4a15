# SPDX-License-Identifier: BSD-3-Clause
"""Systems for the tests of the Python package, and their solutions by SuperLU."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

# No spring then lies along an axis, so that all blocks are full.
TURN = np.array([[0.8, 0.6], [-0.6, 0.8]])


def flow(side: int = 40, shift: complex = 0, dimensions: int = 2) -> Any:
    """Convection-diffusion on a grid."""
    line = total = sparse.diags([-1.3, 2, -0.7], [-1, 0, 1], shape=(side, side))
    for _ in range(dimensions - 1):
        total = sparse.kronsum(total, line)
    return sparse.csr_matrix(total + shift * sparse.identity(side**dimensions))


def stokes(side: int = 24) -> tuple[Any, Any]:
    """A saddle point on a staggered grid, and the field of each row."""
    one = sparse.identity(side)
    difference = sparse.diags([-1, 1], [0, 1], shape=(side, side))
    B = sparse.hstack([sparse.kron(one, difference), sparse.kron(difference, one)])
    A = sparse.bmat([[sparse.block_diag([flow(side)] * 2), B.T], [B, None]], format="csr")
    return A, np.repeat([3, 3, 5], side * side)


def body(side: int = 30) -> tuple[Any, Any]:
    """Springs between the nodes of a clamped square, and the nodes' coordinates."""
    points = np.indices((side, side)).reshape(2, -1).T.astype(float)
    A = sparse.diags(np.repeat(points[:, 0] == 0, 2) * 1.0)
    for step in np.array([(1, 0), (0, 1), (1, 1), (1, -1)]):
        tails = np.flatnonzero(((points + step >= 0) & (points + step < side)).all(axis=1))
        nodes = sparse.identity(side * side, format="csr")
        stretch = sparse.kron(nodes[tails + step @ (side, 1)] - nodes[tails], step[None, :] @ TURN)
        A = A + stretch.T @ stretch
    return sparse.csr_matrix(A), points @ TURN


def random(*shape: int, is_complex: bool = False) -> Any:
    real, imaginary = np.random.default_rng(1).uniform(-1, 1, (2, *shape))
    return real + 1j * imaginary if is_complex else real


def direct(A: Any, b: Any) -> Any:
    kind = np.result_type(A.dtype, np.asarray(b).dtype, float)
    return splu(sparse.csc_matrix(A, dtype=kind, copy=True)).solve(np.asarray(b, kind))


def distance(x: Any, expected: Any) -> float:
    assert np.shape(x) == np.shape(expected), (np.shape(x), np.shape(expected))
    return float(np.linalg.norm(x - expected) / np.linalg.norm(expected))
