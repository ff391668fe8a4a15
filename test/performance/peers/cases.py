# SPDX-License-Identifier: BSD-3-Clause
"""The cases of the comparison, and the suites that they form."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Sequence

import awkward_cases
import problems
import reported_cases
import small_cases
from solvers import (CORPUS_PEERS, EXPERTS, FAVOURITES, MUMPS, NEWTON_PEERS, OUR_EXPERT,
                     OUR_MULTILEVEL, OUR_PRECONDITIONER, OUR_WAITING, OURS, PEERS, PIPELINED, suits)

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
BUILD = Path(os.environ.get("ASYNCHSS_BUILD") or ROOT / "build").resolve()
# The reported cases are in the corpus at this share of their full size.
REPORTED_SCALE = 0.6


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
    part: str = ""  # of the corpus, if it is in that: "tuning" or "held-out"

    def label(self) -> str:
        stored = self.variant is None
        if self.part:
            name = problems.short_name(self.problem) + ("" if stored else f"-v{self.variant}")
            return f"{self.group}/{name}" + (f"-x{self.scale:g}" if self.scale != 1 else "")
        parts = [
            f"{problems.short_name(self.problem)}, {self.rhs}" if stored else "",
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
        folder = problems.store_assembled(self.problem, BUILD / "systems", self.variant, self.scale)
        if self.steps > 1 or self.rhs == "eight":
            problems.store_sequences(folder)
        return folder

    def prepare(self) -> None:
        self.store()

    def arguments(self, runs: int, limit: float, solver: str) -> list[str]:
        """Those of a contender."""
        share = 0.25 if self.condition == "unequal" else 0.5
        return list(map(str, (self.store(), self.rhs, share, runs, limit, solver, self.steps)))

    def is_complex(self) -> bool:
        return (self.store() / "complex").exists()

    def is_over_link(self) -> bool:
        return self.condition.startswith("link-")

    def is_contested(self) -> bool:
        """Only we run on an easy twin, and on a system without a solution."""
        return self.problem not in [*awkward_cases.TWINS, *awkward_cases.WITHOUT_SOLUTION]

    def peers(self, chosen: Optional[list[str]]) -> list[str]:
        """Its peers, among the chosen ones if there are any, with the likely winners first."""
        matrix = problems.symmetries(self.store()), self.is_complex()
        names = self.corpus_peers(chosen) if self.part else self.suite_peers(chosen)
        return [name for name in names if suits(name, *matrix)]

    def favourites_first(self, peers: list[str]) -> list[str]:
        is_small = self.part and self.group in ("public", "reported", "small")
        favourites = MUMPS if is_small else FAVOURITES.get(self.problem, [])
        return sorted(peers, key=lambda peer: peer not in favourites)

    def corpus_peers(self, chosen: Optional[list[str]]) -> list[str]:
        peers = [peer for peer in CORPUS_PEERS if not chosen or peer in chosen]
        return self.favourites_first(peers) if self.is_contested() else []

    def suite_peers(self, chosen: Optional[list[str]]) -> list[str]:
        """`+kept` never redoes its set-up."""
        chosen = chosen or PEERS[:2] + PIPELINED + PEERS[2:]
        if self.ours == OUR_MULTILEVEL:
            # On one node `auto` waits too.
            return OUR_WAITING if self.is_over_link() else [OURS, *OUR_WAITING]
        if not self.is_over_link():
            chosen = [peer for peer in chosen if peer not in PIPELINED]
        if self.ours == OUR_PRECONDITIONER:
            chosen = [peer for peer in chosen if peer.startswith("Belos gmres")]
        chosen = self.favourites_first(chosen)
        if self.ours == OUR_EXPERT:
            return EXPERTS.get(self.problem, []) + chosen
        if self.steps == 1:
            return chosen
        # A direct solver needs new factors, and Jacobi and Gauss-Seidel have nothing worth keeping.
        kept = {peer: peer + "+kept" for peer in chosen if not re.search("mumps|jacobi|sgs", peer)}
        return [name for peer in chosen for name in (kept.get(peer), peer) if name]


@dataclass(frozen=True)
class Simulation(Case):
    """A whole run of hss-newton, which makes its own systems. `rhs` is the order of the rows."""

    def label(self) -> str:
        scale = f", scale {self.scale:g}" if self.scale != 1 else ""
        return f"{self.problem}, {self.rhs}{scale}"

    def prepare(self) -> None:
        """Nothing is stored."""

    def arguments(self, runs: int, limit: float, solver: str) -> list[str]:
        return [self.problem, self.rhs, str(self.scale), str(runs), str(limit), solver]

    def peers(self, chosen: Optional[list[str]]) -> list[str]:
        return [peer for peer in NEWTON_PEERS if not chosen or peer in chosen]


def public_files(pattern: str) -> list[str]:
    """The matrices of the test data, without the right-hand sides."""
    data = os.environ.get("ASYNCHSS_TEST_DATA")
    files = sorted(Path(data, "matrices").glob(pattern)) if data else []
    return [str(file) for file in files if "_b.mtx" not in file.name]


def corpus(variants: Sequence[int], scale: float) -> list[Case]:
    """Every third system of each group, by name, is held out. A twin follows its awkward case."""
    def split(names: Sequence[str]) -> list[tuple[str, str]]:
        ordered = enumerate(sorted(names, key=problems.short_name))
        return [(name, "held-out" if place % 3 == 1 else "tuning") for place, name in ordered]

    public = [
        Case("public", file, "own" if problems.own_side(file) else "paper", part=part)
        for file, part in split(public_files("*.mtx*") + public_files("hard/*.mtx*"))
    ]
    groups = [
        ("reported", list(reported_cases.CASES), REPORTED_SCALE * scale),
        ("small", list(small_cases.CASES), 1),
        ("awkward", list(awkward_cases.CASES), scale),
        ("applications", problems.TRANSPORT + problems.COUPLED, scale),
        ("multiphysics", problems.MULTIPHYSICS, scale),
    ]
    return public + [
        Case(group, name, "assembled", variant=variant, scale=size, part=part)
        for group, names, size in groups
        for variant in variants
        for base, part in split(names)
        for name in (base, f"{base}_twin")
        if name == base or name in awkward_cases.TWINS
    ]


def suites(variants: Sequence[int] = (0,), scale: float = 1) -> dict[str, list[Case]]:
    sides = ("paper", "source")
    grids = ["convection-diffusion-64", "rough-grid-64"]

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
        "public": stored("public", public_files("*.mtx*")),
        "transport": transport,
        "coupled": coupled,
        "applications": transport + coupled,
        "expert": assembled("expert", problems.COUPLED, ours=OUR_EXPERT),
        "fields": assembled("fields", problems.MULTIPHYSICS, ours=OUR_EXPERT),
        "small": assembled("small", list(small_cases.CASES)),
        "preconditioner": assembled("preconditioner", problems.TRANSPORT, ours=OUR_PRECONDITIONER),
        "reuse": assembled("reuse", repeated, steps=10) + assembled("reuse", repeated, "eight"),
        "newton": [
            Simulation(f"newton, {order}", model, order, scale=scale)
            for order in ("by-node", "by-field")
            for model in ("cavity", "chemistry", "two_phase")
        ],
        "corpus": corpus(variants, scale),
    }
