# SPDX-License-Identifier: BSD-3-Clause
"""Easy systems with one awkward trait each: CASES[name](scale, variant) gives A and b.

With easy=True, a case of TWINS gives its twin: the same system without the trait.
"""

from functools import partial
from typing import Callable

import numpy as np
from numpy.random import default_rng
from scipy import sparse

from stencils import (Array, Generator, Shape, System, along, difference, graph_laplacian, indices,
                      neighbours, reordered, scaled, second_difference)

CASES: dict[str, Generator] = {}
TWINS: dict[str, Generator] = {}
WITHOUT_SOLUTION = ["inconsistent_neumann"]


def case(build: Generator) -> Generator:
    CASES[build.__name__] = build
    return build


def twinned(build: Callable[..., System]) -> Generator:
    TWINS[f"{build.__name__}_twin"] = partial(build, easy=True)
    return case(build)


def with_source(A: sparse.spmatrix) -> System:
    return A, default_rng(5).random(A.shape[0])


def unit_grid(shape: Shape) -> tuple[Array, Array, Array, Array]:
    """The points, the two ends of each edge, and which points lie on the boundary."""
    points = indices(shape) / (np.array(shape) - 1)
    i, j = (np.concatenate(ends) for ends in zip(*neighbours(shape)))
    return points, i, j, ((points == 0) | (points == 1)).any(axis=1)


def transport(shape: Shape, variant: int, sigma: float = 0.7, flow: float = 60,
              wall: float = 2) -> sparse.spmatrix:
    """Upwind finite volumes with a log-normal diffusion and a swirl: an easy M-matrix."""
    points, i, j, boundary = unit_grid(shape)
    middle, step = (points[i] + points[j]) / 2, points[j] - points[i]
    k = np.exp(default_rng(7 + variant).normal(0, sigma, len(i)))
    flux = flow * ((0.5 - middle[:, 1]) * step[:, 0] + (middle[:, 0] - 0.5) * step[:, 1])
    A = graph_laplacian(len(points), i, j, k + np.maximum(flux, 0), k + np.maximum(-flux, 0))
    return A + sparse.diags(float(wall) * boundary)


def stokes(scale: float, penalty: float = 0, by_place: bool = True) -> System:
    """A staggered grid in a cube, without its last pressure."""
    cube = scaled((16, 16, 16), scale)
    blocks, divergences, cells = [], [], []
    for axis, m in enumerate(cube):
        shape = tuple(m - (k == axis) for k in range(3))
        blocks.append(sum(along(shape, k, second_difference(shape[k])) for k in range(3)))
        divergences.append(along(cube, axis, -difference(m).T))
        cells.append(np.ravel_multi_index(tuple(indices(shape).T), cube))
    B = sparse.hstack(divergences).tocsr()[:-1]
    A = sparse.bmat([[sparse.block_diag(blocks), B.T], [B, -penalty * sparse.eye(B.shape[0])]])
    order = np.argsort(np.concatenate([*cells, np.arange(B.shape[0])]), kind="stable")
    return with_source(reordered(A, order) if by_place else A)


def random_scaling(rows: int, variant: int) -> sparse.spmatrix:
    return sparse.diags(10 ** default_rng(1 + variant).uniform(-1, 1, rows))


@twinned
def scaled_columns(scale: float, variant: int, easy: bool = False) -> System:
    """Transport in the plane, with its columns multiplied by 0.1 to 10."""
    A = transport(scaled((100, 100), scale), 0)
    return with_source(A if easy else A @ random_scaling(A.shape[0], variant))


@twinned
def penalised_stokes(scale: float, variant: int, easy: bool = False) -> System:
    """Stokes flow with a pressure block of -1e-5 I, or in odd variants of -1e-4 I."""
    return stokes(scale, 0 if easy else (1e-5, 1e-4)[variant % 2])


@twinned
def two_materials(scale: float, variant: int, easy: bool = False) -> System:
    """Diffusion in patches of contrast 1e6, whose solution is all ones."""
    points, i, j, boundary = unit_grid(scaled((40, 40), scale))
    patches = (1.0 if easy else 1e6) ** default_rng(1 + variant).integers(0, 2, (8, 8))
    k = patches[tuple(np.minimum((points * 8).astype(int), 7).T)]
    A = graph_laplacian(len(k), i, j, 2 / (1 / k[i] + 1 / k[j])) + sparse.diags(2 * k * boundary)
    return A, A @ np.ones(len(k))


@twinned
def unused_unknown(scale: float, variant: int, easy: bool = False) -> System:
    """Transport in space, and one empty row and column with b = 0."""
    A, b = with_source(transport(scaled((32, 32, 32), scale), variant))
    return (A, b) if easy else (sparse.block_diag([A, sparse.csr_matrix((1, 1))]), np.r_[b, 0])


@twinned
def one_swapped_pair(scale: float, variant: int, easy: bool = False) -> System:
    """Transport in space, and a separate block [[0, 1], [1, 0]]."""
    A = transport(scaled((40, 40, 40), scale), variant)
    return with_source(A if easy else sparse.block_diag([A, [[0, 1.0], [1.0, 0]]]))


@twinned
def shifted_graph(scale: float, variant: int, easy: bool = False) -> System:
    """A random graph's Laplacian minus I, whose ILU(2) is nearly dense. The twin adds I."""
    n = round(4000 * scale)
    i, j = default_rng(variant).integers(0, n, (2, 10 * n))
    shift = 1 if easy else -1
    return with_source(graph_laplacian(n, i, j, np.ones(len(i))) + shift * sparse.eye(n))


@case
def inconsistent_neumann(scale: float, variant: int) -> System:
    """Diffusion with a source and closed walls, which has no solution."""
    return with_source(transport(scaled((32, 32, 32), scale), variant, flow=0, wall=0))


@twinned
def stokes_by_field(scale: float, variant: int, easy: bool = False) -> System:
    """Stokes flow with all velocities before all pressures."""
    return stokes(scale, by_place=easy)


@twinned
def multipliers_last(scale: float, variant: int, easy: bool = False) -> System:
    """Transport with its boundary values by Lagrange multipliers, numbered after the unknowns."""
    shape = scaled((32, 32, 32), scale)
    if easy:
        return with_source(transport(shape, variant))
    boundary = unit_grid(shape)[3]
    C = sparse.eye(len(boundary), format="csr")[np.flatnonzero(boundary)]
    return with_source(sparse.bmat([[transport(shape, variant, wall=0), C.T], [C, None]]))


@twinned
def penalty_ties(scale: float, variant: int, easy: bool = False) -> System:
    """Transport in space, in which 200 pairs of unknowns are tied by springs of 1e7."""
    A = transport(scaled((28, 28, 28), scale), variant)
    n = A.shape[0]
    i = default_rng(variant).choice(n - 1, min(200, n - 1), replace=False)
    springs = graph_laplacian(n, i, default_rng(2).permutation(i), np.full(len(i), 1e7))
    return with_source(A if easy else A + springs)


@twinned
def scaled_symmetrically(scale: float, variant: int, easy: bool = False) -> System:
    """S A S, for transport in space and a diagonal S of 0.1 to 10."""
    A = transport(scaled((70, 70, 70), scale), 0)
    S = random_scaling(A.shape[0], variant)
    return with_source(A if easy else S @ A @ S)


@case
def line_laplacian(scale: float, variant: int) -> System:
    """tridiag(-1, 2, -1), which is awkward only for an asynchronous iteration."""
    n = round(10000 * scale)
    return second_difference(n), np.ones(n)


@twinned
def rough_diffusion(scale: float, variant: int, easy: bool = False) -> System:
    """A log-normal diffusion with sigma 1.5, awkward only for an asynchronous iteration."""
    A = transport(scaled((140, 140), scale), variant, sigma=0.7 if easy else 1.5, flow=0)
    return A, np.ones(A.shape[0])
