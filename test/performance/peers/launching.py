# SPDX-License-Identifier: BSD-3-Clause
"""Starts a contender on two ranks, with the MPI that it was built on."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path
from typing import Iterator

from cases import BUILD, HERE, ROOT, Case, Simulation

CONTENDER = os.environ.get("ASYNCHSS_CONTENDER") or str(BUILD / "bin/hss-contender")
SETTINGS = [
    "OMP_NUM_THREADS=1",
    "OPENBLAS_NUM_THREADS=1",
    # What Open MPI chooses on one host anyway, without the search for networks or the grace time.
    "OMPI_MCA_pml=ob1",
    "OMPI_MCA_btl=self,vader",
    "OMPI_MCA_odls_base_sigkill_timeout=0",
    "PRTE_MCA_odls_base_sigkill_timeout=0",
    # MPICH then gives each rank a core, as Open MPI does.
    "HYDRA_BINDING=core",
]


def petsc_command(case: Case, script: str) -> tuple[str, list[str]]:
    """The mpirun and the program that run that script on PETSc."""
    if case.is_over_link():
        # scripts/slow-link is written for Debian's Open MPI, so the links have Debian's PETSc.
        home = max(Path("/usr/lib/petscdir").glob("petsc*/*-real"))
        paths = [f"PETSC_DIR={home}", f"PYTHONPATH={home}/lib/python3/dist-packages"]
        return "mpirun", ["env", *paths, sys.executable, "-B", str(HERE / script)]
    programs = (BUILD / "peers" / ("complex" if case.is_complex() else "real")).resolve() / "bin"
    return str(programs / "mpirun"), [str(programs / "python"), "-B", str(HERE / script)]


def contender_command(case: Case, solver: str) -> tuple[str, list[str]]:
    if solver.startswith("PETSc"):
        return petsc_command(case, "petsc_contender.py")
    newton = str(Path(CONTENDER).with_name("hss-newton"))
    return "mpirun", [newton if isinstance(case, Simulation) else CONTENDER]


@contextlib.contextmanager
def launcher(condition: str, mpirun: str) -> Iterator[list[str]]:
    """What starts two ranks under that condition."""
    if condition.startswith("link-"):
        as_root = [] if os.geteuid() == 0 else ["sudo"]
        yield [*as_root, str(ROOT / "scripts/slow-link"), condition.removeprefix("link-")]
        return
    with contextlib.ExitStack() as stack:
        if condition == "busy":
            core = str(min(os.sched_getaffinity(0)))
            rival = subprocess.Popen(["taskset", "-c", core, "sh", "-c", "while :; do :; done"])
            stack.callback(rival.wait)
            stack.callback(rival.kill)
        pauses = [sys.executable, str(HERE / "pause.py")] if condition == "paused" else []
        # In the foreground, it passes a signal on just once. A second would cut the clean-up short.
        yield ["env", *SETTINGS, "timeout", "--foreground", "900", mpirun, "-np", "2", *pauses]


@contextlib.contextmanager
def started(case: Case, mpirun: str, program: list[str]) -> Iterator[Iterator[str]]:
    """The lines that it prints. If those are not read to the end, it is stopped."""
    with launcher(case.condition, mpirun) as start, subprocess.Popen(
        start + program, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        text=True, errors="replace"
    ) as process:
        assert process.stdout
        try:
            yield process.stdout
        finally:
            if not case.is_over_link():  # That may be root's, and has a time limit of its own.
                process.terminate()
            process.stdout.read()
