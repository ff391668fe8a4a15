#!/usr/bin/python3
# SPDX-License-Identifier: BSD-3-Clause
"""Holds the build to every released interface: test_released.py HSS_PARAMETERS LAUNCHER...

Each version-N[-COMMIT].json lists what a release offered. A folder of that name holds parameter
files of its users, and in results.json what the release made of them on one rank. Add files for a
release; never edit one.
"""

import ast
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


def python_interface(package: Path) -> dict[str, list[str]]:
    """The arguments of each public function, and the members of each public class."""
    init = (package / "__init__.py").read_text(encoding="utf-8")
    found = {"Python": re.findall(r'"(\w+)"', init.partition("__all__")[2])}

    def note(name: str, node: ast.AST) -> None:
        if isinstance(node, ast.FunctionDef):
            found[name] = [f"{place}: {each.arg}" for place, each in enumerate(node.args.args)]
            found[name] += [each.arg for each in node.args.kwonlyargs]
        elif isinstance(node, ast.ClassDef):
            found[name] = [ast.unparse(each.target) for each in node.body
                           if isinstance(each, ast.AnnAssign)]
            for each in node.body:
                if re.match("[a-z]|__init__", member := getattr(each, "name", "")):
                    note(f"{name}.{member}", each)

    for path in package.glob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if (name := getattr(node, "name", "")) in found["Python"]:
                note(f"Python {name}", node)
    return found


def c_interface(folder: Path) -> dict[str, list[str]]:
    header = " ".join((folder / "asynchss.h").read_text(encoding="utf-8").split())
    texts = (folder / "AsyncHSS_Details_CText.cpp").read_text(encoding="utf-8")
    return {"C functions": re.findall(r"(?:int|char\*) asynchss_\w+\(.*?\)", header),
            "C constants": re.findall(r"ASYNCHSS_\w+ = \d+", header),
            "C report": re.findall(r'\{"(\w+)", ', texts)}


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
    return (found | c_interface(root / "packages/c")
            | python_interface(root / "packages/python/asynchss"))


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
