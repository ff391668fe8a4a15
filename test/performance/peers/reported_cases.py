# SPDX-License-Identifier: BSD-3-Clause
"""Indefinite and badly scaled systems, of kinds that users of other solvers report trouble with.

CASES[name](scale, variant) gives A and b.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import diags, eye
from scipy.sparse.linalg import spsolve

from stencils import (Array, Generator, Shape, System, along, difference, gradient, indices, kron,
                      reordered, scaled)


def stretched(side: int, dimensions: int, scale: float, variant: int) -> Shape:
    stretch = 1 + 0.15 * (variant % 4)
    return scaled([side * factor for factor in (stretch, 1 / stretch, 1)[:dimensions]], scale)


def pick(variant: int, *values: Array) -> Array:
    return values[variant % len(values)]


def fix(A: sparse.spmatrix, b: Array, fixed: Array, values: Array = 0.0) -> System:
    """Identity rows for the fixed unknowns; their columns stay."""
    return (diags(1.0 - fixed) @ A + diags(1.0 * fixed)).tocsr(), np.where(fixed, values, b)


def edge_elements(cells: Shape) -> tuple[sparse.spmatrix, sparse.spmatrix, Array]:
    """Curl-curl, mass and midpoints of the lowest-order edges of unit cubes in a metal box."""
    node_mass = [diags([1 / 6, 2 / 3, 1 / 6], [-1, 0, 1], (m - 1, m - 1)) for m in cells]
    step = [difference(m + 1)[:, 1:-1] for m in cells]
    shapes = [tuple(m - (axis != e) for axis, m in enumerate(cells)) for e in range(3)]
    blocks: list[list[Array]] = [[None] * 3 for _ in range(3)]
    for face in range(3):
        p, q = (face + 1) % 3, (face + 2) % 3
        blocks[face][q] = along(shapes[q], p, step[p])
        blocks[face][p] = -along(shapes[p], q, step[q])
    curl = sparse.bmat(blocks, format="csr")

    def mass(of_faces: bool) -> sparse.spmatrix:
        return sparse.block_diag([
            kron([node_mass[k] if (k == e) == of_faces else eye(cells[k]) for k in range(3)])
            for e in range(3)
        ], format="csr")

    x = np.vstack([indices(shapes[e]) + 1 - 0.5 * np.eye(3)[e] for e in range(3)])
    return curl.T @ mass(of_faces=True) @ curl, mass(of_faces=False), x


def maxwell_waves(scale: float, variant: int) -> System:
    """Time-harmonic Maxwell with edge elements, a dipole and an absorbing layer."""
    cells = stretched(20, 3, scale, variant)
    K, M, x = edge_elements(cells)
    depth = np.clip(abs(x / cells - 0.5).max(axis=1) - 0.35, 0, None) / 0.15
    index = diags(np.sqrt(1 + 2j * depth**2))
    A = K - (2 * np.pi / pick(variant, 15, 12, 20)) ** 2 * index @ M @ index
    b = np.zeros(len(x), complex)
    b[np.argmin(np.linalg.norm(x / cells - 0.45, axis=1))] = 1j
    by_place = np.lexsort(np.floor(x).T[::-1])
    return reordered(A, by_place), b[by_place]


def bernoulli(t: Array) -> Array:
    tiny = abs(t) < 1e-8
    return np.where(tiny, 1.0, t / np.expm1(np.where(tiny, 1.0, t)))


def drift_diffusion(scale: float, variant: int) -> System:
    """The first Newton step of a biased p-n junction: potential and two densities, V and 1/cm³."""
    nodes = stretched(110, 2, scale, variant)
    x, G = indices(nodes) / (np.array(nodes) - 1), gradient(nodes)
    q, vt, intrinsic, eps, area = 1.6e-19, 0.02585, 1e10, 1.04e-12, (2e-4 / nodes[0]) ** 2
    doping = np.where(np.hypot(*x.T) < 0.5, pick(variant, 1e18, 1e19, 1e17), -1e16)
    anode, cathode = x[:, 0] == 1, (x[:, 0] == 0) & (x[:, 1] < 0.3)
    contact, L, psi = anode | cathode, eps * G.T @ G, np.arcsinh(doping / 2 / intrinsic)
    for _ in range(25):  # The equilibrium, in thermal volts.
        J = vt * L + diags(2 * q * area * intrinsic * np.cosh(psi))
        imbalance = q * area * (doping - 2 * intrinsic * np.sinh(psi)) - vt * L @ psi
        step = spsolve(*fix(J, imbalance, contact))
        psi += np.sign(step) * np.log1p(abs(step))
        if abs(step).max() < 1e-6:
            break
    n, p = intrinsic * np.exp(psi), intrinsic * np.exp(-psi)
    high, low = G.maximum(0), (-G).maximum(0)

    def continuity(density: Array, sign: int, mobility: float) -> tuple[Array, Array]:
        """The derivatives by the potential and by the density."""
        drop = sign * (G @ psi)
        flux = diags(bernoulli(drop)) @ high - diags(bernoulli(-drop)) @ low
        return (-sign * q * mobility * G.T @ diags(bernoulli(drop) * (high @ density)) @ G,
                q * mobility * vt * G.T @ flux)

    (n_psi, n_n), (p_psi, p_p) = continuity(n, 1, 1400), continuity(p, -1, 450)
    rate, charge = q * area / (1e-7 * (n + p + 2 * intrinsic)), q * area * eye(len(x))
    A = sparse.bmat([[L, charge, -charge],
                     [n_psi, n_n + diags(rate * p), diags(rate * n)],
                     [p_psi, diags(rate * p), p_p + diags(rate * n)]])
    by_node = np.arange(3 * len(x)).reshape(3, -1).T.ravel()
    bias = np.outer(anode, [0.05, 0, 0]).ravel()
    return fix(reordered(A, by_node), np.zeros(3 * len(x)), np.repeat(contact, 3), bias)


def lindblad(scale: float, variant: int) -> System:
    """The steady state of a driven, damped quartic oscillator, with the trace added to one row."""
    m = round((160 + 7 * variant) * scale**0.5)
    a, one = diags(np.sqrt(np.arange(1, m)), 1, format="csr"), eye(m)
    number, x = a.T @ a, a + a.T
    H = number + pick(variant, 3.0, 2.0, 5.0) * x + pick(variant, 0.01, 0.1, 0.002) * x**4
    damping = kron([a, a]) - (kron([one, number]) + kron([number, one])) / 2
    L = -1j * (kron([one, H]) - kron([H, one])) + 0.3 * damping
    trace = sparse.csr_matrix((np.ones(m), (np.zeros(m, int), np.arange(m) * (m + 1))), L.shape)
    return L + trace, np.eye(1, m * m)[0] + 0j


def markov_queues(scale: float, variant: int) -> System:
    """The stationary law of three queues in a row; the sum of all unknowns replaces an equation."""
    shape = stretched(38, 3, scale, variant)
    rates = pick(variant, (1, 1.1, 1.05, 1.2), (1, 1.5, 0.9, 2), (1, 1, 1, 1))
    moves = (1, 0, 0), (-1, 1, 0), (0, -1, 1), (0, 0, -1)
    Q: Array = sum(rate * kron([eye(m, k=k) for m, k in zip(shape, move)])
                   for rate, move in zip(rates, moves))
    n = Q.shape[0]
    balance = (Q - diags(Q @ np.ones(n))).T.tocsr()
    return sparse.vstack([sparse.csr_matrix(np.ones((1, n))), balance[1:]]), np.eye(1, n)[0]


def graph_hubs(scale: float, variant: int) -> System:
    """The Laplacian of a power-law graph, shifted just off its null space for an eigensolver."""
    rng, n = np.random.default_rng(variant), round(60000 * scale)
    weight = np.arange(1, n + 1) ** -pick(variant, 0.8, 0.9, 0.6)
    links = rng.choice(n, (2, 3 * n), p=weight / weight.sum())
    tree = [np.arange(1, n), (np.arange(1, n) * rng.random(n - 1) ** 3).astype(int)]
    pairs = np.c_[links, tree]
    strengths = rng.lognormal(0, 2, pairs.shape[1])
    W = sparse.csr_matrix((strengths, tuple(rng.permutation(n)[pairs])), (n, n))
    W, b = W + W.T, rng.normal(size=n)
    return diags(W @ np.ones(n) + 1e-6) - W, b - b.mean()


def interior_point(scale: float, variant: int) -> System:
    """A late interior-point step of a QP with local inequalities, primal rows before dual ones."""
    rng, mu = np.random.default_rng(variant), pick(variant, 1e-6, 1e-4, 1e-8)
    C = gradient(stretched(25, 3, scale, variant))
    C.data *= rng.lognormal(0, 0.5, C.nnz)
    m, n = C.shape
    slack = np.where(rng.random(m) < 0.25, mu, 1 / mu) * rng.lognormal(0, 1, m)
    hessian = diags(mu + rng.random(n) * (rng.random(n) < 0.7))
    return sparse.bmat([[hessian, C.T], [C, -diags(slack + mu)]]), rng.normal(size=n + m)


def shift_invert(scale: float, variant: int) -> System:
    """A disordered tight-binding Hamiltonian, shifted into its band."""
    rng = np.random.default_rng(variant)
    G = gradient(stretched(28, 3, scale, variant), periodic=True)
    n = G.shape[1]
    onsite = pick(variant, 4.0, 16.0, 1.0) * (rng.random(n) - 0.5) - pick(variant, 0.5, 0.1, 3.0)
    return G.T @ G + diags(onsite - 6), rng.normal(size=n)


CASES: dict[str, Generator] = {
    case.__name__: case
    for case in (maxwell_waves, drift_diffusion, lindblad, markov_queues, graph_hubs,
                 interior_point, shift_invert)
}
