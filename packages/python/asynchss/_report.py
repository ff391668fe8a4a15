# SPDX-License-Identifier: BSD-3-Clause
"""What a solve tells of itself."""

import os
import sys
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, repr=False)
class Report:
    """What a solve did. Only the times and the kernel differ between ranks.

    Attributes
    ----------
    reason : str
        Why it ended: "converged", "iteration limit", "time limit", "stagnated", "diverged",
        "singular", "memory limit" or "not finite".
    residuals : list of float
        For each right-hand side, |b - Ax| of the returned x, over |b| unless you have set another
        "Residual Scaling". For a complex b under a real matrix, this and the next three have the
        worse of the real and the imaginary part.
    equilibrated_residuals : list of float
        The same with each row divided by its largest entry. It must meet the tolerance too.
    backward_errors, forward_errors : list of float
        The second is an estimate of the relative error of x, and is empty for most methods.
    steps : int
        What `maxiter` limits: the steps of the Krylov method, or else the iterations.
    krylov_iterations, iterations_min, iterations_max : int
        The last two count the sweeps of the slowest and the fastest rank.
    plan : str
        The method that ran, for people to read.
    alpha, mode, splitting, acceleration, precision, kernel, direct_solve
        Its settings.
    reuse : str
        What was kept of an earlier set-up: "none", "structure", "coarse levels" or "full".
    advice : str
        After a failure, which of your settings may have caused it.
    setup_seconds, solve_seconds, phase_seconds
        The time, and its parts by their names.
    """

    reason: str
    residuals: list[float]
    equilibrated_residuals: list[float]
    backward_errors: list[float]
    forward_errors: list[float]
    steps: int
    krylov_iterations: int
    iterations_min: int
    iterations_max: int
    plan: str
    alpha: float
    mode: str
    splitting: str
    acceleration: str
    precision: str
    kernel: str
    direct_solve: str
    reuse: str
    advice: str
    setup_seconds: float
    solve_seconds: float
    phase_seconds: dict[str, float]

    @property
    def converged(self) -> bool:
        """Whether the true residual meets the tolerance for every right-hand side."""
        return self.reason == "converged"

    @property
    def residual(self) -> float:
        """The largest of `residuals`."""
        return float(np.max(self.residuals, initial=0))

    def __repr__(self) -> str:
        return (f"<Report: {self.reason} after {self.steps} step{'s' * (self.steps != 1)}, residual"
                f" {self.residual:.2g}, {self.setup_seconds + self.solve_seconds:.3g} s;"
                f" {self.plan or self.splitting}>")


class NotConverged(np.linalg.LinAlgError):
    """A solve has ended short of its tolerance. `x` is its result, and `report` tells why."""

    def __init__(self, x: NDArray[Any], report: Report) -> None:
        super().__init__(x, report)
        self.x = x
        self.report = report

    def __str__(self) -> str:
        report = self.report
        even = np.max(report.equilibrated_residuals, initial=0)
        return (f'the solve has ended as "{report.reason}" after {report.steps} steps, with the'
                f" residual {report.residual:.2g} ({even:.2g} with equilibrated rows)."
                f" {report.advice}").rstrip()


class SolverWarning(RuntimeWarning):
    """A setting had no effect, a result is doubtful, or a solve with `strict=False` has failed."""


def warn(text: str) -> None:
    """Names the user's line, however deep in the package this is called."""
    level, frame = 1, sys._getframe()
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, SolverWarning, stacklevel=level)
