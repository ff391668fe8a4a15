# SPDX-License-Identifier: BSD-3-Clause
"""Small systems of the kinds that solvers have trouble with: CASES[name](variant)."""

from typing import Callable

import numpy as np
from scipy import sparse

from stencils import Array, System, second_difference


def central_difference(m: int) -> sparse.spmatrix:
    return sparse.diags([-0.5, 0.5], [-1, 1], (m, m))


def grid(m: int) -> tuple[Array, Array, Array]:
    """The points' x and y, and which of them lie on the boundary."""
    x, y = (c.ravel() for c in np.meshgrid(*[np.linspace(0, 1, m)] * 2))
    return x, y, (x % 1 == 0) | (y % 1 == 0)


def bump(m: int) -> Array:
    x, y, _ = grid(m)
    return np.exp(-200 * ((x - 0.3) ** 2 + (y - 0.4) ** 2))


def transport(m: int) -> sparse.spmatrix:
    return sparse.kronsum(second_difference(m) + 0.1 * central_difference(m), second_difference(m))


def waves(variant: int) -> System:
    """Helmholtz with absorbing walls, ten points a wavelength."""
    m, kh = 80 + 7 * variant, 2 * np.pi / (10 + 2 * variant)
    T = second_difference(m, 1 - 1j * kh)
    source = np.eye(1, m * m, m * (m // 2) + m // 3, complex).ravel()
    return sparse.kronsum(T, T) - kh**2 * sparse.eye(m * m), source


def advection(variant: int) -> System:
    """An implicit step of central advection at a Courant number of 20."""
    m = 100 + 11 * variant
    C = central_difference(m)
    return sparse.eye(m * m) + (20 + 8 * variant) * sparse.kronsum(C, 0.5 * C), bump(m)


def penalty(variant: int) -> System:
    """Boundary values imposed by huge diagonal entries, which make up nearly all of b."""
    m = 100 + 9 * variant
    x, y, wall = grid(m)
    weight = (1e30, 1e9, 1e20)[variant % 3] * wall
    return transport(m) + sparse.diags(weight), weight * (1 + x + y / 2) + 1 / m**2


def unit_rows(variant: int, scale: float = 2e11) -> System:
    """Boundary rows of the identity beside rows in SI units; their columns are left in."""
    m = 100 + 9 * variant
    x, _, wall = grid(m)
    A = sparse.diags(scale * ~wall) @ transport(m) + sparse.diags(1.0 * wall)
    return A, np.where(wall, x, scale / m**2)


def negative_rows(variant: int) -> System:
    """The same with the Laplacian's own sign and 1/h²."""
    return unit_rows(variant, -1e4)


def stokes(variant: int, pressure: float = 0) -> System:
    """A driven cavity on a staggered grid, velocities first, with a zero pressure block."""
    m = 32 + 5 * variant
    T, wall = second_difference(m - 1), second_difference(m, 3)
    D = sparse.diags([-1, 1], [-1, 0], (m, m - 1))
    divergence = sparse.hstack([sparse.kron(sparse.eye(m), D), sparse.kron(D, sparse.eye(m))])
    B = divergence.tocsr()[1:] / m
    viscous = sparse.block_diag([sparse.kronsum(T, wall), sparse.kronsum(wall, T)])
    A = sparse.bmat([[viscous, B.T], [B, -pressure * sparse.eye(m * m - 1)]])
    b = np.zeros(A.shape[0])
    b[(m - 1) ** 2:m * (m - 1)] = 2
    return A, b


def stokes_tiny_diagonal(variant: int) -> System:
    """The same with a tiny pressure diagonal, as users add to get past a refusal."""
    return stokes(variant, 1e-12)


def mean_constraint(variant: int) -> System:
    """A Neumann problem with one dense row and column, for a Lagrange multiplier on the mean."""
    m = 60 + 7 * variant
    T, ones = second_difference(m, 1), np.ones((1, m * m)) / m**2
    return sparse.bmat([[sparse.kronsum(T, T), ones.T], [ones, None]]), np.r_[bump(m), 0]


CASES: dict[str, Callable[[int], System]] = {
    "waves": waves,
    "advection": advection,
    "penalty": penalty,
    "unit_rows": unit_rows,
    "negative_rows": negative_rows,
    "stokes": stokes,
    "stokes_tiny_diagonal": stokes_tiny_diagonal,
    "mean_constraint": mean_constraint,
}
