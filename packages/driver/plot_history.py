#!/usr/bin/python3
# SPDX-License-Identifier: BSD-3-Clause
"""Plots the files of hss-solve --history against time, in a colour for each run.

The three plots are the residual, and each rank's iterations and staleness.
"""

import argparse
import csv
import os
import shutil
import sys
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

COLUMNS = ["rank", "seconds", "iterations", "residual", "staleness"]
Samples = dict[str, list[float]]


def number_in(column: str, cell: str) -> float:
    """A comma or a point in a count could only separate thousands, and is refused."""
    return float(cell.replace(",", ".")) if column in ("seconds", "residual") else int(cell)


def read(path: Path) -> dict[float, Samples]:
    """The columns of each rank. Raises ValueError, with the line, for another kind of file."""
    data = path.read_bytes()
    is_wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    lines = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace").splitlines()
    rows = [(number, line) for number, line in enumerate(lines, 1) if line.strip(" \t,;")]
    # A spreadsheet may have added a title, and its own separators.
    rows = rows[next((k for k, row in enumerate(rows) if COLUMNS[-1] in row[1].lower()), 0):]
    separator = next((mark for mark in ";\t" if rows and mark in rows[0][1]), ",")
    table = [(number, next(csv.reader([line], delimiter=separator))) for number, line in rows]
    header = [name.strip().lower() for name in table[0][1]] if table else []
    if len(table) < 2 or not set(COLUMNS) <= set(header):
        raise ValueError(f"{path}: this is no history: it needs the columns {', '.join(COLUMNS)}.")
    ranks: dict[float, Samples] = {}
    for number, cells in table[1:]:
        try:
            if len(cells) != len(header):
                raise ValueError(f"there are {len(cells)} values, not {len(header)}")
            row = {name: number_in(name, cells[header.index(name)]) for name in COLUMNS}
        except ValueError as error:
            raise ValueError(f"{path}, line {number}: {error}.") from None
        for name, value in row.items():
            ranks.setdefault(row["rank"], {}).setdefault(name, []).append(value)
    return ranks


def plot(runs: dict[str, dict[float, Samples]]) -> Figure:
    figure = Figure(figsize=(7, 8), layout="constrained")
    residual, iterations, staleness = figure.subplots(3, sharex=True, height_ratios=[2, 1, 1])
    curves = []
    for index, ranks in enumerate(runs.values()):
        colour, first = f"C{index}", ranks[min(ranks)]
        curves += residual.plot(first["seconds"], first["residual"], color=colour)
        if any(value > 0 for value in first["residual"]):
            residual.set_yscale("log")
        residual.plot(first["seconds"][-1], first["residual"][-1], "o", color=colour)
        for samples in ranks.values():
            for axes, name in (iterations, "iterations"), (staleness, "staleness"):
                axes.plot(samples["seconds"], samples[name], color=colour, linewidth=0.7)
    # The names are set afterwards, since a legend would drop one that starts with an underscore.
    for text, name in zip(residual.legend(curves, ["run"] * len(runs)).get_texts(), runs):
        text.set(text=os.fsencode(name).decode(errors="replace"), parse_math=False)
    residual.set_ylabel("Residual: estimated, and true at the dot")
    iterations.set_ylabel("Each rank's iterations")
    staleness.set(xlabel="Seconds", ylabel="Staleness, half-steps")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(prog="hss-plot-history", description=__doc__)
    parser.add_argument("history", nargs="+", type=Path)
    parser.add_argument("--output", type=Path, default=Path("history.png"), help="PNG, SVG or PDF")
    options = parser.parse_args()
    if options.output.suffix.lower() not in (".png", ".svg", ".pdf"):
        parser.error("--output must end in .png, .svg or .pdf")
    matplotlib.rcParams["svg.fonttype"] = "none"
    target = Path(os.path.realpath(options.output))
    draft = target.with_name(f".hss-plot-history.partial-{os.getpid()}{options.output.suffix}")
    try:
        plot({str(path): read(path) for path in options.history}).savefig(draft)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except (OSError, ValueError, csv.Error) as error:
        draft.unlink(missing_ok=True)
        sys.exit(f"hss-plot-history: error: {error}".replace(str(draft), str(options.output)))
    print(f"Wrote {options.output}")


if __name__ == "__main__":
    main()
