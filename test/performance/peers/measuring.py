# SPDX-License-Identifier: BSD-3-Clause
"""Finds the fastest peers of a case, and times them and us."""

import math
import statistics

from cases import Case
from launching import CONTENDER, contender_command, petsc_command, started
from protocol import CUT_OFF, QUICK_RUN, Result, allowance, best_time, ranked, read_result, tagged

# A peer that takes more seconds than this is not timed again; in the corpus, neither are we.
LONG_RUN = 3
# The least number of runs for a median of quick ones, in the corpus.
QUICK_RUNS = 9


def runs_due(output: str, runs: int) -> int:
    """How many runs make a median in the corpus, going by those so far."""
    seconds = statistics.median([float(line[0]) for line in tagged(output, "RESULT")] or [LONG_RUN])
    return 1 if seconds > LONG_RUN else max(runs, QUICK_RUNS) if seconds < QUICK_RUN else runs


def measure(case: Case, solver: str, runs: int, limit: float) -> Result:
    mpirun, program = contender_command(case, solver)
    most = max(runs, QUICK_RUNS) if case.part else runs
    program += case.arguments(most, limit, solver.split()[1])
    output = ""
    with started(case, mpirun, program) as lines:
        for line in lines:
            output += line
            if case.part and (runs_due(output, runs) <= len(tagged(output, "RESULT")) < most):
                break
    return read_result(solver, output, runs_due(output, runs) if case.part else runs, limit)


def measure_triad() -> float:
    """The bytes that a rank moves in a second in STREAM's triad, while the other does the same."""
    with started(Case("", "", ""), "mpirun", [CONTENDER, "triad"]) as lines:
        return float(tagged("".join(lines), "TRIAD")[0][0])


def try_one_by_one(case: Case, peers: list[str], limit: float) -> list[Result]:
    results: list[Result] = []
    for peer in peers:
        # The values change too little for new set-ups to rescue what was far too slow without.
        if any(each.solver == peer + "+kept" and each.note.startswith("over") for each in results):
            continue
        results.append(measure(case, peer, 1, allowance(best_time(results), limit)))
    return results


def try_together(case: Case, peers: list[str], limit: float) -> list[Result]:
    """One process tries PETSc's peers in turn. If one of them kills it, another goes on."""
    results: list[Result] = []
    while waiting := peers[len(results):]:
        mpirun, program = petsc_command(case, "petsc_trials.py")
        program += map(str, (case.store(), case.rhs, limit, best_time(results)))
        with started(case, mpirun, program + [peer.split()[1] for peer in waiting]) as lines:
            preamble, *trials = "".join(lines).split("TRIAL ")
        if not trials:
            raise SystemExit(f"PETSc did not start on {case.label()}:\n{preamble}")
        for peer, trial in zip(waiting, trials):
            allowed = float(trial.split()[0])
            result = read_result(peer, trial, 1, allowed)
            is_late = bool(tagged(trial, "LATE")) and not result.seconds
            results.append(Result(peer, None, f"over {allowed:.3g} s") if is_late else result)
    return results


def time_peers(case: Case, peers: list[str], runs: int, limit: float) -> list[Result]:
    """Each peer has a trial. Then the two fastest run again, unless the second is far behind.

    The fastest comes first.
    """
    results = ranked((try_together if case.part else try_one_by_one)(case, peers, limit))
    close = min(allowance(best_time(results), limit), LONG_RUN)
    for place, result in enumerate(results[:2]):
        if runs > 1 and (result.seconds or math.inf) <= close:
            again = measure(case, result.solver, runs, limit)
            results[place] = again if again.seconds else result
    return ranked(results[:2]) + results[2:]


def time_finalists(case: Case, earlier: list[Result], runs: int, limit: float) -> list[Result]:
    """Times the two fastest of an earlier run; in the corpus, the second only if it came close.

    Where no peer found a solution, the likeliest gets another try.
    """
    finalists = [result for result in earlier[:2] if result.seconds]
    if not finalists:
        return [measure(case, earlier[0].solver, runs, limit), *earlier[1:]]
    if not case.part:
        return time_peers(case, [result.solver for result in finalists], runs, limit)
    close = [each for each in finalists if best_time([each]) <= CUT_OFF * best_time(finalists)]
    return ranked([measure(case, result.solver, runs, limit) for result in close])
