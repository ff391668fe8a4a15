# SPDX-License-Identifier: BSD-3-Clause
"""Times AsyncHSS and its peers on the same systems, and writes tables and plots.

protocol.py says what a contender is given and prints.
all.json has a list of results for each case: ours, and then the peers', the fastest first.
"""

import argparse
import json
import math
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from operator import methodcaller
from pathlib import Path

from cases import BUILD, Case, suites
from corpus_report import PARTS, write_report
from measuring import measure, measure_triad, time_finalists, time_peers
from protocol import Result
from solvers import ALL_PEERS, OUR_DEVICE, OURS
from tables import Outcomes, phase_table, plot, write_table

# The seconds that a run may take.
LIMIT = 30
CORPUS_LIMIT = 20


def pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{text}: {error}") from error


def peers_results(path: str) -> dict[str, list[Result]]:
    """By label, from the all.json of an earlier run."""
    try:
        earlier = json.loads(Path(path).read_text(encoding="utf-8"))
        return {label: [Result(**peer) for peer in row[1:]] for label, row in earlier.items()}
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise ValueError(f"cannot read results from {path}: {error}") from error


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/compare", description=__doc__)
    add = parser.add_argument
    add("suite", nargs="*", help=f"of {', '.join(suites())}; by default all")
    add("--only", type=pattern, action="append", metavar="REGEX",
        help="the cases whose label has a match; may be repeated")
    add("--part", choices=[*PARTS, "all"], default="all", help="of the corpus")
    add("--variant", type=int, nargs="+", default=[0], metavar="N", help="of the generated systems")
    add("--scale", type=float, default=1, metavar="S", help="multiplies the rows of most of those")
    add("--as-device", action="store_true",
        help="run our plan and our code for a GPU on the processor, to see their steps")
    add("--phases", action="store_true",
        help="also say how far each of our phases is from the speed of memory")
    add("--peers", nargs="+", choices=ALL_PEERS, metavar="PEER")
    add_source = parser.add_mutually_exclusive_group().add_argument
    add_source("--ours-only", action="store_true", help="run no peers")
    add_source("--stored", metavar="JSON",
               help="run no peers, and take their results from this all.json of an earlier run")
    add_source("--finalists", metavar="JSON",
               help="run only the two fastest peers of each case in this all.json of an earlier"
               " run; in the corpus, the second only if it came close")
    add("--runs", type=int, default=3,
        help="for each median; the corpus takes more of quick runs, and one of a long run")
    add("--limit", type=float,
        help=f"the seconds that a run may take: {LIMIT}, or {CORPUS_LIMIT} in the corpus")
    add("--output", type=Path, default=BUILD / "comparison")
    options = parser.parse_args()
    if unknown := set(options.suite) - set(suites()):
        parser.error(f"there is no suite {unknown.pop()}")
    if not 0.005 <= options.scale < math.inf or min(options.variant) < 0:
        parser.error("the scale must be at least 0.005, and a variant at least 0")
    if options.runs < 1 or not (options.limit is None or 0 < options.limit < math.inf):
        parser.error("the runs and the limit must be positive")
    if options.stored and Path(options.stored).resolve() == (options.output / "all.json").resolve():
        parser.error("the run would overwrite the stored results: name another --output")
    try:
        source = options.stored or options.finalists
        options.earlier = peers_results(source) if source else {}
    except ValueError as error:
        parser.error(str(error))
    return options


def chosen_cases(options: argparse.Namespace) -> list[Case]:
    known = suites(options.variant, options.scale)
    return [
        replace(case, ours=OUR_DEVICE) if options.as_device and case.ours == OURS else case
        for case in dict.fromkeys(case for name in options.suite or known for case in known[name])
        if not options.only or any(only.search(case.label()) for only in options.only)
        if not case.part or options.part in (case.part, "all")
    ]


def contest(case: Case, options: argparse.Namespace) -> list[Result]:
    """Our result, and then the peers'."""
    runs, limit = options.runs, options.limit or (CORPUS_LIMIT if case.part else LIMIT)
    peers = options.earlier.get(case.label(), [])
    if options.finalists and peers:
        peers = time_finalists(case, peers, runs, limit)
    elif not options.stored and not options.ours_only:
        peers = time_peers(case, case.peers(options.peers), runs, limit)
    return [measure(case, case.ours, runs, limit), *peers]


def log(case: Case, results: list[Result]) -> None:
    print(case.label(), file=sys.stderr)
    for result in results:
        seconds = f"{result.seconds:.3g} s, " if result.seconds else ""
        plan = f"; {result.plan}" if result.plan else ""
        print(f"  {result.solver}: {seconds}{result.note}{plan}", file=sys.stderr)


def report(outcomes: Outcomes, options: argparse.Namespace) -> None:
    if others := {case: row for case, row in outcomes.items() if not case.part}:
        if ratios := write_table(others, options.output / "peers.md"):
            plot(ratios, options.output / "peers.svg")
        print((options.output / "peers.md").read_text(encoding="utf-8"))
    if corpus := {case: row for case, row in outcomes.items() if case.part}:
        print(write_report(corpus, options.limit or CORPUS_LIMIT, options.output))
    if options.phases:
        table = phase_table(outcomes, measure_triad())
        (options.output / "phases.md").write_text(table, encoding="utf-8")
        print(table)


def main() -> None:
    options = parse_options()
    if not (cases := chosen_cases(options)):
        sys.exit("No case is chosen.")
    # In another process, so that GetFEM and Gmsh leave nothing behind in the one that measures.
    with ProcessPoolExecutor(1) as pool:
        list(pool.map(methodcaller("prepare"), cases))
    options.output.mkdir(parents=True, exist_ok=True)
    outcomes: Outcomes = {}
    for case in cases:
        outcomes[case] = contest(case, options)
        log(case, outcomes[case][:2] if options.stored else outcomes[case])
        everything = {key.label(): [asdict(each) for each in row] for key, row in outcomes.items()}
        (options.output / "all.json").write_text(json.dumps(everything, indent=1), encoding="utf-8")
    report(outcomes, options)


if __name__ == "__main__":
    main()
