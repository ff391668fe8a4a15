#!/usr/bin/python3
# SPDX-License-Identifier: BSD-3-Clause
"""Holds the build to every released interface: test_released.py HSS_PARAMETERS LAUNCHER...

Each version-N[-COMMIT].json lists what a release offered. A folder of that name holds parameter
files of its users, and in results.json what the release made of them on one rank. Add files for a
release; never edit one.
"""

import json
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
RUNS: dict[str, list[str]] = {
    "solver": [],
    "krylov": ["--method=gmres"],
    "preconditioner": ["--method=gmres", "--preconditioner=hss"],
    "analyze": ["--analyze"],
}


def output_of(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=100).stdout


def result_of(*command: str) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "result.json")
        output_of(*command, f"--json={result}")
        return dict(json.loads(result.read_text(encoding="utf-8")))


def interface(root: Path, parameters: str, solver: list[str]) -> dict[str, list[str]]:
    """The names that users can depend on, under the thing that has them."""
    headers = [path.name for top in ("src", "packages") for path in (root / top).rglob("*.hpp")]
    found = {"headers": [name for name in headers if not re.search("Details|Driver|Gallery", name)]}
    for name, meaning in re.findall(r"^\| `(.+?)` \|.*?\|(.*)", output_of(parameters), re.M):
        values = re.findall("`(.+?)`", meaning.partition("One of")[2])
        found.setdefault(f"parameter {name}", values)
    for flag, text in re.findall(r"^  (--[\w-]+)=?(.*)", output_of(*solver, "--help"), re.M):
        found[f"flag {flag}"] = text.split("|") if "|" in text else []
    for name, flags in RUNS.items():
        found[f"JSON of {name}"] = list(result_of(*solver, "--size=6", *flags))
    with tempfile.TemporaryDirectory() as folder:
        history = Path(folder, "history.csv")
        output_of(*solver, "--size=6", f"--history={history}")
        found["history"] = history.read_text(encoding="utf-8").splitlines()[:1]
    return found


class Released(unittest.TestCase):
    def test_nothing_is_lost(self) -> None:
        present = interface(HERE.parents[1], sys.argv[1], sys.argv[2:])
        releases = sorted(HERE.glob("version-*.json"))
        self.assertTrue(releases)
        for release in releases:
            for thing, names in json.loads(release.read_text(encoding="utf-8")).items():
                with self.subTest(release=release.name, thing=thing):
                    self.assertIn(thing, present)
                    self.assertEqual(set(names) - set(present[thing]), set())

    def test_stored_parameter_files_solve_as_they_did(self) -> None:
        folders = sorted(path for path in HERE.glob("version-*") if path.is_dir())
        self.assertTrue(folders)
        for folder in folders:
            cases = json.loads((folder / "results.json").read_text(encoding="utf-8"))
            for name, case in cases.items():
                with self.subTest(release=folder.name, file=name):
                    found = result_of(*sys.argv[2:], f"--params={folder / name}", *case["flags"])
                    expected = case["result"]
                    self.assertEqual({key: found.get(key) for key in expected}, expected)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
