# SPDX-License-Identifier: BSD-3-Clause
"""The preconditioner."""

from typing import Any, Mapping, Optional

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ._input import Array, columns_of
from ._matrix import Matrix
from ._ranks import Ranks
from ._solver import Method, with_method


class Preconditioner(LinearOperator):
    """An approximate inverse of a matrix, from `preconditioner`. `print` shows its method."""

    def __init__(self, matrix: Matrix) -> None:
        super().__init__(matrix.dtype, (matrix.shape[0], matrix.shape[0]))
        self._matrix = matrix

    @property
    def method(self) -> dict[str, Any]:
        """The whole tree that is in effect."""
        return self._matrix.core.method()

    def __str__(self) -> str:
        return self._matrix.core.view().rstrip() or repr(self)

    def update(self, A: Any) -> None:
        """Takes another matrix of the same shape. For new values it keeps orders and aggregates."""
        self._matrix.update(A)
        self.dtype = self._matrix.dtype
        self._matrix.set_up()

    def _apply(self, vectors: ArrayLike, is_adjoint: bool) -> Array:
        matrix = self._matrix
        given = matrix.ranks.checked(lambda: columns_of(vectors, "the vector", self.shape[0]))
        splits = matrix.splits(given)
        B = matrix.packed(given.conj() if is_adjoint else given, splits)
        X = np.empty_like(B)
        matrix.core.apply(B, X, is_adjoint)
        result = matrix.unpacked(X, splits, np.shape(vectors))
        return result.conj() if is_adjoint else result

    def _matmat(self, vectors: Any) -> Array:
        return self._apply(vectors, False)

    def _rmatmat(self, vectors: Any) -> Array:
        return self._apply(vectors, True)

    def dot(self, x: Any) -> Any:
        """The product with vectors, with a number or with another operator."""
        is_factor = isinstance(x, LinearOperator) or np.isscalar(x)
        return super().dot(x) if is_factor else self._matmat(x)

    # SciPy's own check of the shape would raise on one rank, and leave the others waiting.
    matvec = matmat = _matvec = _matmat
    rmatvec = rmatmat = _rmatvec = _rmatmat


def preconditioner(
    A: Any, *, method: Optional[Method] = None, parameters: Optional[Mapping[str, Any]] = None,
    fields: Optional[ArrayLike] = None, coordinates: Optional[ArrayLike] = None,
    null_space: Optional[ArrayLike] = None, block_size: Optional[int] = None, comm: Any = None,
) -> Preconditioner:
    """Returns a `LinearOperator` that approximates the inverse of A, as `M` for SciPy's solvers.

    The arguments are those of `Solver`. It is the same linear operator each time, unless `method`
    has a Krylov method or the asynchronous mode. For `cg` and `minres`, give
    ``parameters={"hss: symmetric": True}``. With `comm` it acts on a rank's own rows.

    Examples
    --------
    >>> x, info = scipy.sparse.linalg.gmres(A, b, M=asynchss.preconditioner(A))
    """
    ranks = Ranks(comm)
    settings = ranks.checked(lambda: with_method(parameters, method, block_size))
    hints = {"fields": fields, "coordinates": coordinates, "null_space": null_space}
    matrix = Matrix(ranks, A, settings, hints, is_preconditioner=True)
    matrix.set_up()
    return Preconditioner(matrix)
