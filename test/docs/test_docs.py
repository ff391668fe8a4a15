#!/usr/bin/python3
# SPDX-License-Identifier: BSD-3-Clause
"""Holds the manual to the code: test_docs.py HSS_PARAMETERS"""

import re
import subprocess
import sys
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
TRIED = [*ROOT.glob("example/*"), *ROOT.glob("test/install/*.*"), *ROOT.glob("test/hosts/*")]


def text_of(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def lines_of(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def is_excerpt(snippet: str, source: str) -> bool:
    """Whether the source has the snippet's lines, in their order."""
    rest = iter(lines_of(source))
    return all(line in rest for line in lines_of(snippet))


class Manual(unittest.TestCase):
    def test_the_parameters_are_the_generated_ones(self) -> None:
        for page, command in (("parameters", sys.argv[1:]), ("rules", sys.argv[1:] + ["--rules"])):
            run = subprocess.run(command, capture_output=True, text=True, check=True)
            self.assertEqual(text_of(ROOT / f"docs/{page}.md"), run.stdout)

    def test_all_code_comes_from_a_program_that_is_run(self) -> None:
        pattern = re.compile(r"^```(?:cpp|c|fortran|python|cmake|xml|diff)\n(.*?)^```", re.M | re.S)
        snippets = [snippet for page in PAGES for snippet in pattern.findall(text_of(page))]
        self.assertTrue(snippets)
        sources = [text_of(path) for path in TRIED]
        for snippet in snippets:
            self.assertTrue(any(is_excerpt(snippet, source) for source in sources), snippet)

    def test_links_and_scripts_exist(self) -> None:
        for page in PAGES:
            for link in re.findall(r"\]\((?!https?:)([^)#]+)", text_of(page)):
                self.assertTrue((page.parent / link).exists(), f"{page.name}: {link}")
            for script in re.findall(r"scripts/[\w-]+", text_of(page)):
                self.assertTrue((ROOT / script).exists(), f"{page.name}: {script}")

    def test_the_citation_has_the_version(self) -> None:
        header = text_of(ROOT / "src/AsyncHSS_Version.hpp")
        version = ".".join(re.findall(r"#define ASYNCHSS_VERSION_\w+ (\d+)", header))
        self.assertIn(f"\nversion: {version}\n", text_of(ROOT / "CITATION.cff"))


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
