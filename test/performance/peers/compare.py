# SPDX-License-Identifier: BSD-3-Clause
"""Times AsyncHSS and its peers on the same systems, and writes a table and a plot.

Each contender is a program of its own on two ranks, with the arguments FOLDER RHS SHARE RUNS
SECONDS SOLVER STEPS. It loads a stored system and makes RUNS runs from scratch. A run is STEPS
solves by one solver, with new values each time, for every column of RHS. It prints
`RESULT seconds residual iterations [plan]` for each run, with the largest residual, and dies if one
takes more than SECONDS. It may also print `MEMORY ratio` and `ERROR message`.
"""

import argparse
import contextlib
import json
import math
import os
import re
import statistics
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Iterator, Optional, Sequence

import matplotlib.pyplot as plt

import problems
import small_cases

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
BUILD = Path(os.environ.get("ASYNCHSS_BUILD") or ROOT / "build").resolve()
TOLERANCE = 1e-6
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
OUR_EXPERT = "AsyncHSS expert"
# With the block size, the rigid-body modes or the fields. Only the second table has them.
EXPERTS = {
    "oseen_momentum": ["PETSc bcgs+block-jacobi", "PETSc bcgs+block-ilu"],
    "stabilised_ns": ["PETSc bcgs+block-ilu", "PETSc bcgs+block-gamg", "PETSc fgmres+schur"],
    "elastic_damped": ["PETSc gmres+rigid-gamg", "PETSc bcgs+rigid-gamg"],
    "taylor_hood": ["PETSc fgmres+schur", "PETSc fgmres+lsc"],
}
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
}
# A peer is cut off at this multiple of the best time so far, plus seconds for a cold start.
CUT_OFF = 1.3
COLD_START = 0.02
# A peer that takes more seconds than this is not timed again.
LONG_RUN = 3
# What Open MPI chooses on one host anyway, without the search for networks or the grace time.
QUICK_MPI = "--mca pml ob1 --mca btl self,vader --mca odls_base_sigkill_timeout 0".split()


@dataclass(frozen=True)
class Case:
    group: str
    problem: str
    rhs: str
    condition: str = "shared"
    variant: Optional[int] = None
    scale: float = 1
    steps: int = 1
    ours: str = OURS

    def label(self) -> str:
        stored = self.variant is None
        parts = [
            f"{Path(self.problem).name.split('.')[0]}, {self.rhs}" if stored else "",
            "" if stored else f"{self.problem}-v{self.variant}",
            self.condition if stored or self.condition != "shared" else "",
            "asynchronous" if self.ours == OUR_MULTILEVEL else "",
            f"scale {self.scale:g}" if self.scale != 1 else "",
            "preconditioner" if self.ours == OUR_PRECONDITIONER else "",
            "expert" if self.ours == OUR_EXPERT else "",
            f"{self.steps} steps" if self.steps > 1 else "",
            "8 right-hand sides" if self.rhs == "eight" else "",
        ]
        return ", ".join(filter(None, parts))

    def store(self) -> Path:
        if self.variant is None:
            return problems.store(self.problem, BUILD / "systems")
        if self.problem in small_cases.CASES:
            return problems.store_small_case(self.problem, BUILD / "systems", self.variant)
        folder = problems.store_application(
            self.problem, BUILD / "systems", self.variant, self.scale
        )
        if self.steps > 1 or self.rhs == "eight":
            problems.store_sequences(folder)
        return folder

    def peers(self, chosen: list[str]) -> list[str]:
        """Its peers among those, the likely winners first. `+kept` never redoes its set-up."""
        if self.ours == OUR_MULTILEVEL:
            # On one node `auto` waits too.
            return OUR_WAITING if self.condition.startswith("link-") else [OURS, *OUR_WAITING]
        if not self.condition.startswith("link-"):
            chosen = [peer for peer in chosen if peer not in PIPELINED]
        if self.ours == OUR_PRECONDITIONER:
            chosen = [peer for peer in chosen if peer.startswith("Belos gmres")]
        chosen = sorted(chosen, key=lambda peer: peer not in FAVOURITES.get(self.problem, []))
        if self.ours == OUR_EXPERT:
            return EXPERTS.get(self.problem, []) + chosen
        if self.steps == 1:
            return chosen
        # A direct solver needs new factors, and Jacobi and Gauss-Seidel have nothing worth keeping.
        kept = {peer: peer + "+kept" for peer in chosen if not re.search("mumps|jacobi|sgs", peer)}
        return [name for peer in chosen for name in (kept.get(peer), peer) if name]


@dataclass
class Result:
    solver: str
    seconds: Optional[float]
    note: str
    memory: Optional[float] = None


def suites(variants: Sequence[int] = (0,), scale: float = 1) -> dict[str, list[Case]]:
    sides = ("paper", "source")
    grids = ["convection-diffusion-64", "rough-grid-64"]
    data = os.environ.get("ASYNCHSS_TEST_DATA")
    files = sorted(Path(data, "matrices").glob("*.mtx*")) if data else []

    def stored(group: str, names: list[str], conditions: Sequence[str] = ("shared",)) -> list[Case]:
        return [
            Case(group, name, rhs, how) for name in names for how in conditions for rhs in sides
        ]

    def assembled(
        group: str, names: list[str], rhs: str = "assembled", steps: int = 1, ours: str = OURS
    ) -> list[Case]:
        return [
            Case(f"{group}, variant {variant}", name, rhs, "shared", variant, scale, steps, ours)
            for variant in variants
            for name in names
        ]

    def hindered(conditions: Sequence[str], ours: str) -> list[Case]:
        systems = [(name, "source", None) for name in grids]
        meshes = [(name, "assembled", k) for k in variants for name in ("supg3d", "reservoir")]
        return [
            Case(how if ours == OURS else f"asynchronous, {how}", name, rhs, how, k, ours=ours)
            for how in conditions
            for name, rhs, k in [*systems, *meshes]
        ]

    links = ["link-1", "link-5"]
    transport = assembled("transport", problems.TRANSPORT)
    coupled = assembled("coupled", problems.COUPLED)
    repeated = ["transient", "reservoir"]
    return {
        "large": stored("large", [name for name in problems.GENERATED if name not in grids]),
        "link": hindered(["link-0.1", *links], OURS),
        "asynchrony": hindered([*links, "paused"], OUR_MULTILEVEL),
        "uneven": stored("uneven", grids[:1], ["unequal", "busy"]),
        "public": stored("public", [str(file) for file in files]),
        "transport": transport,
        "coupled": coupled,
        "applications": transport + coupled,
        "expert": assembled("expert", problems.COUPLED, ours=OUR_EXPERT),
        "small": assembled("small", list(small_cases.CASES)),
        "preconditioner": assembled("preconditioner", problems.TRANSPORT, ours=OUR_PRECONDITIONER),
        "reuse": assembled("reuse", repeated, steps=10) + assembled("reuse", repeated, "eight"),
    }


@contextlib.contextmanager
def launcher(condition: str) -> Iterator[list[str]]:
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
        yield ["timeout", "900", "mpirun", "-np", "2", *QUICK_MPI, *pauses]


def program(solver: str, is_complex: bool) -> Optional[list[str]]:
    """None where Debian has no such solver for the scalar, or a faulty one."""
    if solver.startswith("PETSc"):
        kind = "complex" if is_complex else "real"
        home = max(Path("/usr/lib/petscdir").glob(f"petsc*/*-{kind}"))
        paths = [f"PETSC_DIR={home}", f"PYTHONPATH={home}/lib/python3/dist-packages"]
        command = ["env", *paths, sys.executable, str(HERE / "petsc_contender.py")]
        return None if ("hypre" if is_complex else "ldlt") in solver else command
    if is_complex and solver not in (OURS, OUR_EXPERT, "Belos gmres+riluk"):
        return None
    return [str(BUILD / "bin/hss-contender")]


def read_result(solver: str, output: str, errors: str, runs: int, limit: float) -> Result:
    def tagged(tag: str) -> list[list[str]]:
        return [line.split()[1:] for line in output.splitlines() if line.startswith(tag + " ")]

    lines = tagged("RESULT")
    if tagged("ERROR"):
        verdict = "refused" if solver.startswith("AsyncHSS") else "failed"
        return Result(solver, None, f"{verdict}: {' '.join(tagged('ERROR')[0])}")
    if any(not float(line[1]) <= TOLERANCE for line in lines):
        return Result(solver, None, "missed the tolerance")
    times = [float(line[0]) for line in lines] + [math.inf] * (runs - len(lines))
    if math.isinf(statistics.median(times)):
        return Result(solver, None, f"over {limit:.3g} s" if "Alarm" in errors else "failed")
    note = f"{lines[0][2]} iterations {' '.join(lines[0][3:])}"
    memory = float(tagged("MEMORY")[0][0]) if tagged("MEMORY") else None
    return Result(solver, statistics.median(times), note.strip(), memory)


def measure(case: Case, solver: str, runs: int, limit: float) -> Optional[Result]:
    folder = case.store()
    command = program(solver, (folder / "complex").exists())
    if command is None:
        return None
    share = 0.25 if case.condition == "unequal" else 0.5
    command += map(str, (folder, case.rhs, share, runs, limit, solver.split()[1], case.steps))
    with launcher(case.condition) as start:
        done = subprocess.run(
            start + command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
        )
    return read_result(solver, done.stdout, done.stderr, runs, limit)


def fastest(results: list[Result]) -> Optional[Result]:
    solved = [result for result in results if result.seconds]
    return min(solved, key=lambda result: result.seconds or 0) if solved else None


def contest(case: Case, peers: list[str], runs: int, limit: float) -> list[Result]:
    """Each peer runs once. Then the two fastest and we run again, one after the other.

    Our result comes first, and then the fastest peer's.
    """
    results: list[Result] = []
    allowed = limit
    for peer in peers:
        # The values change too little for new set-ups to rescue what was far too slow without.
        if any(each.solver == peer + "+kept" and each.note.startswith("over") for each in results):
            continue
        results += filter(None, [measure(case, peer, 1, allowed)])
        if (best := fastest(results)) and best.seconds:
            allowed = min(limit, CUT_OFF * best.seconds + COLD_START)
    results.sort(key=lambda result: result.seconds or math.inf)
    for place, result in enumerate(results[:2]):
        if runs > 1 and result.seconds and result.seconds <= min(allowed, LONG_RUN):
            again = measure(case, result.solver, runs, limit)
            if again and again.seconds:
                again.note += f"; median of {runs}"
                results[place] = again
    results[:2] = sorted(results[:2], key=lambda result: result.seconds or math.inf)
    return [*filter(None, [measure(case, case.ours, runs, limit)]), *results]


def finalists(path: Path) -> dict[str, list[str]]:
    """For each case of an earlier all.json that had peers, the two fastest that solved it."""
    earlier = json.loads(path.read_text(encoding="utf-8"))
    return {
        label: [peer["solver"] for peer in peers[:2] if peer["seconds"]]
        for label, (_, *peers) in earlier.items()
        if peers
    }


def cell(result: Result) -> str:
    if result.seconds:
        return f"{result.seconds:.3g}"
    return "refused" if result.note.startswith("refused") else f"unsolved ({result.note})"


def mean_row(title: str, cases: list[Case], ratios: dict[str, float]) -> list[str]:
    known = [ratios[case.label()] for case in cases if case.label() in ratios]
    mean = f"{statistics.geometric_mean(known):.2f}" if known else ""
    return [f"Geometric mean, {title}: {len(known)} of {len(cases)} cases", "", "", "", mean, ""]


def write_table(outcomes: dict[Case, list[Result]], path: Path) -> dict[str, float]:
    """Returns the ratios."""
    rows = [
        ["Case", "AsyncHSS, s", "Fastest peer", "s", "Ratio", "Our memory over the matrix's"],
        ["---", "--:", "---", "--:", "--:", "--:"],
    ]
    ratios = {}
    for case, (ours, *peers) in outcomes.items():
        peer = ["none solves it" if peers else "", "", ""]
        if peers and peers[0].seconds:
            peer = [peers[0].solver, cell(peers[0]), ""]
            if ours.seconds:
                ratios[case.label()] = peers[0].seconds / ours.seconds
                peer[2] = f"{ratios[case.label()]:.2f}"
        memory = "" if ours.memory is None else f"{ours.memory:.1f}"
        rows.append([case.label(), cell(ours), *peer, memory])
    if ratios:
        groups = dict.fromkeys(case.group for case in outcomes)
        for group in groups if len(groups) > 1 else []:
            rows.append(mean_row(group, [case for case in outcomes if case.group == group], ratios))
        rows.append(mean_row("all", list(outcomes), ratios))
    path.write_text("".join(f"| {' | '.join(row)} |\n" for row in rows), encoding="utf-8")
    return ratios


def plot(ratios: dict[str, float], path: Path) -> None:
    plt.rcParams["svg.fonttype"] = "none"
    figure, axes = plt.subplots(figsize=(8, 1 + 0.25 * len(ratios)), layout="constrained")
    colours = ["tab:blue" if ratio >= 1 else "tab:red" for ratio in ratios.values()]
    bars = axes.barh(list(ratios), [ratio - 1 for ratio in ratios.values()], left=1, color=colours)
    axes.bar_label(bars, [f"{ratio:.2f}" for ratio in ratios.values()], padding=3)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.use_sticky_edges = False
    axes.margins(x=0.1, y=0.01)
    axes.invert_yaxis()
    axes.set_xlabel("Time of the fastest peer over that of AsyncHSS")
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{text}: {error}") from error


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/compare", description=__doc__)
    add = parser.add_argument
    add("suite", nargs="*", help=f"of {', '.join(suites())}; by default all")
    add("--only", type=pattern, action="append", metavar="REGEX",
        help="the cases whose label has a match; may be repeated")
    add("--variant", type=int, nargs="+", default=[0], metavar="N", help="of the applications")
    add("--scale", type=float, default=1, metavar="S", help="multiplies the applications' rows")
    add("--peers", nargs="+", default=PEERS[:2] + PIPELINED + PEERS[2:],
        choices=PEERS + PIPELINED, metavar="PEER")
    add("--ours-only", action="store_true", help="run no peers")
    add("--finalists", type=Path, metavar="JSON",
        help="run only the two fastest peers of each case in this all.json of an earlier run")
    add("--runs", type=int, default=3, help="for each median")
    add("--limit", type=float, default=30, help="the seconds that a run may take")
    add("--output", type=Path, default=BUILD / "comparison")
    options = parser.parse_args()
    if unknown := set(options.suite) - set(suites()):
        parser.error(f"there is no suite {unknown.pop()}")
    if not 0.005 <= options.scale < math.inf or min(options.variant) < 0:
        parser.error("the scale must be at least 0.005, and a variant at least 0")
    if options.runs < 1 or not 0 < options.limit < math.inf:
        parser.error("the runs and the limit must be positive")
    if options.finalists and not options.finalists.is_file():
        parser.error(f"there is no file {options.finalists}")
    return options


def main() -> None:
    options = parse_options()
    known = suites(options.variant, options.scale)
    cases = [
        case
        for case in dict.fromkeys(case for name in options.suite or known for case in known[name])
        if not options.only or any(only.search(case.label()) for only in options.only)
    ]
    shortlists = finalists(options.finalists) if options.finalists else {}
    # In another process, so that GetFEM and Gmsh leave nothing behind in the one that measures.
    with ProcessPoolExecutor(1) as pool:
        list(pool.map(Case.store, cases))
    options.output.mkdir(parents=True, exist_ok=True)
    outcomes: dict[Case, list[Result]] = {}
    for case in cases:
        peers = [] if options.ours_only else shortlists.get(case.label(), case.peers(options.peers))
        outcomes[case] = contest(case, peers, options.runs, options.limit)
        print(case.label(), file=sys.stderr)
        for result in outcomes[case]:
            seconds = f"{result.seconds:.3g} s, " if result.seconds else ""
            print(f"  {result.solver}: {seconds}{result.note}", file=sys.stderr)
        everything = {key.label(): [asdict(each) for each in row] for key, row in outcomes.items()}
        (options.output / "all.json").write_text(json.dumps(everything, indent=1), encoding="utf-8")
    if ratios := write_table(outcomes, options.output / "peers.md"):
        plot(ratios, options.output / "peers.svg")
    print((options.output / "peers.md").read_text(encoding="utf-8"))


if __name__ == "__main__":
    main()
