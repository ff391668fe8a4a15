# SPDX-License-Identifier: BSD-3-Clause
"""The tables of a suite, and the plot of its ratios."""

import statistics
from pathlib import Path

from cases import Case
from protocol import Result

Outcomes = dict[Case, list[Result]]  # ours first, and then the fastest peer's


def markdown(rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def cell(result: Result) -> str:
    if result.seconds:
        return f"{result.seconds:.3g}"
    verdict = result.note.split(":")[0]
    return verdict if verdict == "refused" else f"unsolved ({verdict})"


def mean_row(title: str, cases: list[Case], ratios: dict[str, float]) -> list[str]:
    known = [ratios[case.label()] for case in cases if case.label() in ratios]
    mean = f"{statistics.geometric_mean(known):.2f}" if known else ""
    return [f"Geometric mean, {title}: {len(known)} of {len(cases)} cases", "", "", "", mean, ""]


def write_table(outcomes: Outcomes, path: Path) -> dict[str, float]:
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
    path.write_text(markdown(rows), encoding="utf-8")
    return ratios


def phase_table(outcomes: Outcomes, triad: float) -> str:
    """Our ms in each phase, and in brackets those over the time of its bytes at that rate."""
    def entry(seconds: float = 0, moved: float = 0) -> str:
        distance = f" ({seconds * triad / moved:.1f})" if moved else ""
        return f"{1e3 * seconds:.1f}{distance}" if seconds else ""

    ours = {case.label(): row[0].phases for case, row in outcomes.items()}
    names = dict.fromkeys(name for phases in ours.values() for name in phases)
    rows = [[f"ms (over the triad's time, at {triad / 1e9:.1f} GB/s a rank)", *ours]]
    rows.append(["---", *["--:"] * len(ours)])
    rows += [[name, *(entry(*each.get(name, [])) for each in ours.values())] for name in names]
    return markdown(rows)


def plot(ratios: dict[str, float], path: Path) -> None:
    import matplotlib.pyplot as plt  # Only here, since it is slow to load.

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
