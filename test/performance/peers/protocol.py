# SPDX-License-Identifier: BSD-3-Clause
"""What the contenders print, what that means, and when a peer is cut off.

Each contender is a program of its own on two ranks, with the arguments FOLDER RHS SHARE RUNS
SECONDS SOLVER STEPS. It loads a stored system and makes RUNS runs from scratch. A run is STEPS
solves by one solver, with new values each time, for every column of RHS. It prints
`RESULT seconds residual iterations [plan]` for each run, with the largest residual, and dies if one
takes more than SECONDS. It may also print `MEMORY ratio`, `ERROR message`, and before each result
`PHASE seconds bytes name` for the phases of rank 0. hss-newton has arguments of its own, and prints
the same for a whole simulation.
"""

import math
import statistics
from dataclasses import dataclass, field
from typing import Optional

TOLERANCE = 1e-6
# A peer is cut off at this multiple of the best time so far, plus seconds for a cold start.
CUT_OFF = 1.3
COLD_START = 0.02
# A run of fewer seconds than this is repeated more often.
QUICK_RUN = 0.05


@dataclass
class Result:
    solver: str
    seconds: Optional[float]  # None where it has no solution
    note: str
    memory: Optional[float] = None
    plan: str = ""
    gave_up_after: Optional[float] = None  # seconds, where it came back without a solution
    phases: dict[str, list[float]] = field(default_factory=dict)  # seconds and bytes, by name


def allowance(best: float, limit: float) -> float:
    """The seconds that a peer gets, after the best time so far."""
    return min(limit, CUT_OFF * best + COLD_START)


def ranked(results: list[Result]) -> list[Result]:
    return sorted(results, key=lambda result: result.seconds or math.inf)


def best_time(results: list[Result]) -> float:
    return min((result.seconds or math.inf for result in results), default=math.inf)


def tagged(output: str, tag: str) -> list[list[str]]:
    return [line.split()[1:] for line in output.splitlines() if line.startswith(tag + " ")]


def median_phases(output: str) -> dict[str, list[float]]:
    runs: dict[str, list[tuple[float, float]]] = {}
    for seconds, moved, *name in tagged(output, "PHASE"):
        runs.setdefault(" ".join(name), []).append((float(seconds), float(moved)))
    return {name: list(map(statistics.median, zip(*each))) for name, each in runs.items()}


def read_result(solver: str, output: str, runs: int, limit: float) -> Result:
    """Of the `runs` that were due, those that are missing count as endless."""
    lines = tagged(output, "RESULT")
    if errors := tagged(output, "ERROR"):
        verdict = "refused" if solver.startswith("AsyncHSS") else "failed"
        return Result(solver, None, f"{verdict}: {' '.join(errors[0])}")
    for seconds, residual, iterations, *plan in lines:
        if not float(residual) <= TOLERANCE:
            note = f"missed the tolerance: {float(residual):.1e} after {iterations} iterations"
            return Result(solver, None, note, plan=" ".join(plan), gave_up_after=float(seconds))
    times = [float(line[0]) for line in lines] + [math.inf] * (runs - len(lines))
    if math.isinf(statistics.median(times)):
        return Result(solver, None, f"over {limit:.3g} s" if "Alarm" in output else "failed")
    note = f"{lines[0][2]} iterations" + (f"; median of {len(times)}" if len(times) > 1 else "")
    memory = next((float(line[0]) for line in tagged(output, "MEMORY")), None)
    return Result(solver, statistics.median(times), note, memory, " ".join(lines[0][3:]),
                  phases=median_phases(output))
