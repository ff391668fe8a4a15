# SPDX-License-Identifier: BSD-3-Clause
"""The systems of the comparison with peers, and their form on disk."""

import importlib
from pathlib import Path
from typing import Any, Callable

import numpy as np
import scipy.io
import scipy.sparse as sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.spatial import Delaunay

import awkward_cases
import reported_cases
import small_cases

Matrix = Any


def laplacian_like(m: int, dimensions: int, lower: float, upper: float) -> Matrix:
    line = sparse.diags([lower, 2.0, upper], [-1, 0, 1], shape=(m, m))
    total = line
    for _ in range(dimensions - 1):
        total = sparse.kronsum(total, line)
    return total


def convection_diffusion(m: int) -> Matrix:
    convection = 20 / (m + 1) / 2
    return laplacian_like(m, 3, -1 - convection, -1 + convection)


def structural_dynamics(m: int) -> Matrix:
    mass = complex(-np.pi**2, 10 * np.pi) / (m + 1) ** 2
    return (1 + 0.02j) * laplacian_like(m, 2, -1, -1) + mass * sparse.identity(m * m)


def rough_grid(m: int) -> Matrix:
    """Finite volumes on the unit cube, with zero on its walls.

    Each cell's diffusion is log-uniform between 0.03 and 30, and the flow is an upwinded vortex.
    """
    diffusion = 10 ** np.random.default_rng(1).uniform(-1.5, 1.5, (m, m, m))
    z, y, x = np.pi * (np.indices((m, m, m)) + 0.5) / m
    flow = [10 * np.sin(2 * x) * np.sin(y), -40 * np.cos(x) * np.sin(y), 40 * np.sin(x) * np.cos(y)]
    index = np.arange(m**3).reshape(m, m, m)
    diagonal = np.zeros((m, m, m))
    total = sparse.csr_matrix((m**3, m**3))
    for axis, speed in enumerate(flow):
        for step in (-1, 1):
            inside = (np.indices((m, m, m))[axis] + step) % (m + 1) < m
            beyond = np.where(inside, np.roll(diffusion, -step, axis), diffusion)
            weight = 2 / (1 / diffusion + 1 / beyond) + np.maximum(-step * speed, 0) / m
            diagonal += weight
            places = index[inside], np.roll(index, -step, axis)[inside]
            total -= sparse.csr_matrix((weight[inside], places), total.shape)
    return total + sparse.diags(diagonal.ravel())


def unstructured_mesh(points: int, dimensions: int) -> Matrix:
    """-Laplace(u) + (20, 20, ...) . grad(u) by linear elements, with zero on the walls.

    The mesh is the Delaunay one of a grid whose points are moved by up to 0.4 of its width,
    in reverse Cuthill-McKee order.
    """
    side = round(points ** (1 / dimensions)) + 2
    grid = np.indices((side,) * dimensions).reshape(dimensions, -1).T

    nodes = (grid + np.random.default_rng(2).uniform(-0.4, 0.4, grid.shape)) / (side - 1)
    cells = Delaunay(nodes).simplices
    corners = np.concatenate([np.ones(cells.shape + (1,)), nodes[cells]], axis=2)
    volumes = np.abs(np.linalg.det(corners))
    solid = volumes > 1e-9 * volumes.mean()
    gradients = np.linalg.inv(corners[solid])[:, 1:, :]
    local = np.einsum("cki,ckj->cij", gradients, gradients)
    local += 20 / (dimensions + 1) * gradients.sum(axis=1)[:, None, :]
    local *= volumes[solid, None, None]
    rows = np.repeat(cells[solid], dimensions + 1, axis=1)
    columns = np.tile(cells[solid], dimensions + 1)
    inner = ((grid > 0) & (grid < side - 1)).all(axis=1)
    matrix = sparse.csr_matrix((local.ravel(), (rows.ravel(), columns.ravel())))[inner][:, inner]
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    return matrix[order][:, order]


GENERATED: dict[str, Callable[[], Matrix]] = {
    "convection-diffusion-100": lambda: convection_diffusion(100),
    "convection-diffusion-64": lambda: convection_diffusion(64),
    "rough-grid-100": lambda: rough_grid(100),
    "rough-grid-64": lambda: rough_grid(64),
    "structural-dynamics-350": lambda: structural_dynamics(350),
    "triangles": lambda: unstructured_mesh(300_000, 2),
    "tetrahedra": lambda: unstructured_mesh(300_000, 3),
}
# The scalar ones of applications.py, and the others.
TRANSPORT = ["transient", "supg3d", "supg2d", "p2_3d", "dg2d", "boundary_layer", "reservoir"]
COUPLED = ["oseen_momentum", "stabilised_ns", "helmholtz", "elastic_damped", "taylor_hood"]
MULTIPHYSICS = ["eddy", "darcy", "biot", "rubber", "flow3d", "two_phase", "euler", "control",
                "phase_field", "acoustics3d"]
# Those that need no mesh, and have a scale.
MODELS = reported_cases.CASES | awkward_cases.CASES | awkward_cases.TWINS


def write_whole(path: Path, values: Any) -> None:
    """The file appears only when it is complete."""
    values.tofile(path.with_suffix(".partial"))
    path.with_suffix(".partial").replace(path)


def write(folder: Path, matrix: Matrix, sides: dict[str, Any]) -> None:
    """Raw compressed rows, then the right-hand sides. The last one marks the folder as complete."""
    scalar = np.result_type(matrix.dtype, np.float64)
    folder.mkdir(parents=True, exist_ok=True)
    if np.iscomplexobj(matrix.data):
        (folder / "complex").touch()
    matrix.indptr.astype(np.int64).tofile(folder / "starts")
    matrix.indices.astype(np.int64).tofile(folder / "columns")
    matrix.data.astype(scalar).tofile(folder / "values")
    for name, side in sides.items():
        write_whole(folder / name, side.astype(scalar))


def store_assembled(name: str, cache: Path, variant: int, scale: float) -> Path:
    """Writes a system that has variants, once. Its right-hand side is `assembled`."""
    folder = cache / (f"{name}-v{variant}" + ("" if scale == 1 else f"-x{scale:g}"))
    if name not in MODELS and name not in small_cases.CASES:
        store_application(name, folder, variant, scale)
    elif not (folder / "assembled").exists():
        A, b = MODELS[name](scale, variant) if name in MODELS else small_cases.CASES[name](variant)
        matrix = sparse.csr_matrix(A)
        matrix.eliminate_zeros()
        matrix.sort_indices()
        write(folder, matrix, {"assembled": b})
    return folder


def store_application(name: str, folder: Path, variant: int, scale: float) -> None:
    """Each row also gets its `coordinates`, axis after axis, and its number in `fields`.

    Edge elements get the two ends of each row in `edges`, and their coordinates in `points`.
    """
    if not (folder / "fields").exists():
        # Only here, since only these need GetFEM and Gmsh.
        module = importlib.import_module("multiphysics" if name in MULTIPHYSICS else "applications")
        system = module.PROBLEMS[name](scale, variant)
        write(folder, system.matrix, {"assembled": system.rhs})
        system.coordinates.T.tofile(folder / "coordinates")
        if system.edges is not None:
            system.edges.astype(np.int64).tofile(folder / "edges")
            system.points.T.tofile(folder / "points")
        write_whole(folder / "fields", system.fields.astype(np.int64))


def count_rows(folder: Path) -> int:
    return (folder / "starts").stat().st_size // 8 - 1


def symmetries(folder: Path) -> list[str]:
    """Which of "symmetric" and "hermitian" a stored matrix is, up to rounding. Recorded once."""
    record = folder / "symmetries"
    if not record.exists():
        starts, columns = (np.fromfile(folder / name, np.int64) for name in ("starts", "columns"))
        values = np.fromfile(folder / "values", complex if (folder / "complex").exists() else float)
        A = sparse.csr_matrix((values, columns, starts), (count_rows(folder),) * 2)
        rounding = 1e-13 * abs(A).sum(axis=1)
        mirrors = {"symmetric": A.T, "hermitian": A.T.conj()}
        found = [kind for kind, B in mirrors.items() if (abs(A - B).sum(axis=1) <= rounding).all()]
        record.write_text(" ".join(found), encoding="utf-8")
    return record.read_text(encoding="utf-8").split()


def store_sequences(folder: Path) -> None:
    """Adds to a real application what a series of solves needs, once.

    Step k has the values plus k times `drift`. That changes the symmetric part of each coupling by
    up to 1.5% a step, in three waves along the rows, as a changing diffusivity would. The diagonal
    makes up for it, so that the sums of all rows and columns stay, and identity rows too.
    `eight` has eight right-hand sides: the assembled one, and it times random factors in [0, 2).
    """
    if (folder / "eight").exists():
        return
    starts, columns = (np.fromfile(folder / name, np.int64) for name in ("starts", "columns"))
    values, b = (np.fromfile(folder / name) for name in ("values", "assembled"))
    rows = np.repeat(np.arange(len(b)), np.diff(starts))
    mirrored = np.ravel(sparse.csr_matrix((values, columns, starts))[columns, rows])
    rate = 0.015 * np.sin(np.linspace(0, 6 * np.pi, len(b)))
    drift = (values + mirrored) * (rate[rows] + rate[columns]) / 4
    drift[(rows == columns) | (mirrored == 0)] = 0
    drift[rows == columns] = -np.bincount(rows, drift)
    write_whole(folder / "drift", drift)
    others = b * np.random.default_rng(4).uniform(0, 2, (7, len(b)))
    write_whole(folder / "eight", np.vstack([b, others]))


def short_name(name: str) -> str:
    """Of a generated matrix or a file."""
    return Path(name).name.split(".")[0]


def own_side(file: str) -> Path | None:
    """The file NAME_b beside a file NAME, if there is one."""
    return next(Path(file).parent.glob(f"{short_name(file)}_b.mtx*"), None)


def store(name: str, cache: Path) -> Path:
    """Writes a generated matrix or a Matrix Market file, once.

    There are two right-hand sides. `paper` is A times a random solution, or for structural dynamics
    times (1 + i); `source` is itself random. Both are uniform in [0, 1). A file may have a third,
    its `own`.
    """
    folder = cache / short_name(name)
    if (folder / "source").exists():
        return folder
    matrix = sparse.csr_matrix(GENERATED[name]() if name in GENERATED else scipy.io.mmread(name))
    matrix.sum_duplicates()
    scalar = np.result_type(matrix.dtype, np.float64)
    solution, source = np.random.default_rng(3).random((2, matrix.shape[0])).astype(scalar)
    if name.startswith("structural-dynamics"):
        solution[:] = 1 + 1j
    own = None if name in GENERATED else own_side(name)
    sides = {"own": np.ravel(scipy.io.mmread(str(own)))} if own else {}
    write(folder, matrix, {**sides, "paper": matrix @ solution, "source": source})
    return folder
