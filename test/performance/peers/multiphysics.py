# SPDX-License-Identifier: BSD-3-Clause
"""The coupled and vector-valued systems of multiphysics codes: PROBLEMS[name](scale, variant).

  eddy          eddy currents in a conductor and the air around it, edge elements, complex symmetric
  darcy         porous flow in mixed form, Raviart-Thomas fluxes and cell pressures, contrast 1e4
  biot          one step of consolidation in layered soil, P2 displacements and P1 pressures
  rubber        a clamped block with a Poisson ratio of 0.499, P2 displacements
  flow3d        Oseen flow past a sphere, Taylor-Hood, Re 100
  two_phase     Newton step of water flooding, pressure and saturation in each cell
  euler         2D compressible flow past a cylinder, Roe's finite volumes, Mach 0.3, CFL 1,000
  control       time-periodic optimal control of heat, state and adjoint, Hermitian indefinite
  phase_field   2D Newton step of Cahn-Hilliard, concentration and potential on each node
  acoustics3d   sound in a layered cube, absorbing walls, 12 points a wavelength, complex symmetric

All but two are in space, where a direct solve is slow. Meshes, numbering, scale and variants are as
in applications.py. An unknown on an edge or a face lies at its middle.
"""

from itertools import combinations

import numpy as np
from scipy import ndimage, sparse

from applications import Duct, Problems, Variant, blob, oseen
from finite_elements import EPS, Array, Fem, System, bisect, mesh, occ, renumber
from stencils import Shape, graph_laplacian, indices, neighbours, scaled

PROBLEMS = Problems()
problem = PROBLEMS.add
ELASTIC = "mu*(Grad_u + Grad_u'):Grad_Test_u + lam*Div_u*Div_Test_u"


def scatter(rows: Array, columns: Array, blocks: Array, shape: Shape) -> sparse.csr_matrix:
    """The sum of the element matrices blocks[e] at rows[e] and columns[e]."""
    i, j = np.broadcast_arrays(rows[:, :, None], columns[:, None, :])
    return sparse.csr_matrix((blocks.ravel(), (i.ravel(), j.ravel())), shape)


def times(factors: Array, blocks: Array) -> Array:
    """Each element's matrix times its factor."""
    return factors[:, None, None] * blocks


def gram(vectors: Array) -> Array:
    """The dot products among each element's vectors."""
    return vectors @ vectors.transpose(0, 2, 1)


def parts(cells: Array, corners: int) -> tuple[Array, Array, Array]:
    """The edges or faces of sorted cells: their points, each cell's, and the cells on each."""
    local = list(combinations(range(cells.shape[1]), corners))
    unique, index, count = np.unique(cells[:, local].reshape(-1, corners), axis=0,
                                     return_inverse=True, return_counts=True)
    return unique, index.reshape(len(cells), -1), count


def by_place(where: Array) -> Array:
    return bisect(where, np.arange(len(where)))


def interleaved(blocks: list[list[sparse.spmatrix]], b: Array, where: Array) -> System:
    """A system given field by field, renumbered node by node."""
    fields = np.arange(len(b)) // len(where)
    system = System(sparse.bmat(blocks), b, np.tile(where, (len(blocks), 1)), fields)
    order = by_place(where)[:, None] + len(where) * np.arange(len(blocks))
    return renumber(system, order.ravel())


def rough(shape: Shape, decades: float, vary: Variant) -> Array:
    noise = ndimage.gaussian_filter(vary.rng.normal(size=shape), np.array(shape) / 20)
    return 10 ** (decades * (noise - noise.mean()) / np.ptp(noise))


def box(nodes: float, *size: float) -> tuple[Array, Array]:
    """Points and sorted tetrahedra."""
    points, cells, _ = mesh(lambda: occ.addBox(0, 0, 0, *size), nodes)
    return points, np.sort(cells)


def inside_box(x: Array, size: Array) -> Array:
    return np.flatnonzero(np.minimum(x, size - x).min(axis=1) > EPS)


def gradients(points: Array, cells: Array) -> tuple[Array, Array]:
    """Of the barycentric coordinates on tetrahedra, and the volumes."""
    frames = np.concatenate([np.ones((*cells.shape, 1)), points[cells]], axis=2)
    return np.linalg.inv(frames)[:, 1:].transpose(0, 2, 1), abs(np.linalg.det(frames)) / 6


def laplace_and_mass(points: Array, cells: Array) -> tuple[sparse.spmatrix, sparse.spmatrix, Array]:
    fem = Fem(points, cells)
    return fem.form("Grad_u.Grad_Test_u")[0], fem.form("u*Test_u")[0], fem.x


@problem
def eddy(scale: float, vary: Variant) -> System:
    size = np.array([vary(1), 1, vary(1)])
    points, cells = box(22e3 * scale, *size)
    (g, volume), (edges, of_cell, _) = gradients(points, cells), parts(cells, 2)
    centre = points[cells].mean(axis=1) - size / 2
    metal = np.linalg.norm(centre, axis=1) < vary(0.25)
    i, j = np.array(list(combinations(range(4), 2))).T
    curls, dots, m = 2 * np.cross(g[:, i], g[:, j]), gram(g), (1 + np.eye(4)) / 20
    terms = (1, i, i, j, j), (-1, i, j, j, i), (-1, j, i, i, j), (1, j, j, i, i)
    mass = sum(sign * m[np.ix_(p, q)] * dots[:, r][:, :, s] for sign, p, q, r, s in terms)
    reluctivity, conductivity = np.where(metal, 1 / vary(50), 1), np.where(metal, vary(20), 1e-2)
    blocks = times(volume * reluctivity, gram(curls)) + 1j * times(volume * conductivity, mass)
    A, b = scatter(of_cell, of_cell, blocks, (len(edges),) * 2), np.zeros(len(edges), complex)
    # The coil's current is the curl of a magnetisation along its axis, and so has no divergence.
    coil = (np.hypot(*centre[:, :2].T) < 0.35) & (abs(centre[:, 2]) < 0.1)
    np.add.at(b, of_cell, (volume * coil)[:, None] * curls[:, :, 2])
    middle = points[edges].mean(axis=1)
    order = by_place(points)
    system = System((A + A.T) / 2, b, middle, np.zeros(len(b)), np.argsort(order)[edges],
                    points[order])
    return renumber(system, bisect(middle, inside_box(middle, size)))


@problem
def darcy(scale: float, vary: Variant) -> System:
    size = np.array([vary(2), 1, vary(0.5)])
    points, cells = box(12e3 * scale, *size)
    (_, volume), (faces, of_cell, count) = gradients(points, cells), parts(cells, 3)
    centre, middle = points[cells].mean(axis=1), points[faces].mean(axis=1)
    arm = centre[:, None] - points[cells][:, ::-1]  # from the corner opposite each face
    normal = np.cross(*(points[faces[:, 1:]] - points[faces[:, :1]]).transpose(1, 0, 2))
    sign = np.sign((normal[of_cell] * arm).sum(axis=2))
    k = rough((40, 40, 40), 4, vary)[tuple((centre / size * 40).astype(int).T)]
    moments = gram(arm) + (arm**2).sum(axis=(1, 2))[:, None, None] / 20
    mass = moments / (9 * volume * k)[:, None, None] * sign[:, :, None] * sign[:, None, :]
    M = scatter(of_cell, of_cell, mass, (len(faces),) * 2)
    B = scatter(np.arange(len(cells))[:, None], of_cell, sign[:, None, :], (len(cells), len(faces)))
    inlet, outlet = middle[:, 0] < EPS, middle[:, 0] > size[0] - EPS
    free = np.flatnonzero((count == 2) | inlet | outlet)  # the other walls are closed
    inflow = -(B.T @ np.ones(len(cells))) * inlet
    b = np.r_[inflow[free], volume * blob(centre, list(size / 2), 0.1)]
    A = sparse.bmat([[M[free][:, free], -B[:, free].T], [B[:, free], None]])
    where = np.r_[middle[free], centre]
    return renumber(System(A, b, where, np.arange(len(b)) >= len(free)), by_place(where))


@problem
def biot(scale: float, vary: Variant) -> System:
    fem = Fem(*box(5.5e3 * scale, vary(2), vary(2), 1), degree=2, components=3, pressure=True)
    fem.given(mu=vary(4e6), lam=vary(6e6), storage=vary(1e-10), sand=vary(1e-7), clay=vary(1e-12),
              depth=vary(0.5), f=np.outer(blob(fem.x, [1, 1, 1], 0.3), [0, 0, -1e5]))
    A, b = fem.form(f"{ELASTIC} - p*Div_Test_u - f.Test_u + (Div_u + storage*p)*Test_p"
                    " + (clay + sand*Heaviside(abs(X(3) - depth) - 0.15))*Grad_p.Grad_Test_p"
                    " + sand*1e3*Heaviside(X(3) - 0.95)*p*Test_p")
    return fem.system(A, b, fem.x[:, 2] < EPS)


@problem
def rubber(scale: float, vary: Variant) -> System:
    fem = Fem(*box(5e3 * scale, vary(2), 1, vary(1)), degree=2, components=3)
    load = np.outer(blob(fem.x, [1.5, 0.5, 1], 0.3), [0.2, vary.sense * 0.5, -1])
    fem.given(mu=1, lam=vary(499), f=load)
    A, b = fem.form(ELASTIC + " - f.Test_u")
    return fem.system((A + A.T) / 2, b, fem.x[:, 0] < EPS)


@problem
def flow3d(scale: float, vary: Variant) -> System:
    return oseen(Duct(3, 6e3 * scale, vary, degree=2, components=3, pressure=True), 1 / vary(100))


@problem
def two_phase(scale: float, vary: Variant) -> System:
    shape = scaled((60, 80, 24), scale)
    x, k = indices(shape), rough(shape, 5, vary).ravel()
    n, cell = len(x), np.arange(len(x)).reshape(shape)
    injector, producer = cell[2, 2], cell[-3, -3]
    away = [np.hypot(*(x - x[well[0]])[:, :2].T) + 0.5 for well in (injector, producer)]
    p = vary(20) * np.log(away[1] / away[0]) + 0.1 * x[:, 2]
    s = 0.1 + 0.7 / (1 + np.exp((away[0] - vary(0.5) * shape[0] * k**0.1) / 2))
    wells = np.zeros(n)
    wells[np.r_[injector, producer]] = 3
    water, oil = (s**2, 2 * s, 1, 1e-5), ((1 - s) ** 2 / 5, (s - 1) * 2 / 5, -1, 1e-4)
    blocks, b = [], []
    for mobility, slope, sign, compression in (water, oil):
        storage = 1 / vary(30)
        by_p = sparse.diags(storage * compression + wells * k * mobility)
        by_s = sparse.diags(np.full(n, sign * storage))
        for (i, j), anisotropy in zip(neighbours(shape), (1, 1, 10)):
            T, drop = anisotropy * 2 / (1 / k[i] + 1 / k[j]), p[i] - p[j]
            up = np.where(drop > 0, i, j)
            by_p += graph_laplacian(n, i, j, T * mobility[up])
            flux = times(T * slope[up] * drop, [[1], [-1]])
            by_s += scatter(np.c_[i, j], up[:, None], flux, (n, n))
        blocks.append([by_p / 1e5, by_s])  # pascals
        b.append(wells * k * mobility * np.sign(p) + sign * storage * 0.1 * s * (0.8 - s))
    return interleaved(blocks, np.concatenate(b), x * [1, 1, 0.1])


def roe(w: Array, normal: Array, mach: float) -> tuple[Array, Array, Array]:
    """For faces with the velocity w = u + iv, and normals of their length: the derivatives of Roe's
    flux by the states behind and ahead, and the length times the largest speed."""
    length = np.linalg.norm(normal, axis=1)
    nx, ny = (normal / length[:, None]).T
    u, v, q, one = w.real, w.imag, abs(w) ** 2 / 2, np.ones(len(w))
    H, un = 2.5 + mach**2 / 2, u * nx + v * ny
    c = np.sqrt(0.4 * (H - q))
    waves = np.array([[one, one, 0 * one, one],
                      [u - c * nx, u, -ny, u + c * nx],
                      [v - c * ny, v, nx, v + c * ny],
                      [H - c * un, q, v * nx - u * ny, H + c * un]]).transpose(2, 0, 1)
    speeds = np.c_[un - c, un, un, un + c]
    sizes = np.maximum(abs(speeds), 0.02 * c[:, None])
    out, back = (times(length, waves) * ((speeds + s * sizes) / 2)[:, None] @ np.linalg.inv(waves)
                 for s in (1, -1))
    return out, back, length * (abs(un) + c)


@problem
def euler(scale: float, vary: Variant) -> System:
    r, mach, cfl = vary(0.1), vary(0.3), vary(1000)

    def shape() -> None:
        occ.cut([(2, occ.addDisk(0, 0, 0, 1, 1))], [(2, occ.addDisk(0, 0, 0, r, r))])

    points, cells, _ = mesh(shape, 22e3 * scale)
    edges, of_cell, count = parts(cells := np.sort(cells), 2)
    centre, middle, n = points[cells].mean(axis=1), points[edges].mean(axis=1), len(cells)
    left, right = np.full(len(edges), n), np.zeros(len(edges), int)
    np.minimum.at(left, of_cell, np.arange(n)[:, None])
    np.maximum.at(right, of_cell, np.arange(n)[:, None])
    normal = (points[edges[:, 1]] - points[edges[:, 0]]) @ [[0, -1], [1, 0]]
    normal *= np.sign(((middle - centre[left]) * normal).sum(axis=1))[:, None]
    w = vary.sense * mach * np.conj(1 - r**2 / (middle @ [1, 1j]) ** 2)  # potential flow
    out, back, rate = roe(w, normal, mach)
    wall = (count == 1) & (np.linalg.norm(middle, axis=1) < 0.5)  # only the pressure acts there
    pressure = np.c_[abs(w) ** 2 / 2, -w.real, -w.imag, np.ones(len(w))]
    out[wall] = (np.pad(normal, ((0, 0), (1, 1)))[:, :, None] * 0.4 * pressure[:, None])[wall]
    L, R = (4 * side[:, None] + np.arange(4) for side in (left, right))
    inner, size = count == 2, (4 * n, 4 * n)
    A = scatter(L, L, out, size) + sparse.diags(np.repeat(rate[of_cell].sum(axis=1) / cfl, 4))
    A += sum(scatter(i[inner], j[inner], block[inner], size)
             for i, j, block in ((L, R, back), (R, L, -out), (R, R, -back)))
    b = np.outer(blob(centre, [-vary.sense * 2 * r, 0], 0.1), [1, 0.5, 0.2, 2]).ravel()
    order = 4 * by_place(centre)[:, None] + np.arange(4)
    return renumber(System(A, b, np.repeat(centre, 4, axis=0), np.arange(4 * n) % 4), order.ravel())


@problem
def control(scale: float, vary: Variant) -> System:
    size, root, w = np.array([vary(1), 1, vary(1)]), np.sqrt(vary(1e-5)), vary(20)
    K, M, x = laplace_and_mass(*box(58e3 * scale, *size))
    free = inside_box(x, size)
    K, M, x = K[free][:, free], M[free][:, free], x[free]
    b = np.r_[M @ blob(x, [0.3, 0.4, 0.5], 0.2), np.zeros(len(x), complex)]
    return interleaved([[M, root * (K - 1j * w * M)], [root * (K + 1j * w * M), -M]], b, x)


@problem
def phase_field(scale: float, vary: Variant) -> System:
    points, cells, h = mesh(lambda: occ.addRectangle(0, 0, 0, vary(1), 1), 90e3 * scale)
    K, M, x = laplace_and_mass(points, cells)
    width, ripples = vary(2) * h, vary.rng.normal(0, 15, (12, 2))
    c = np.tanh(np.sin(x @ ripples.T + np.arange(12)).sum(axis=1) / (50 * width))
    dt = vary(2) * width**2  # half of the step at which Newton's matrix may be singular
    lumped = M @ np.ones(len(x))
    b = np.r_[np.zeros(len(x)), lumped * (c**3 - c) + width**2 * (K @ c)]
    by_c = -width**2 * K - sparse.diags(lumped * (3 * c**2 - 1))
    return interleaved([[M, dt * K], [by_c, M]], b, x)


@problem
def acoustics3d(scale: float, vary: Variant) -> System:
    shape = scaled((60, 60, 60), scale)
    x = indices(shape)
    n, place = len(x), x / (np.array(shape) - 1)
    top = 2 * np.pi / vary(12, 0.08)
    kh = top / (1 + 0.25 * np.floor(3 * (place[:, 2] + vary(0.2) * place[:, 0])))
    A = sparse.diags(-(kh**2) + 1j * kh * ((place == 0) | (place == 1)).sum(axis=1))
    A += sum(graph_laplacian(n, i, j, np.ones(len(i))) for i, j in neighbours(shape))
    b = blob(place, [vary(0.4), 0.5, 0.2], 0.04).astype(complex)
    return renumber(System(A, b, 1.0 * x, np.zeros(n)), by_place(x))
