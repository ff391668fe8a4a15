# SPDX-License-Identifier: BSD-3-Clause
"""The report on the corpus: its tables, its summary and its performance profile."""

import math
import statistics
import textwrap
from dataclasses import dataclass, replace
from pathlib import Path

import problems
from awkward_cases import WITHOUT_SOLUTION
from cases import Case
from protocol import Result
from tables import Outcomes, cell, markdown

# We are behind on a system if the ratio is below this, and we also lose more than these seconds.
BEHIND_RATIO = 0.6
BEHIND_SECONDS = 0.005
PLAN_WIDTH = 70
PARTS = {"tuning": "Tuning", "held-out": "Held out"}


@dataclass
class Match:
    """Us against the fastest peer. A side without a solution is charged the limit."""

    case: Case
    ours: Result
    peer: Result
    limit: float

    def times(self) -> tuple[float, float]:
        return self.ours.seconds or self.limit, self.peer.seconds or self.limit

    def ratio(self) -> float:
        ours, peer = self.times()
        return peer / ours

    def solvers(self) -> int:
        """How many of the two sides solve it."""
        return bool(self.ours.seconds) + bool(self.peer.seconds)

    def is_behind(self) -> bool:
        ours, peer = self.times()
        return self.ratio() < BEHIND_RATIO and ours - peer > BEHIND_SECONDS

    def ratio_cell(self) -> str:
        bound = "under " if not self.ours.seconds else "over " if not self.peer.seconds else ""
        digits = ".2f" if self.ratio() >= 0.1 else ".2g"
        return f"{bound}{self.ratio():{digits}}" if self.solvers() else ""


def matches_of(outcomes: Outcomes, limit: float) -> list[Match]:
    return [Match(case, row[0], row[1], limit) for case, row in outcomes.items() if len(row) > 1]


def systems_table(outcomes: Outcomes, limit: float) -> str:
    rows = [["System", "Rows", "AsyncHSS, s", "Our plan", "Fastest peer", "s", "Ratio"],
            ["---", "--:", "--:", "---", "---", "--:", "--:"]]
    for case, (ours, *peers) in outcomes.items():
        if case.is_contested():
            peer = ["", "", ""]
            if peers:
                name = peers[0].solver.removeprefix("PETSc ")
                found = [name, cell(peers[0])] if peers[0].seconds else ["none solves it", ""]
                peer = [*found, Match(case, ours, peers[0], limit).ratio_cell()]
            size = f"{problems.count_rows(case.store()):,}"
            plan = textwrap.shorten(ours.plan, PLAN_WIDTH, placeholder="…")
            rows.append([case.label(), size, cell(ours), plan, *peer])
    return markdown(rows)


def twins_table(outcomes: Outcomes) -> str:
    rows = [["Awkward case", "AsyncHSS, s", "On its easy twin, s", "Over the twin"],
            ["---", "--:", "--:", "--:"]]
    for case, (ours, *_) in outcomes.items():
        for twin in outcomes.get(replace(case, problem=f"{case.problem}_twin"), [])[:1]:
            factor = f"{ours.seconds / twin.seconds:.2f}" if ours.seconds and twin.seconds else ""
            rows.append([case.label(), cell(ours), cell(twin), factor])
    return markdown(rows) if rows[2:] else ""


def findings(outcomes: Outcomes, limit: float) -> str:
    def listed(items: list[str]) -> str:
        return f"{len(items)}: {', '.join(items)}" if items else "none"

    matches = matches_of(outcomes, limit)
    both = sorted((match for match in matches if match.solvers() == 2), key=Match.ratio)
    scores = {match.case: f"{match.case.label()} ({match.ratio_cell()})" for match in both}
    unsolved = [case.label() for case, (ours, *_) in outcomes.items()
                if not ours.seconds and case.problem not in WITHOUT_SOLUTION]
    lines = [
        f"Unsolved by us: {listed(unsolved)}",
        "Unsolved by every peer: "
        + listed([match.case.label() for match in matches if not match.peer.seconds]),
        f"The worst ratio of those that both solve: {next(iter(scores.values()), 'none')}",
        f"Solved, but below {BEHIND_RATIO} and more than {1000 * BEHIND_SECONDS:g} ms behind: "
        + listed([scores[match.case] for match in both if match.is_behind()]),
    ]
    for case, (ours, *_) in outcomes.items():
        if case.problem in WITHOUT_SOLUTION:
            end = f"we give up in {ours.gave_up_after:.3g} s" if ours.gave_up_after else ours.note
            claim = "we claim one; " if ours.seconds else ""
            lines.append(f"{case.label()} has no solution: {claim}{end}")
    return "".join(f"- {line}\n" for line in lines)


def mean_cell(matches: list[Match]) -> str:
    def mean(solvers: int) -> str:
        ratios = [match.ratio() for match in matches if match.solvers() >= solvers]
        return f"{statistics.geometric_mean(ratios):.2f} ({len(ratios)})" if ratios else "none"

    return f"{mean(2)}; {mean(1)}" if mean(1) != mean(2) else mean(2)


def means_table(matches: list[Match], limit: float) -> str:
    parts = {title: [part] for part, title in PARTS.items()
             if any(match.case.part == part for match in matches)}
    parts |= {"All": list(PARTS)} if len(parts) > 1 else {}
    groups = {match.case.group: [match.case.group] for match in matches}
    groups["all"] = list(groups)
    rows = [["Group", *parts], ["---", *["--:"] * len(parts)]] + [
        [title] + [mean_cell([m for m in matches if m.case.group in group and m.case.part in part])
                   for part in parts.values()]
        for title, group in groups.items()
    ]
    return markdown(rows) + (
        "\nThe first mean is over the systems that both sides solve, and counts them. A second"
        f"\nadds those that only one side solves, and charges the other the limit of {limit:g} s.\n"
    )


def draw_profile(matches: list[Match], path: Path) -> None:
    """Dolan and Moré's. It has no single peer, since one that was cut off has no known time."""
    import matplotlib.pyplot as plt  # Only here, since it is slow to load.

    times = [[side.seconds or math.inf for side in (match.ours, match.peer)] for match in matches]
    curves = {
        name: sorted(pair[side] / min(pair) for pair in times if pair[side] < math.inf)
        for side, name in enumerate(["AsyncHSS", "The fastest peer on each system"])
    }
    end = 1.2 * max([4, *(factor for factors in curves.values() for factor in factors)])
    plt.rcParams["svg.fonttype"] = "none"
    figure, axes = plt.subplots(figsize=(6, 3.2), layout="constrained")
    for name, factors in curves.items():
        shares = [100 * count / len(matches) for count in range(len(factors) + 1)]
        axes.step([1, *factors, end], [*shares, shares[-1]], where="post", label=name)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, end), ylim=(0, 102), xlabel="Time over that of the faster of the two",
             ylabel=f"Solved within that, % of {len(matches)} systems")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def write_report(outcomes: Outcomes, limit: float, folder: Path) -> str:
    """Writes corpus.md, which it also returns, and profile.svg."""
    sections = ["A ratio is the time of the fastest peer over that of AsyncHSS.\n"]
    for part, title in PARTS.items():
        if own := {case: row for case, row in outcomes.items() if case.part == part}:
            sections += [f"## {title}\n", systems_table(own, limit), twins_table(own),
                         findings(own, limit)]
    if matches := matches_of(outcomes, limit):
        sections += ["## Geometric means\n", means_table(matches, limit)]
        draw_profile(matches, folder / "profile.svg")
    report = "\n".join(filter(None, sections))
    (folder / "corpus.md").write_text(report, encoding="utf-8")
    return report
