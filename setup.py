# SPDX-License-Identifier: BSD-3-Clause
"""Builds the Python package by CMake. docs/python.md says what that needs.

There is no pyproject.toml, so that Debian's pip takes Debian's setuptools, and needs no network.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
# A compiler may take two gigabytes.
MOST_JOBS = 4


class BuildByCMake(build_ext):
    def build_extension(self, ext: Extension) -> None:
        if not shutil.which("cmake"):
            sys.exit("asynchss needs CMake, a C++ compiler, MPI and Trilinos: see docs/python.md.")
        folder = Path(self.build_temp).resolve()
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or min(os.cpu_count() or 1, MOST_JOBS)
        options = ["-DAsyncHSS_WHEEL=ON", f"-DPython_EXECUTABLE={sys.executable}",
                   *shlex.split(os.environ.get("CMAKE_ARGS", ""))]
        subprocess.run(["cmake", "-S", ROOT, "-B", folder, *options], check=True)
        subprocess.run(["cmake", "--build", folder, "--parallel", str(jobs)], check=True)
        module = Path(self.get_ext_fullpath(ext.name))
        module.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(folder / "python/asynchss" / module.name, module)


header = (ROOT / "src/AsyncHSS_Version.hpp").read_text(encoding="utf-8")
setup(
    name="asynchss",
    version=".".join(re.findall(r"#define ASYNCHSS_VERSION_\w+ (\d+)", header)),
    description="Solves large sparse non-Hermitian systems, and chooses the method by itself",
    long_description=(ROOT / "docs/python.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    author="The AsyncHSS developers",
    license="BSD-3-Clause",
    python_requires=">=3.10",
    install_requires=["numpy>=1.21", "scipy>=1.8"],
    extras_require={"mpi": ["mpi4py"]},
    package_dir={"": "packages/python"},
    packages=["asynchss"],
    package_data={"asynchss": ["py.typed", "*.pyi"]},
    ext_modules=[Extension("asynchss._core", sources=[])],
    cmdclass={"build_ext": BuildByCMake},
    zip_safe=False,
)
