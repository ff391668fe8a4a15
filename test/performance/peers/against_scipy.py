# SPDX-License-Identifier: BSD-3-Clause
"""Times the Python package on one core: against the same solve from C++, and against SciPy's."""

import argparse
import os
import signal
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

import problems
from cases import BUILD, HERE, Case
from launching import CONTENDER, SETTINGS
from protocol import Result, allowance, best_time, ranked, read_result, tagged
from python_contender import SCIPY

# A peer is cut off at this multiple of our time.
FAR_BEHIND = 10
GRID_SIDE = 47
PYTHON_CONTENDER = HERE / "python_contender.py"


def output_of(*command: Any) -> str:
    run = subprocess.run(["env", *SETTINGS, *map(str, command)], capture_output=True, text=True,
                         stdin=subprocess.DEVNULL, check=False, timeout=900)
    return run.stdout + ("Alarm" if run.returncode == -signal.SIGALRM else "")


def medians(program: list[Any], folder: Path, rhs: str, runs: int) -> tuple[float, float]:
    """Of the first solve in each of so many processes, and of the last of three."""
    outputs = [output_of(*program, folder, rhs, 1, 3, 100, "auto") for _ in range(runs)]
    for output in outputs:
        if not read_result("AsyncHSS", output, 3, 100).seconds:
            sys.exit(f"A solve has failed: {output}")
    first, last = (statistics.median(float(tagged(output, "RESULT")[k][0]) for output in outputs)
                   for k in (0, -1))
    return first, last


def best_of_scipy(folder: Path, rhs: str, limit: float) -> Result:
    results: list[Result] = []
    for solver in SCIPY:
        seconds = allowance(best_time(results), limit)
        output = output_of(BUILD / "peers/scipy/bin/python", "-B", PYTHON_CONTENDER,
                           folder, rhs, 1, 1, seconds, solver)
        results.append(read_result(solver, output, 1, seconds))
        print(f"  {solver}: {results[-1].seconds or ''} {results[-1].note}", file=sys.stderr)
    return ranked(results)[0]


def systems() -> dict[str, tuple[Path, str]]:
    found = {}
    for name, build in (("convection-diffusion", problems.convection_diffusion),
                        ("rough-grid", problems.rough_grid)):
        folder = BUILD / "systems" / f"{name}-{GRID_SIDE}"
        if not (folder / "paper").exists():
            A = build(GRID_SIDE).tocsr()
            problems.write(folder, A, {"paper": A.sum(axis=1).A1})
        found[folder.name] = folder, "paper"
    for name in problems.TRANSPORT + problems.COUPLED:
        found[name] = Case("", name, "assembled", variant=0).store(), "assembled"
    return found


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/compare-python", description=__doc__)
    parser.add_argument("system", nargs="*", help="by default all")
    parser.add_argument("--runs", type=int, default=3, help="the processes for a median of ours")
    parser.add_argument("--ours-only", action="store_true", help="run none of SciPy's solvers")
    options = parser.parse_args()
    known = systems()
    if options.runs < 1 or set(options.system) - set(known):
        parser.error(f"the runs must be positive, and the systems among {', '.join(known)}")
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    print("| System | Rows | Python, s | Over C++ | Repeated | SciPy's best | Ratio |")
    print("| --- | --: | --: | --: | --: | --- | --: |")
    for name in options.system or known:
        folder, rhs = known[name]
        ours, again = medians([sys.executable, "-B", PYTHON_CONTENDER], folder, rhs, options.runs)
        cpp = medians([CONTENDER], folder, rhs, options.runs)
        against = " | "
        if not options.ours_only:
            peer = best_of_scipy(folder, rhs, FAR_BEHIND * ours)
            against = (f"{peer.solver} | {peer.seconds / ours:.1f}" if peer.seconds
                       else f"none in time | over {FAR_BEHIND}")
        print(f"| `{name}` | {problems.count_rows(folder):,} | {ours:.3f} | {ours / cpp[0]:.2f} | "
              f"{again / cpp[1]:.2f} | {against} |", flush=True)


if __name__ == "__main__":
    main()
