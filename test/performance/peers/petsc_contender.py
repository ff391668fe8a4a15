# SPDX-License-Identifier: BSD-3-Clause
"""petsc_contender.py FOLDER RHS SHARE RUNS SECONDS SOLVER [STEPS]

Times a solver of PETSc on a stored system. protocol.py has the protocol.
"""

import signal
import sys
import time
from typing import Any, Callable, Optional

import numpy as np
from petsc4py import PETSc

from protocol import TOLERANCE

OVERLAPPED = "-pc_type asm -pc_asm_overlap 1 -sub_pc_type ilu -sub_pc_factor_mat_ordering_type rcm"
# With room for delayed pivots. Memory that it does not touch costs nothing.
MUMPS = "-pc_factor_mat_solver_type mumps -mat_mumps_icntl_14 400"
PRECONDITIONERS = {
    "jacobi": "-pc_type jacobi",
    "ilu": "-pc_type bjacobi -sub_pc_type ilu",
    "icc": "-pc_type bjacobi -sub_pc_type icc",
    "rcm-ilu0": OVERLAPPED,
    "rcm-ilu2": f"{OVERLAPPED} -sub_pc_factor_levels 2",
    "mumps": f"-pc_type lu {MUMPS}",
    # For symmetric matrices, real or complex.
    "mumps-ldlt": f"-pc_type cholesky {MUMPS}",
    "gamg": "-pc_type gamg -pc_gamg_reuse_interpolation",
    "gamg-plain": "-pc_type gamg -pc_gamg_reuse_interpolation -pc_gamg_agg_nsmooths 0"
    " -mg_levels_ksp_type richardson -mg_levels_pc_type sor -mg_levels_ksp_max_it 1",
    "hypre": "-pc_type hypre",
    # What hypre's manual advises for three dimensions.
    "hypre-lean": "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS"
    " -pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4"
    " -pc_hypre_boomeramg_agg_nl 1 -pc_hypre_boomeramg_no_CF",
}
SCHUR = (
    "-ksp_gmres_restart 100 -pc_type fieldsplit -pc_fieldsplit_type schur"
    " -pc_fieldsplit_schur_fact_type upper -fieldsplit_u_ksp_type preonly"
    " -fieldsplit_p_ksp_type preonly -fieldsplit_u_pc_type hypre"
)


def lean_hypre(prefix: str) -> str:
    return PRECONDITIONERS["hypre-lean"].replace("-pc_", f"-{prefix}pc_")


# These are told of the fields.
EXPERT = {
    "block-jacobi": "-pc_type pbjacobi",
    "block-ilu": "-pc_type bjacobi -sub_pc_type ilu",
    "block-gamg": PRECONDITIONERS["gamg-plain"].replace("sor", "bjacobi"),
    "rigid-gamg": "-ksp_gmres_restart 100 -pc_type gamg -pc_gamg_coarse_eq_limit 500"
    " -mg_coarse_sub_pc_factor_shift_type nonzero",
    "schur": f"{SCHUR} -pc_fieldsplit_schur_precondition selfp -fieldsplit_p_pc_type hypre",
    "lsc": f"{SCHUR} -pc_fieldsplit_schur_precondition self -fieldsplit_p_pc_type lsc"
    " -fieldsplit_p_pc_lsc_scale_diag -fieldsplit_p_lsc_pc_type hypre"
    " -fieldsplit_p_lsc_ksp_type preonly",
    "mixed-schur": f"{SCHUR} -pc_fieldsplit_schur_fact_type lower -fieldsplit_u_pc_type jacobi"
    f" -pc_fieldsplit_schur_precondition selfp {lean_hypre('fieldsplit_p_')}",
    "rigid-split": f"{SCHUR} -pc_fieldsplit_schur_precondition selfp -fieldsplit_p_pc_type hypre"
    " -fieldsplit_u_pc_type gamg -fieldsplit_u_pc_gamg_coarse_eq_limit 500",
    # On rows that were multiplied by the inverse of their diagonal block, which is not timed.
    "cpr": "-ksp_gmres_restart 100 -pc_type composite -pc_composite_type multiplicative"
    " -pc_composite_pcs fieldsplit,bjacobi -sub_0_pc_fieldsplit_type additive"
    f" -sub_0_fieldsplit_1_pc_type none {lean_hypre('sub_0_fieldsplit_0_')}",
}
SPLITS = ("schur", "lsc", "mixed-schur", "rigid-split")


def missing_diagonal(offsets: Any, columns: Any) -> tuple[Any, Any]:
    """The rows without a diagonal entry, and where it belongs among their ascending columns."""
    count = len(offsets) - 1
    rows = np.repeat(np.arange(count), np.diff(offsets))
    missing = np.flatnonzero(np.bincount(rows[columns == rows], minlength=count) == 0)
    return missing, (offsets[:-1] + np.bincount(rows[columns < rows], minlength=count))[missing]


def rigid_body_modes(folder: str, fields: Any, rows: Any) -> Any:
    """Of this rank's rows, which are the components of a displacement on whole nodes."""
    axes = np.fromfile(f"{folder}/coordinates").reshape(-1, len(fields))
    points = PETSc.Vec().createMPI((len(rows), None), bsize=len(axes))
    points.array = axes[fields[rows], rows]
    return PETSc.NullSpace().createRigidBody(points)


class System:
    """This rank's rows of a stored system."""

    def __init__(self, folder: str, rhs: str, share: float, steps: int, setting: str) -> None:
        starts = np.fromfile(f"{folder}/starts", np.int64)
        size = len(starts) - 1
        fields = np.fromfile(f"{folder}/fields", np.int64) if setting in EXPERT else np.zeros(1)
        splits = setting in SPLITS
        block = 1 if splits else int(fields.max()) + 1
        border = int(share * size) // block * block
        while setting == "rigid-split" and fields[border] != 0:
            border += 1
        first, end = (0, border) if PETSc.COMM_WORLD.rank == 0 else (border, size)

        def entries(name: str, kind: Any) -> Any:
            return np.memmap(f"{folder}/{name}", kind, "r")[starts[first]:starts[end]].copy()

        offsets, columns = starts[first:end + 1] - starts[first], entries("columns", np.int64)
        # PETSc's incomplete factors and multigrid need every diagonal entry, if only as a zero.
        missing, places = missing_diagonal(offsets, columns - first)
        self.graph = (
            (offsets + np.searchsorted(missing, np.arange(len(offsets)))).astype(PETSc.IntType),
            np.insert(columns, places, first + missing).astype(PETSc.IntType),
        )
        self.values = np.insert(entries("values", PETSc.ScalarType), places, 0)
        self.drift = np.insert(entries("drift", PETSc.ScalarType), places, 0) if steps > 1 else None
        self.matrix = PETSc.Mat().createAIJ(
            ((end - first, size),) * 2, bsize=block, csr=(*self.graph, self.values)
        )
        if setting in ("block-jacobi", "block-ilu"):
            self.matrix.convert("baij")
        if setting == "rigid-gamg":
            self.matrix.setNearNullSpace(rigid_body_modes(folder, fields, np.arange(first, end)))
        self.splits = []
        if splits:
            rows = np.arange(first, end, dtype=PETSc.IntType)
            last = fields[first:end] == fields.max()
            self.splits = [("u", PETSc.IS().createGeneral(rows[~last])),
                           ("p", PETSc.IS().createGeneral(rows[last]))]
            if setting == "rigid-split":
                self.splits[0][1].setBlockSize(3)
                self.splits[0][1].compose("nearnullspace",
                                          rigid_body_modes(folder, fields, rows[~last]))
        self.sides = []
        for column in np.fromfile(f"{folder}/{rhs}", PETSc.ScalarType).reshape(-1, size):
            self.sides.append(self.matrix.createVecLeft())
            self.sides[-1].array = column[first:end]
        if setting == "cpr":
            self.decouple(block)

    def decouple(self, block: int) -> None:
        """Multiplies the system by the inverses of its diagonal blocks."""
        inverses = self.matrix.invertBlockDiagonal()
        first, end = self.matrix.getOwnershipRange()
        columns = np.arange(first, end, dtype=PETSc.IntType).reshape(-1, block).repeat(block, 0)
        starts = block * np.arange(end - first + 1, dtype=PETSc.IntType)
        weights = PETSc.Mat().createAIJ(self.matrix.getSizes(), bsize=block,
                                        csr=(starts, columns.ravel(), inverses.ravel()))
        self.matrix = weights * self.matrix
        self.sides = [weights * side for side in self.sides]

    def set_step(self, step: int) -> None:
        if self.drift is not None:
            self.matrix.setValuesCSR(*self.graph, self.values + step * self.drift)
            self.matrix.assemble()


def say(line: str) -> None:
    if PETSc.COMM_WORLD.rank == 0:
        print(line, flush=True)


def prepare(name: str, folder: str, rhs: str, share: float = 0.5, steps: int = 1) -> System:
    """Sets PETSc's options to that solver's alone, and loads the system as it needs it."""
    method, preconditioner, *kept = name.split("+")
    options = PETSc.Options()
    for option in options.getAll():
        options.delValue(option)
    # So that the test is on the true residual.
    side = "-ksp_norm_type unpreconditioned" if method == "cg" else "-ksp_pc_side right"
    options.insertString(
        f"-ksp_type {method} {side} -ksp_rtol {TOLERANCE} -ksp_max_it 20000 "
        f"-ksp_reuse_preconditioner {bool(kept)} {(PRECONDITIONERS | EXPERT)[preconditioner]}"
    )
    system = System(folder, rhs, share, steps, preconditioner)
    if preconditioner == "mumps-ldlt":
        system.matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
    if method == "cg":
        system.matrix.setOption(PETSc.Mat.Option.HERMITIAN, True)
    return system


def run(system: System, steps: int, limit: float,
        monitor: Optional[Callable[[Any, int, float], None]] = None) -> Optional[float]:
    """Takes all steps with one solver. Returns the first rank's seconds, if all are solved."""
    solver = PETSc.KSP()
    seconds, residual, iterations = 0.0, 0.0, 0
    for step in range(steps):
        system.set_step(step)
        pairs = [(b, system.matrix.createVecRight()) for b in system.sides]
        PETSc.COMM_WORLD.barrier()
        signal.setitimer(signal.ITIMER_REAL, max(limit - seconds, 1e-6))
        start = time.perf_counter()
        if step == 0:
            solver.create()
            solver.setOperators(system.matrix)
            solver.setFromOptions()
            if monitor:
                solver.setMonitor(monitor)
            if system.splits:
                solver.getPC().setFieldSplitIS(*system.splits)
        for b, x in pairs:
            solver.solve(b, x)
            iterations += solver.getIterationNumber()
        PETSc.COMM_WORLD.barrier()
        seconds += time.perf_counter() - start
        signal.setitimer(signal.ITIMER_REAL, 0)
        residuals = [(b - system.matrix * x).norm() / b.norm() for b, x in pairs]
        residual = float(np.max([residual, *residuals]))
        if not residual <= TOLERANCE:
            break
    say(f"RESULT {seconds:.6f} {residual:.6e} {iterations}")
    solver.destroy()
    return first_ranks(seconds) if residual <= TOLERANCE else None


def first_ranks(value: float) -> float:
    """Its value on every rank, so that all decide alike."""
    values = PETSc.Vec().createMPI((1, None))
    values.array = value if PETSc.COMM_WORLD.rank == 0 else 0
    return float(values.sum().real)


def main() -> None:
    folder, rhs, share, runs, seconds, name, *rest = sys.argv[1:]
    steps = int(rest[0]) if rest else 1
    system = prepare(name, folder, rhs, float(share), steps)
    for _ in range(int(runs)):
        if not run(system, steps, float(seconds)):
            break


if __name__ == "__main__":
    main()
