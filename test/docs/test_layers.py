#!/usr/bin/python3
# SPDX-License-Identifier: BSD-3-Clause
"""Holds the includes to the table of layers in docs/architecture.md."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TABLE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
LAYERS = re.findall(r"^\| `(src[\w/]*|packages)` \|", TABLE, re.M)
SOURCES = [path for top in ("src", "packages") for path in (ROOT / top).rglob("*.[ch]pp")]


def layer_of(path: Path) -> str:
    folder = path.parent.relative_to(ROOT)
    return "packages" if folder.parts[0] == "packages" else str(folder)


def includes_of(path: Path) -> list[str]:
    return re.findall(r'^#include [<"](.+)[>"]', path.read_text(encoding="utf-8"), re.M)


class Layers(unittest.TestCase):
    ours = {path.name: path for path in SOURCES}

    def reach(self, path: Path, trail: tuple[str, ...] = ()) -> set[str]:
        """All that a file includes, through our headers too."""
        self.assertNotIn(path.name, trail, "the includes go round in a circle")
        names = set(includes_of(path))
        for name in names & set(self.ours):
            names = names | self.reach(self.ours[name], (*trail, path.name))
        return names

    def test_the_table_has_every_folder(self) -> None:
        self.assertEqual({layer_of(path) for path in SOURCES}, set(LAYERS))

    def test_includes_point_to_earlier_layers(self) -> None:
        for path in SOURCES:
            for name in set(includes_of(path)) & set(self.ours):
                mine, theirs = (LAYERS.index(layer_of(each)) for each in (path, self.ours[name]))
                self.assertLessEqual(theirs, mine, f"{path.name} includes {name}")

    def test_the_core_needs_no_tpetra_and_the_kernels_no_mpi(self) -> None:
        core = LAYERS[: LAYERS.index("src/core") + 1]
        banned = dict.fromkeys(core, "Tpetra|Belos|Ifpack2|Amesos2|Thyra|Teuchos_(Default|Comm)")
        banned |= dict.fromkeys(("src/kernels", "src/factors"), "Tpetra|Teuchos|mpi")
        for path in (path for path in SOURCES if layer_of(path) in banned):
            found = [name for name in self.reach(path) if re.match(banned[layer_of(path)], name)]
            self.assertEqual(found, [], path.name)


if __name__ == "__main__":
    unittest.main()
