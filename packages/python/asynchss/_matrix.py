# SPDX-License-Identifier: BSD-3-Clause
"""A matrix in the compiled part, with all that is needed to give it another."""

from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._input import Array, Rows, joined, real_columns_of, rows_of, split
from ._ranks import Ranks
from ._report import warn


class Matrix:
    """What a solver and a preconditioner have in common. All is collective."""

    def __init__(self, ranks: Ranks, A: Any, parameters: dict[str, Any],
                 hints: dict[str, Optional[ArrayLike]], is_preconditioner: bool,
                 lends_values: bool = False) -> None:
        self.ranks = ranks
        self._parameters = parameters
        self._is_preconditioner = is_preconditioner
        self._hints = ranks.checked(lambda: {
            name: real_columns_of(hint, name).copy("F")
            for name, hint in hints.items() if hint is not None
        })
        if len(set(ranks.gather(tuple(self._hints)))) > 1:
            raise ValueError("fields, coordinates and null_space must be on all ranks or on none")
        self._build(self._read(A), lends_values)

    def _read(self, A: Any) -> Rows:
        rows = self.ranks.checked(lambda: rows_of(A))
        facts = self.ranks.gather((rows.shape, np.iscomplexobj(rows.values)))
        total = sum(shape[0] for shape, _ in facts)
        for shape, _ in facts:
            if shape[1] != total:
                raise ValueError(f"A must be square, but has {total} rows and {shape[1]} columns")
        if any(is_complex for _, is_complex in facts):
            return rows._replace(values=rows.values.astype(complex, copy=False))
        return rows

    def _build(self, rows: Rows, lends_values: bool = False) -> None:
        core = _core.Solver(self.ranks.handle(), rows.starts, rows.columns, rows.values,
                            lends_values)
        core.set_parameters(self._parameters, self._is_preconditioner)
        for name, values in self._hints.items():
            core.set_hint(getattr(_core.Hint, name), values)
        self.core = core
        self.shape = rows.shape
        self.dtype = rows.values.dtype

    def update(self, A: Any) -> None:
        rows = self._read(A)
        if any(self.ranks.gather(rows.shape != self.shape)):
            raise ValueError("the new matrix must have the shape of the old one")
        if not self.core.take_if_alike(rows.starts, rows.columns, rows.values):
            self._build(rows)

    def set_up(self) -> None:
        self.core.set_up(self._is_preconditioner)
        self.pass_on_warnings()

    def pass_on_warnings(self) -> None:
        for text in self.core.take_warnings():
            warn(text)

    def splits(self, *vectors: Array) -> bool:
        """Whether the matrix is real, and one of the vectors is not on some rank."""
        return self.dtype.kind != "c" and any(self.ranks.gather(any(map(np.iscomplexobj, vectors))))

    def packed(self, columns: Array, splits: bool) -> Array:
        """In the matrix's type."""
        return split(columns) if splits else columns.astype(self.dtype, "F", copy=False)

    @staticmethod
    def unpacked(columns: Array, splits: bool, shape: tuple[int, ...]) -> Array:
        return (joined(columns) if splits else columns).reshape(shape)
