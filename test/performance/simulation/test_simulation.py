#!/usr/bin/python3 -B
# SPDX-License-Identifier: BSD-3-Clause
"""test_simulation.py HSS_SIMULATE: the solvers on many simulated ranks, and under odd delays."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import grids

PROGRAM = sys.argv.pop(1)


class Simulation(unittest.TestCase):
    def solve(self, name: str, side: int, ranks: int, *flags: str) -> tuple[float, int, str]:
        """Returns the seconds, the Krylov steps and the plan."""
        with tempfile.TemporaryDirectory() as cache:
            folder = grids.store(name, side, ranks, Path(cache))
            command = [PROGRAM, f"--system={folder}", f"--ranks={ranks}", *flags]
            output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
        seconds, _, _, steps, residual, *plan = output.split()
        self.assertLessEqual(float(residual), 1e-6)
        return float(seconds), int(steps), " ".join(plan)

    def test_multilevel_converges_under_random_and_one_sided_delays(self) -> None:
        for ranks in (2, 7, 27):
            for delay in ("--jitter=0.02", "--one-sided=0.05"):
                with self.subTest(ranks=ranks, delay=delay):
                    flags = ["--acceleration=multilevel", "--latency=1e-3", delay]
                    _, rounds, plan = self.solve("rough-grid", 24, ranks, *flags)
                    self.assertTrue(plan.startswith("asynchronous"), plan)
                    self.assertLess(rounds, 15 if ranks == 2 else 60)

    def test_multilevel_converges_when_ranks_share_the_coarse_rows(self) -> None:
        _, _, plan = self.solve("convection-diffusion", 22, 1100, "--acceleration=multilevel")
        self.assertTrue(plan.startswith("asynchronous"), plan)

    def test_multigrid_takes_few_more_steps_on_many_ranks(self) -> None:
        few, many = (self.solve("rough-grid", 40, ranks) for ranks in (2, 64))
        self.assertIn("coarse correction", many[2])
        self.assertLessEqual(many[1], 1.5 * few[1])

    def test_a_long_latency_is_paid_once_for_each_message_in_a_row(self) -> None:
        # Each half-step waits for ghosts, so 1000 s of latency dwarf all computing.
        seconds, steps, _ = self.solve(
            "convection-diffusion", 12, 2, "--latency=1000", "--one-node", "--splitting=ilu",
            "--acceleration=krylov",
        )
        # A step is an exchange and one or two reductions. The rest is the set-up and the checks.
        self.assertTrue(2 * steps <= seconds / 1000 <= 3 * steps + 20, (seconds, steps))

    def test_a_multilevel_round_takes_two_latencies_and_gains_fivefold(self) -> None:
        for name in ("convection-diffusion", "rough-grid"):
            with self.subTest(name):
                flags = ["--latency=1000", "--acceleration=multilevel"]
                seconds, rounds, plan = self.solve(name, 24, 2, *flags)
                self.assertTrue(plan.startswith("asynchronous"), plan)
                # The rest is the set-up, the first residuals and the final check.
                self.assertLessEqual(round(seconds / 1000), 2 * rounds + 8)
                self.assertLessEqual(5**rounds, 1e6)


if __name__ == "__main__":
    unittest.main()
