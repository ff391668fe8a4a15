# SPDX-License-Identifier: BSD-3-Clause
"""The names of the contenders, and the order in which the peers run."""

OURS = "AsyncHSS auto"
OUR_PRECONDITIONER = "AsyncHSS gmres+hss"
# Those that tend to win come first, since the best time so far limits the others.
PEERS = [
    "PETSc bcgs+hypre-lean",
    "PETSc bcgs+ilu",
    "PETSc gmres+hypre-lean",
    "PETSc bcgs+rcm-ilu0",
    "PETSc bcgs+jacobi",
    "PETSc bcgs+gamg-plain",
    "PETSc bcgs+gamg",
    "PETSc bcgs+rcm-ilu2",
    "PETSc gmres+ilu",
    "PETSc gmres+hypre",
    "PETSc preonly+mumps-ldlt",
    "PETSc preonly+mumps",
    "Belos bicgstab+muelu",
    "Belos bicgstab+muelu-plain",
    "Belos bicgstab+sgs",
    "Belos bicgstab+riluk",
    "Belos gmres+muelu",
    "Belos gmres+muelu-plain",
    "Belos gmres+sgs",
    "Belos gmres+riluk",
]
# They hide their reductions, which pays only where messages are slow.
PIPELINED = [
    "PETSc pipebcgs+ilu",
    "PETSc pipefgmres+ilu",
    "PETSc pipebcgs+hypre-lean",
    "PETSc pipefgmres+hypre-lean",
]
OUR_MULTILEVEL = "AsyncHSS acceleration=multilevel"
# Its peers are our plans that wait. Over a slow link, the half-steps of the first send nothing.
OUR_WAITING = [
    "AsyncHSS acceleration=krylov",
    "AsyncHSS acceleration=krylov,splitting=ilu",
    "AsyncHSS acceleration=coarse,splitting=ilu",
]
# For the Newton simulations. MueLu keeps its transfer operators, but for the last.
NEWTON_PEERS = [
    "Belos bicgstab+riluk",
    "Belos gmres+muelu-plain",
    "Belos gmres+muelu",
    "Belos gmres+muelu-anew",
]
OUR_DEVICE = "AsyncHSS device"
OUR_EXPERT = "AsyncHSS expert"
# With the block size, the rigid-body modes or the fields. Only the second table has them.
EXPERTS = {
    "oseen_momentum": ["PETSc bcgs+block-jacobi", "PETSc bcgs+block-ilu"],
    "stabilised_ns": ["PETSc bcgs+block-ilu", "PETSc bcgs+block-gamg", "PETSc fgmres+schur"],
    "elastic_damped": ["PETSc gmres+rigid-gamg", "PETSc bcgs+rigid-gamg"],
    "taylor_hood": ["PETSc fgmres+schur", "PETSc fgmres+lsc"],
    "darcy": ["PETSc fgmres+mixed-schur"],
    "biot": ["PETSc fgmres+rigid-split", "PETSc fgmres+schur"],
    "rubber": ["PETSc cg+rigid-gamg"],
    "flow3d": ["PETSc fgmres+lsc", "PETSc fgmres+schur"],
    "two_phase": ["PETSc fgmres+cpr", "PETSc bcgs+block-ilu"],
    **dict.fromkeys(["euler", "control", "phase_field"],
                    ["PETSc bcgs+block-ilu", "PETSc bcgs+block-gamg"]),
}
MUMPS = ["PETSc preonly+mumps-ldlt", "PETSc preonly+mumps"]
# These go before all others on their problem.
FAVOURITES = {
    "convection-diffusion-64": ["PETSc bcgs+ilu"],
    "transient": ["PETSc bcgs+jacobi", "Belos gmres+sgs"],
    "supg3d": ["PETSc bcgs+ilu"],
    "supg2d": ["PETSc gmres+hypre"],
    "p2_3d": ["PETSc bcgs+ilu"],
    "dg2d": ["PETSc gmres+hypre-lean"],
    "boundary_layer": ["PETSc bcgs+rcm-ilu2"],
    "reservoir": ["PETSc gmres+hypre-lean"],
    "oseen_momentum": ["PETSc bcgs+jacobi"],
    "stabilised_ns": ["PETSc bcgs+ilu"],
    "helmholtz": ["PETSc preonly+mumps-ldlt"],
    "elastic_damped": ["PETSc preonly+mumps-ldlt"],
    "taylor_hood": ["PETSc preonly+mumps"],
    **dict.fromkeys(["waves", "stokes", "stokes_tiny_diagonal"], ["PETSc preonly+mumps-ldlt"]),
    **dict.fromkeys(["eddy", "darcy", "rubber", "flow3d"], MUMPS),
    **dict.fromkeys(["biot", "control", "acoustics3d"], ["PETSc bcgs+rcm-ilu0"]),
    **dict.fromkeys(["two_phase", "euler", "phase_field"], ["PETSc bcgs+rcm-ilu2"]),
    **dict.fromkeys(["penalised_stokes", "stokes_by_field", "multipliers_last", "shifted_graph",
                     "line_laplacian", "two_materials"], MUMPS),
}
# The corpus's peers. Its symmetric matrices also get LDLT, and the Hermitian ones CG.
CORPUS_PEERS = [
    "PETSc cg+jacobi",
    "PETSc cg+icc",
    "PETSc cg+hypre-lean",
    "PETSc bcgs+rcm-ilu0",
    "PETSc bcgs+rcm-ilu2",
    "PETSc bcgs+ilu",
    "PETSc bcgs+hypre-lean",
    "PETSc bcgs+jacobi",
    *MUMPS,
    "PETSc cg+hypre",
    "PETSc cg+gamg",
    "PETSc gmres+hypre-lean",
    "PETSc gmres+hypre",
    "PETSc gmres+rcm-ilu2",
    "PETSc gmres+rcm-ilu0",
    "PETSc gmres+ilu",
    "PETSc gmres+jacobi",
    "PETSc bcgs+gamg-plain",
    "PETSc bcgs+gamg",
]
ALL_PEERS = list(dict.fromkeys(PEERS[:2] + PIPELINED + PEERS[2:] + CORPUS_PEERS + NEWTON_PEERS))


def suits(peer: str, symmetries: list[str], is_complex: bool) -> bool:
    """Whether it applies to such a matrix. Complex scalars have neither hypre nor most of Belos."""
    if peer.startswith("Belos"):
        return not is_complex or peer == "Belos gmres+riluk"
    return not (
        ("hypre" in peer and is_complex)
        or ("ldlt" in peer and "symmetric" not in symmetries)
        or (" cg+" in peer and "hermitian" not in symmetries)
    )
