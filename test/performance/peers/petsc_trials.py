# SPDX-License-Identifier: BSD-3-Clause
"""petsc_trials.py FOLDER RHS SECONDS BEST SOLVER...

Tries several solvers of PETSc in one process, since a start costs more than most small solves.
Each gets the allowance for the best time so far, at first BEST. Its trial begins with the line
`TRIAL allowance`, and goes on as protocol.py says. `LATE iterations` says that it was cut off.
The watch on the clock costs a little, so these times only pick the solvers to be timed properly.
"""

import os
import statistics
import sys
import time
from typing import Any, Optional

from petsc4py import PETSc

from petsc_contender import System, prepare, run, say
from protocol import QUICK_RUN, allowance

# A set-up cannot be interrupted. It may overrun by about the seconds that a new start would take.
GRACE = 0.5
ITERATIONS_BETWEEN_LOOKS = 16
TRIALS_OF_QUICK_RUNS = 3


def run_within(system: System, allowed: float, limit: float) -> Optional[float]:
    """Stops the iteration on both ranks once either is late."""
    clocks = PETSc.Vec().createMPI((1, None))
    start = time.perf_counter()

    def watch(solver: Any, iterations: int, _: float) -> None:
        if (iterations + 1) % ITERATIONS_BETWEEN_LOOKS == 0:
            clocks.array = time.perf_counter() - start
            if clocks.max()[1] > allowed:
                say(f"LATE {iterations}")
                solver.setTolerances(max_it=1)

    return run(system, 1, min(allowed + GRACE, limit), watch)


def trial(system: System, allowed: float, limit: float) -> float:
    """The median time, which is infinite if it fails."""
    times: list[float] = []
    while not times or (len(times) < TRIALS_OF_QUICK_RUNS and times[-1] < QUICK_RUN):
        times.append(run_within(system, allowed, limit) or float("inf"))
    return times[-1] if times[-1] > limit else statistics.median(times)


def main() -> None:
    folder, rhs, seconds, best_so_far, *names = sys.argv[1:]
    limit, best = float(seconds), float(best_so_far)
    for name in names:
        allowed = allowance(best, limit)
        say(f"TRIAL {allowed}")
        try:
            best = min(best, trial(prepare(name, folder, rhs), allowed, limit))
        except PETSc.Error as error:
            print("ERROR", str(error).splitlines()[-1], flush=True)
            os._exit(1)  # The other rank may be waiting for this one.
        PETSc.garbage_cleanup()


if __name__ == "__main__":
    main()
