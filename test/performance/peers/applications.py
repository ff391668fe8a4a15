# SPDX-License-Identifier: BSD-3-Clause
"""Sparse linear systems as simulation codes assemble them: PROBLEMS[name](scale, variant).

  transient        backward Euler step of convection-diffusion past a sphere, P1 tetrahedra, CFL 3
  oseen_momentum   velocity block of a Newton step in a driven 3D cavity, SUPG, Re 400, CFL 8
  supg3d           steady transport in a swirling pipe flow, SUPG, P1 tetrahedra, cell Peclet 7
  supg2d           double glazing: recirculating flow, SUPG, P1 triangles, Peclet 4,000
  p2_3d            heated sphere in a stream, Galerkin P2 tetrahedra, Peclet 40
  dg2d             heated cylinder in a channel, upwind interior-penalty DG P1, Peclet 500
  boundary_layer   heated wall with a bump, SUPG, graded triangles of aspect ratio up to 1,000
  reservoir        finite-volume pressure step: wells, upwinded mobility, contrast 1e6, thin cells
  helmholtz        2D scattering, absorbing boundary, 10 wavelengths across, complex symmetric
  elastic_damped   clamped 3D bracket, (K - w^2 M) + i (10 w M + 0.02 K), complex symmetric
  stabilised_ns    3D Oseen flow past a sphere, P1-P1 with SUPG/PSPG, (u, v, w, p) a node, Re 200
  taylor_hood      2D Oseen flow past a cylinder, P2-P1, zero pressure block, Re 200

Dirichlet values are lifted to the right-hand side and leave identity rows with b = 0 there (dg2d
imposes them weakly). Rows follow a coordinate bisection into 64 parts, node by node.
The scale multiplies the unknowns, and each variant is a similar problem.
"""

from typing import Any, Callable

import numpy as np
from scipy import ndimage, sparse

from finite_elements import EPS, Array, Fem, System, bisect, mesh, occ, renumber
from stencils import graph_laplacian, indices, neighbours, scaled


class Variant:
    """Perturbs parameters reproducibly. Variant 0 keeps them, and odd ones reverse the flow."""

    def __init__(self, number: int) -> None:
        self.number, self.rng, self.sense = number, np.random.default_rng(number), (-1) ** number

    def __call__(self, value: float, spread: float = 0.15) -> float:
        return value * (1 + spread * self.rng.uniform(-1, 1)) if self.number else value


class Problems(dict[str, Callable[[float, int], System]]):
    """By name, what builds a system from a scale and the number of a variant."""

    def add(self, build: Callable[[float, Variant], System]) -> Callable[[float, Variant], System]:
        self[build.__name__] = lambda scale, variant: build(scale, Variant(variant))
        return build


PROBLEMS = Problems()
problem = PROBLEMS.add


def curl(psi: Callable[[Array], Array], x: Array, i: int = 0, j: int = 1) -> Array:
    """The divergence-free velocity of stream function psi in the plane of axes i and j."""
    step, w = 1e-7 * np.eye(x.shape[1]), np.zeros_like(x)
    w[:, i], w[:, j] = psi(x + step[j]) - psi(x - step[j]), psi(x - step[i]) - psi(x + step[i])
    return w / 2e-7


class Duct(Fem):
    """A duct of unit height with a ball in it. `wind` is a no-slip flow of peak inflow 1."""

    def __init__(self, dim: int, nodes: float, vary: Variant, **space: Any) -> None:
        half, r = np.array([vary(1.5 if dim == 2 else 1.0), 0.5, 0.5]), vary(0.15)
        centre = np.array([-vary.sense * vary(0.4) * half[0], vary(0.5, 0.1) - 0.48, 0])

        def shape() -> None:
            if dim == 2:
                occ.cut([(2, occ.addRectangle(-half[0], -0.5, 0, 2 * half[0], 1))],
                        [(2, occ.addDisk(*centre, r, r))])
            else:
                occ.cut([(3, occ.addBox(*-half, *2 * half))], [(3, occ.addSphere(*centre, r))])

        def psi(x: Array) -> Array:
            flux = x[:, 1] - centre[1] - 4 / 3 * (x[:, 1] ** 3 - centre[1] ** 3)
            gap = np.linalg.norm(x - centre[:dim], axis=1) - r
            profile = np.prod(1 - 4 * x[:, 2:] ** 2, axis=1)
            return vary.sense * flux * profile * (1 - np.exp(-((gap / 0.1) ** 2)))

        points, cells, self.h = mesh(shape, nodes)
        super().__init__(points, cells, **space)
        self.wind = curl(psi, self.x)
        self.distance = np.linalg.norm(self.x - centre[:dim], axis=1)
        self.ball, self.inlet = self.distance < r + EPS, vary.sense * self.x[:, 0] < EPS - half[0]
        self.walls = abs(self.x[:, 1:]).max(axis=1) > 0.5 - EPS


def tau(rate: str = "0") -> str:
    """The SUPG time scale from the element's metric, for wind w, diffusivity nu and rate 1/dt."""
    return (f"(1/sqrt(4*sqr({rate}) + 4*Norm_sqr(element_B'*w)"
            " + 9*sqr(nu)*Norm_sqr(element_B*element_B')))")


GALERKIN = "nu*Grad_u.Grad_Test_u + (w.Grad_u - f)*Test_u"
SUPG = f"nu*Grad_u.Grad_Test_u + (w.Grad_u - f)*(Test_u + {tau()}*(w.Grad_Test_u))"
OSEEN = "nu*Grad_u:Grad_Test_u + (Grad_u*w).Test_u - p*Div_Test_u + Div_u*Test_p"


def blob(x: Array, centre: list[float], width: float) -> Array:
    return np.exp(-((x - centre) ** 2).sum(axis=1) / width**2)


@problem
def transient(scale: float, vary: Variant) -> System:
    fem = Duct(3, 120e3 * scale, vary)
    dt = vary(3) * fem.h
    old = blob(fem.x, [0, vary(0.1), 0], vary(0.3)) + np.exp(-fem.distance / 0.2)
    fem.given(w=fem.wind, nu=vary(0.4) * fem.h, f=old / dt, dt=dt)
    return fem.system(*fem.form(GALERKIN + " + u*Test_u/dt"), fem.inlet | fem.ball, 0.5 * fem.ball)


@problem
def oseen_momentum(scale: float, vary: Variant) -> System:
    size, angle = np.array([vary(1), 1, vary(1)]), 0.4 + 2.4 * vary.number  # the lid's direction
    points, cells, h = mesh(lambda: occ.addBox(0, 0, 0, *size), 42e3 * scale)
    fem = Fem(points, cells, components=3)

    def psi(x: Array) -> Array:
        return (np.sin(np.pi * x / size)[:, ::2].prod(axis=1) * x[:, 1]) ** 2 * (x[:, 1] - 1)

    w = np.cos(angle) * curl(psi, fem.x, 0, 1) + np.sin(angle) * curl(psi, fem.x, 2, 1)
    fem.given(w=w, nu=1 / vary(400), dt=vary(8) * h)
    # u corrects the iterate w.
    A, b = fem.form("(u/dt + Grad_u*w + Grad_w*u + Grad_w*w)"
                    f".(Test_u + {tau('1/dt')}*(Grad_Test_u*w))"
                    " + nu*(Grad_u + Grad_u' + Grad_w + Grad_w'):Grad_Test_u")
    return fem.system(A, b, np.minimum(fem.x, size - fem.x).min(axis=1) < EPS)


@problem
def supg3d(scale: float, vary: Variant) -> System:
    length, swirl = vary(3), vary(3)
    points, cells, h = mesh(lambda: occ.addCylinder(0, 0, 0, vary.sense * length, 0, 0, 1),
                            120e3 * scale)
    fem = Fem(points, cells)
    x, y, z = fem.x.T
    w = vary.sense * (1 - y**2 - z**2)[:, None] * np.c_[np.ones_like(x), -swirl * z, swirl * y]
    nu = np.linalg.norm(w, axis=1).mean() * h / (2 * vary(7))
    fem.given(w=w, nu=nu, f=2 * blob(fem.x, [vary.sense, 0, vary(0.5)], 0.3))
    fixed = (abs(x) < EPS) | (y**2 + z**2 > 1 - EPS)
    return fem.system(*fem.form(SUPG), fixed, blob(fem.x, [0, vary(0.4), 0], 0.25))


@problem
def supg2d(scale: float, vary: Variant) -> System:
    a, skew = vary(1), vary(1, 0.3) - 1
    fem = Fem(*mesh(lambda: occ.addRectangle(-a, -1, 0, 2 * a, 2), 160e3 * scale)[:2])
    w = curl(lambda x: ((x[:, 0] / a) ** 2 - 1) * (1 - x[:, 1] ** 2) * (1 + skew * x[:, 0]), fem.x)
    fem.given(w=vary.sense * w, nu=vary(1e-3), f=0)
    walls = abs(fem.x / [a, 1]).max(axis=1) > 1 - EPS
    return fem.system(*fem.form(SUPG), walls, fem.x[:, 0] > a - EPS)


@problem
def p2_3d(scale: float, vary: Variant) -> System:
    fem = Duct(3, 18e3 * scale, vary, degree=2)
    fem.given(w=fem.wind, nu=1 / vary(40), f=blob(fem.x, [vary.sense * 0.3, vary(0.2), 0], 0.25))
    return fem.system(*fem.form(GALERKIN), fem.inlet | fem.ball | fem.walls, fem.ball)


@problem
def dg2d(scale: float, vary: Variant) -> System:
    fem = Duct(2, 30e3 * scale, vary, discontinuous=True)
    fem.given(w=fem.wind, nu=1 / vary(500), f=0, penalty=10 / fem.h, g=1.0 * fem.ball,
              dirichlet=1.0 * (fem.inlet | fem.ball | fem.walls))
    u, du, v, dv = (f"Interpolate({name}, neighbor_element)"
                    for name in ("u", "Grad_u", "Test_u", "Grad_Test_u"))
    inner = (f"nu*(penalty*(u - {u}) - 0.5*(Grad_u + {du}).Normal)*(Test_u - {v})"
             f" - 0.5*nu*(u - {u})*((Grad_Test_u + {dv}).Normal)"
             f" + (u - {u})*(neg_part(w.Normal)*Test_u - pos_part(w.Normal)*{v})")
    outer = ("Heaviside(dirichlet - 0.99)*((nu*penalty + neg_part(w.Normal))*(u - g)*Test_u"
             " - nu*(Grad_u.Normal)*Test_u - nu*(u - g)*(Grad_Test_u.Normal))")
    parts = (fem.form(GALERKIN), fem.form(inner, fem.mesh.inner_faces()),
             fem.form(outer, fem.mesh.outer_faces()))
    return fem.system(sum(A for A, _ in parts), sum(b for _, b in parts))


@problem
def boundary_layer(scale: float, vary: Variant) -> System:
    nx, ny = int(640 * scale**0.5), int(250 * scale**0.5)
    half, bump, delta = vary(2), vary(0.08), vary(0.01)

    def wall(x: Array) -> Array:
        return bump * np.exp(-4 * x**2)

    def psi(x: Array) -> Array:
        return delta * np.log(np.cosh((x[:, 1] - wall(x[:, 0])) / (1 - wall(x[:, 0])) / delta))

    heights = np.geomspace(1e-3, 5, ny - 1)  # of the cells, in cell lengths
    eta = np.r_[0, np.cumsum(heights)] * 2 * half / (nx - 1)
    x, eta = np.meshgrid(np.linspace(-half, half, nx), eta, indexing="ij")
    corner = np.arange(nx * ny).reshape(nx, ny)[:-1, :-1].reshape(-1, 1)
    cells = (corner + [0, ny, ny + 1, 0, ny + 1, 1]).reshape(-1, 3)
    fem = Fem(np.c_[x.ravel(), (wall(x) + eta * (1 - wall(x))).ravel()], cells)
    (x, y), nu = fem.x.T, vary(1e-4)
    fem.given(w=vary.sense * curl(psi, fem.x), nu=nu, f=blob(fem.x, [0, 0.4], 0.2))
    hot = np.clip(2 * (vary.sense * x + half), 0, 1)
    fixed = (y < wall(x) + EPS) | (vary.sense * x < EPS - half)
    return fem.system(*fem.form(SUPG), fixed, hot)


@problem
def reservoir(scale: float, vary: Variant) -> System:
    shape = scaled((64, 100, 32), scale)
    d, cell = np.array([vary(6), vary(6), vary(0.6)]), np.arange(np.prod(shape)).reshape(shape)
    x, n = indices(shape), cell.size
    widths = shape[0] / 24, shape[1] / 16, 0.5
    noise = ndimage.gaussian_filter(vary.rng.normal(size=shape), widths)
    log_k = (noise / noise.std() + vary.rng.permutation(np.linspace(-1.5, 1.5, shape[2]))).ravel()
    k = 10 ** (6 * (log_k - log_k.mean()) / np.ptp(np.percentile(log_k, [0.1, 99.9])))
    # Five-spot wells through all layers: position, change of bottom-hole pressure.
    wells = [(vary(0.5), vary(0.5), 1.0)] + [(vary(s, 0.08), vary(t, 0.08), -vary(0.3))
                                             for s in (0.1, 0.9) for t in (0.1, 0.9)]
    old, diagonal, b = np.zeros(n), np.full(n, vary(1e-6) * d.prod()), np.zeros(n)
    for s, t, change in wells:
        column = cell[int(s * shape[0]), int(t * shape[1])]
        index = 2 * np.pi * k[column] * d[2] / np.log(0.14 * np.hypot(*d[:2]) / 0.1)  # Peaceman
        diagonal[column] += index
        b[column] += index * change
        old -= 0.25 * change * np.log(np.hypot(*(x - x[column[0]])[:, :2].T) + 0.2)
    mobility = 1 + 3 / (1 + np.exp(20 * (np.quantile(old, 0.75) - old)))
    slope = vary(2)  # d ln(mobility) / dp
    A, potential = sparse.diags(diagonal), old - 0.2 * x[:, 2] / shape[2]
    for (i, j), step, anisotropy in zip(neighbours(shape), d, (1, 1, vary(0.1))):
        drop = potential[i] - potential[j]
        upwind = mobility[np.where(drop > 0, i, j)]
        T = anisotropy * d.prod() / step**2 * 2 / (1 / k[i] + 1 / k[j]) * upwind
        # The derivatives of the flux.
        by_i, by_j = T * (1 + slope * drop.clip(min=0)), T * (slope * drop.clip(max=0) - 1)
        A = A + graph_laplacian(n, i, j, by_i, -by_j)
    return renumber(System(A, b, x * d, np.zeros(n)), bisect(x * d, cell.ravel()))


@problem
def helmholtz(scale: float, vary: Variant) -> System:
    hole, k = (vary(0.2), vary(0.1), 0, vary(0.25), vary(0.12)), np.pi * vary(10, 0.08)

    def shape() -> None:
        occ.cut([(2, occ.addDisk(0, 0, 0, 1, 1))], [(2, occ.addDisk(*hole))])

    fem = Fem(*mesh(shape, 160e3 * scale)[:2])
    source = [-0.6, 0.3 * np.cos(vary.number)]
    fem.given(k=k * (1 + vary(0.2) * blob(fem.x, [0, -0.5], 0.3)), f=blob(fem.x, source, 0.03))
    (K, b), (M, _) = fem.form("Grad_u.Grad_Test_u - k*k*f*Test_u"), fem.form("k*k*u*Test_u")
    # The obstacle is sound-hard.
    B, _ = fem.form("Heaviside(Norm(X) - 0.9)*k*u*Test_u", fem.mesh.outer_faces())
    A = K - (1 - 1j * vary(0.02)) * M + 1j * B
    return fem.system((A + A.T) / 2, b.astype(complex))


@problem
def elastic_damped(scale: float, vary: Variant) -> System:
    width, thick, height, bore = vary(0.5), vary(0.15, 0.1), vary(0.6), vary(0.1)

    def shape() -> None:  # an angle bracket, bolted at x = 0, with a hole in its arm
        arm = occ.addBox(0, 0, 0, 1, width, thick)
        plate = occ.addBox(0, 0, 0, thick, width, height)
        occ.cut(occ.fuse([(3, arm)], [(3, plate)])[0],
                [(3, occ.addCylinder(0.7, width / 2, -1, 0, 0, 2, bore))])

    fem = Fem(*mesh(shape, 40e3 * scale)[:2], components=3)
    young, poisson = 2000, vary(0.3, 0.1)
    w = vary(25)  # the first resonances are near 9, 21 and 28
    fem.given(mu=young / (2 + 2 * poisson),
              lam=young * poisson / ((1 + poisson) * (1 - 2 * poisson)),
              f=np.outer(blob(fem.x, [1, width, thick], 0.15),
                         [0.2, vary.sense * vary(0.5), -1]))
    K, b = fem.form("lam*Div_u*Div_Test_u + mu*(Grad_u + Grad_u'):Grad_Test_u - 1000*f.Test_u")
    A = (1 + 0.02j) * K + (10j * w - w**2) * fem.form("u.Test_u")[0]
    return fem.system((A + A.T) / 2, b.astype(complex), fem.x[:, 0] < EPS)


def oseen(fem: Duct, nu: float, stabilisation: str = "") -> System:
    """Flow through the duct; the free outlet fixes the pressure level."""
    fem.given(w=fem.wind, nu=nu)
    inflow = fem.wind * (fem.inlet & ~fem.walls)[:, None]
    return fem.system(*fem.form(OSEEN + stabilisation), fem.inlet | fem.ball | fem.walls, inflow)


@problem
def stabilised_ns(scale: float, vary: Variant) -> System:
    fem = Duct(3, 30e3 * scale, vary, components=3, pressure=True)
    stabilisation = f" + {tau()}*(Grad_u*w + Grad_p).(Grad_Test_u*w + Grad_Test_p)"
    return oseen(fem, 1 / vary(200), stabilisation)


@problem
def taylor_hood(scale: float, vary: Variant) -> System:
    fem = Duct(2, 18e3 * scale, vary, degree=2, components=2, pressure=True)
    return oseen(fem, 1 / vary(200))
