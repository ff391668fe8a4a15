# SPDX-License-Identifier: BSD-3-Clause
"""Meshes by Gmsh and weak forms by GetFEM, for applications.py and multiphysics.py."""

from typing import Any, Callable, NamedTuple, Optional

import getfem as gf
import gmsh
import numpy as np
from scipy import sparse, spatial

Array = Any
EPS = 1e-7  # the tolerance of "on the boundary"
occ = gmsh.model.occ
gf.util_trace_level(0)
gf.util_warning_level(0)


class System(NamedTuple):
    """Ax = b, and for each row where its unknown lies and which field that is: a pressure last.

    Edge elements also have the mesh's points, and for each row the two that its edge joins.
    """

    matrix: sparse.csr_matrix
    rhs: Array
    coordinates: Array
    fields: Array
    edges: Optional[Array] = None
    points: Optional[Array] = None


def mesh(shape: Callable[[], object], nodes: float) -> tuple[Array, Array, float]:
    """Points, simplices and mesh size for about `nodes` nodes in the body that shape() draws."""
    gmsh.initialize(readConfigFiles=False)
    try:
        options = {"General.Terminal": 0, "General.NumThreads": 1, "Mesh.MeshSizeFromPoints": 0}
        for option, value in options.items():
            gmsh.option.setNumber(option, value)
        shape()
        occ.synchronize()
        dim = gmsh.model.getDimension()
        measure = sum(occ.getMass(*body) for body in gmsh.model.getEntities(dim))
        h = ({2: 1.16, 3: 0.82}[dim] * measure / nodes) ** (1 / dim)
        # Large 3D meshes are refined once from a coarser one, to save time.
        refine = dim == 3 and nodes > 60e3
        gmsh.option.setNumber("Mesh.MeshSizeMax", 2 * h if refine else h)
        # Delaunay in 3D: HXT is faster, but differs from run to run.
        gmsh.model.mesh.generate(dim)
        if refine:
            gmsh.model.mesh.refine()
        tags, xyz, _ = gmsh.model.mesh.getNodes()
        corners = gmsh.model.mesh.getElementsByType({2: 2, 3: 4}[dim])[1]
        used, cells = np.unique(corners, return_inverse=True)
    finally:
        gmsh.finalize()
    points = xyz.reshape(-1, 3)[np.argsort(tags)[np.searchsorted(np.sort(tags), used)], :dim]
    return points, cells.reshape(-1, dim + 1), h


def bisect(points: Array, index: Array, levels: int = 6) -> Array:
    """`index` ordered by recursive coordinate bisection, ascending within each part."""
    if levels == 0 or len(index) < 2:
        return np.sort(index)
    along = points[index, np.ptp(points[index], axis=0).argmax()]
    halves = np.array_split(index[np.argsort(along, kind="stable")], 2)
    return np.concatenate([bisect(points, half, levels - 1) for half in halves])


def renumber(system: System, order: Array) -> System:
    A = system.matrix.tocsr()[order][:, order]
    A.eliminate_zeros()
    A.sort_indices()
    return system._replace(matrix=A, rhs=system.rhs[order], coordinates=system.coordinates[order],
                           fields=system.fields[order],
                           edges=None if system.edges is None else system.edges[order])


class Fem:
    """Lagrange unknown u (and a P1 pressure p) on simplices, with forms in GetFEM's language."""

    def __init__(self, points: Array, cells: Array, degree: int = 1, components: int = 1,
                 pressure: bool = False, discontinuous: bool = False) -> None:
        self.mesh = gf.Mesh("ptND", points.T, cells.T.astype(np.int32))
        self.model = gf.Model("real")
        self.rule = gf.MeshIm(self.mesh, 2 if degree == 1 else 5)
        self.space = gf.MeshFem(self.mesh, components)
        if discontinuous:
            self.space.set_classical_discontinuous_fem(degree)
        else:
            self.space.set_classical_fem(degree)
        self.model.add_fem_variable("u", self.space)
        where = self.space.basic_dof_nodes().T
        self.x = where[::components]  # the nodes of u
        # The rows of u, and all rows, in GetFEM's numbering.
        self.u = self.index = np.arange(len(where))
        if pressure:
            space = gf.MeshFem(self.mesh, 1)
            space.set_classical_fem(1)
            self.model.add_fem_variable("p", space)
            self.u = self.u + self.model.interval_of_variable("u")[0]
            p = np.arange(space.nbdof()) + self.model.interval_of_variable("p")[0]
            self.index = np.r_[self.u, p]
            where = np.vstack([where, space.basic_dof_nodes().T])
        self.where, self.fields = np.zeros_like(where), np.full(len(where), components)
        self.where[self.index], self.fields[self.u] = where, np.arange(len(self.u)) % components
        if discontinuous:  # an unknown's home is its cell, otherwise the nearest vertex
            points = points[cells].mean(axis=1)
            home = np.argsort(self.space.basic_dof_from_cvid()[0]) // len(cells.T)
        else:
            home = spatial.cKDTree(points).query(where)[1]
        rank = np.argsort(bisect(points, np.arange(len(points))))
        offset = np.linalg.norm(where - points[home], axis=1).round(9) * (not discontinuous)
        self.order = self.index[np.lexsort((offset, rank[home]))]

    def given(self, **data: float | Array) -> None:
        """Name constants and nodal fields for use in forms."""
        for name, value in data.items():
            if np.ndim(value):
                self.model.add_initialized_fem_data(name, self.space, np.ravel(value))
            else:
                self.model.add_initialized_data(name, [float(value)])

    def form(self, residual: str, faces: Array | None = None) -> tuple[sparse.csr_matrix, Array]:
        """A and b of the affine weak form A u - b, integrated over the cells or the given faces."""
        region = -1  # all cells
        if faces is not None:
            self.mesh.set_region(region := len(self.mesh.regions()) + 1, faces)
        A, r = (gf.asm_generic(self.rule, order, residual, region, self.model) for order in (2, 1))
        starts, rows = A.csc_ind()
        return sparse.csc_matrix((A.csc_val(), rows, starts), shape=A.size()).tocsr(), -r

    def system(self, A: sparse.spmatrix, b: Array, fixed: Array | bool = False,
               values: Array | float = 0) -> System:
        """Fix u to `values` at the nodes marked `fixed`, and renumber."""
        free, lift = np.ones(len(b)), np.zeros(len(b))
        free[self.u.reshape(len(self.x), -1)[np.flatnonzero(fixed)]] = 0
        lift[self.u] = np.ravel(values)
        b, keep = free * (b - A @ (lift * (1 - free))), sparse.diags(free)
        A = keep @ A @ keep + sparse.diags(1 - free)
        return renumber(System(A, b, self.where, self.fields), self.order)
