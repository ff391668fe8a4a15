# SPDX-License-Identifier: BSD-3-Clause
"""Operators on grids and graphs, for the modules that generate systems."""

from functools import reduce
from typing import Any, Callable, Sequence

import numpy as np
from scipy import sparse

Array = Any
Shape = tuple[int, ...]
System = tuple[sparse.spmatrix, Array]
# From a scale, which multiplies the rows, and a variant, which picks a similar problem.
Generator = Callable[[float, int], System]


def second_difference(m: int, end: complex = 2.0) -> sparse.spmatrix:
    diagonal = np.r_[end, np.full(m - 2, 2), end]
    return sparse.diags([-np.ones(m - 1), diagonal, -np.ones(m - 1)], [-1, 0, 1])


def difference(m: int, periodic: bool = False) -> sparse.csr_matrix:
    """From m points on a line to the intervals between them."""
    if periodic:
        return (sparse.eye(m, k=1) + sparse.eye(m, k=1 - m) - sparse.eye(m)).tocsr()
    return (sparse.eye(m - 1, m, k=1) - sparse.eye(m - 1, m)).tocsr()


def kron(factors: Sequence[sparse.spmatrix]) -> sparse.csr_matrix:
    return reduce(lambda left, right: sparse.kron(left, right, format="csr"), factors)


def along(shape: Shape, axis: int, operator: sparse.spmatrix) -> sparse.csr_matrix:
    """A line's operator, applied to every line of the grid along that axis."""
    return kron([operator if k == axis else sparse.eye(m) for k, m in enumerate(shape)])


def gradient(shape: Shape, periodic: bool = False) -> sparse.csr_matrix:
    parts = [along(shape, axis, difference(m, periodic)) for axis, m in enumerate(shape)]
    return sparse.vstack(parts).tocsr()


def scaled(shape: Sequence[float], scale: float) -> Shape:
    """The shape with about `scale` times as many points."""
    return tuple(max(3, round(m * scale ** (1 / len(shape)))) for m in shape)


def indices(shape: Shape) -> Array:
    """A row for each point of the grid."""
    return np.indices(shape).reshape(len(shape), -1).T


def neighbours(shape: Shape) -> list[tuple[Array, Array]]:
    """For each axis, the lower and the upper ends of the grid's edges along it."""
    number = np.arange(np.prod(shape)).reshape(shape)
    return [(np.delete(number, -1, axis).ravel(), np.delete(number, 0, axis).ravel())
            for axis in range(len(shape))]


def graph_laplacian(n: int, i: Array, j: Array, out: Array, back: Array = None) -> sparse.spmatrix:
    """The balance of the fluxes out * u[i] - back * u[j] from i to j; by default symmetric."""
    back = out if back is None else back
    places = np.r_[i, j, i, j], np.r_[i, j, j, i]
    return sparse.csr_matrix((np.r_[out, back, -back, -out], places), (n, n))


def reordered(A: sparse.spmatrix, order: Array) -> sparse.csr_matrix:
    return A.tocsr()[order][:, order]
