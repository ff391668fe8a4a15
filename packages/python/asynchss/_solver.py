# SPDX-License-Identifier: BSD-3-Clause
"""The solver."""

from numbers import Integral
from typing import Any, Callable, Literal, Mapping, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from ._input import Array, columns_of, limits_of, parameters_of
from ._matrix import Matrix
from ._ranks import Ranks
from ._report import NotConverged, Report, warn

Method = Union[Mapping[str, Any], str]
Callback = Callable[[Any], object]
CallbackType = Literal["x", "pr_norm"]
FOR_EACH_COLUMN = ("residuals", "equilibrated_residuals", "backward_errors", "forward_errors")


def with_method(parameters: Any, method: Optional[Method], block_size: Any) -> dict[str, Any]:
    if not isinstance(method, (Mapping, str, type(None))):
        raise TypeError(f"method must be a dict or a string, and not {type(method).__name__}")
    if block_size is not None and not (isinstance(block_size, Integral) and int(block_size) > 0):
        raise ValueError(f"block_size must be a positive integer, and not {block_size!r}")
    tree = {"type": method} if isinstance(method, str) else method
    return parameters_of(parameters, method=("hss: method", tree),
                         block_size=("number of equations", block_size))


class Solver:
    """Solves with one matrix again and again, and keeps its set-up.

    `print(solver)` shows the method that was chosen, and why.

    Parameters
    ----------
    A : sparse matrix or array
        Square, real or complex, in any format. Entries may be unsorted, and repeated ones add up.
        It is copied, in double precision. With `comm`, the rank's own rows with all columns.
    rtol : float, optional
        The limit on |b - Ax| / |b|, also with each row divided by its largest entry. The default
        is 1e-8.
    maxiter : int, optional
        The most steps of a solve.
    method : dict or str, optional
        The method's tree, whole or in part, such as ``{"type": "gmres", "restart": 60}``; or just
        a type, such as ``"direct"``. What it leaves out is chosen from the matrix.
    parameters : dict, optional
        Any others of the C++ solver by their names, such as ``{"Time Limit": 10}``.
    fields : array_like, optional
        For each row, the physical quantity that it stands for, as a label from 0 to 999.
    coordinates : array_like, optional
        A point in each row, for each unknown or for each node.
    null_space : array_like, optional
        Real columns that A nearly annuls, for multigrid.
    block_size : int, optional
        The unknowns on a node, whose rows follow each other. By default it is found.
    comm : mpi4py.MPI.Intracomm, optional
        Each rank's rows follow those of the rank before, and vectors have the same rows. All
        calls but `print` and `method` are then collective.

    Raises
    ------
    TypeError, ValueError
        For bad input, on all ranks.
    """

    def __init__(
        self, A: Any, *, rtol: Optional[float] = None, maxiter: Optional[int] = None,
        method: Optional[Method] = None, parameters: Optional[Mapping[str, Any]] = None,
        fields: Optional[ArrayLike] = None, coordinates: Optional[ArrayLike] = None,
        null_space: Optional[ArrayLike] = None, block_size: Optional[int] = None, comm: Any = None,
    ) -> None:
        ranks = Ranks(comm)
        settings = ranks.checked(
            lambda: with_method(limits_of(rtol, maxiter, parameters), method, block_size))
        hints = {"fields": fields, "coordinates": coordinates, "null_space": null_space}
        self._matrix = Matrix(ranks, A, settings, hints, is_preconditioner=False,
                              lends_values=isinstance(self, _SolverForOneCall))
        self._matrix.set_up()

    @property
    def shape(self) -> tuple[int, int]:
        """That of A."""
        return self._matrix.shape

    @property
    def method(self) -> dict[str, Any]:
        """The whole tree that is in effect. As `method` of another solver, it is used as it is."""
        return self._matrix.core.method()

    def __repr__(self) -> str:
        return f"<asynchss.Solver for {self.shape[1]} unknowns of {self._matrix.dtype}>"

    def __str__(self) -> str:
        return self._matrix.core.view().rstrip() or repr(self)

    def update(self, A: Any) -> None:
        """Takes another matrix of the same shape.

        If only the values are new, the next solve keeps as much of the set-up as pays.
        """
        self._matrix.update(A)

    def solve(
        self, b: ArrayLike, x0: Optional[ArrayLike] = None, *, rtol: Optional[float] = None,
        maxiter: Optional[int] = None, callback: Optional[Callback] = None,
        callback_type: CallbackType = "x", strict: bool = True,
    ) -> tuple[Array, Report]:
        """Solves Ax = b.

        Parameters
        ----------
        b : array_like
            One right-hand side, or a column for each.
        x0 : array_like, optional
            The guess, in the shape of b. The default is zero.
        rtol, maxiter : optional
            For this solve, in place of the solver's.
        callback : callable, optional
            What it raises ends the solve.
        callback_type : {"x", "pr_norm"}
            As for SciPy's `gmres`. With "x" the callback gets a copy of the iterate each time
            that the Krylov method has ended a run, which is a few times in a solve. With
            "pr_norm" it gets an estimate of the relative residual after each step.
        strict : bool
            If false, a solve that fails warns, and returns its result.

        Returns
        -------
        x : ndarray
            In the shape of b, and in double precision.
        report : Report

        Raises
        ------
        NotConverged
            If x misses the tolerance. It carries x and the report.
        """
        matrix = self._matrix

        def read() -> tuple[Array, Array, dict[str, Any]]:
            if callback is not None and not callable(callback):
                raise TypeError(f"callback must be callable, and not {type(callback).__name__}")
            if callback_type not in ("x", "pr_norm"):
                raise ValueError(f'callback_type must be "x" or "pr_norm", not {callback_type!r}')
            B = columns_of(b, "b", self.shape[0])
            X = np.zeros_like(B) if x0 is None else columns_of(x0, "x0", len(B)).copy("F")
            if X.shape != B.shape:
                raise ValueError(f"x0 has {X.shape[1]} columns, and b has {B.shape[1]}")
            return B, X, limits_of(rtol, maxiter)

        B, X, limits = matrix.ranks.checked(read)
        splits = matrix.splits(B, X)
        B, X = matrix.packed(B, splits), matrix.packed(X, splits)
        shape = np.shape(b)

        def watch() -> None:
            assert callback is not None
            callback(matrix.unpacked(X, splits, shape).copy())

        figures = matrix.core.solve(
            B, X, limits, callback if callback_type == "pr_norm" else None,
            watch if callback is not None and callback_type == "x" else None)
        matrix.pass_on_warnings()
        for name in FOR_EACH_COLUMN if splits else ():
            figures[name] = np.maximum(*np.split(np.array(figures[name]), 2)).tolist()
        x, report = matrix.unpacked(X, splits, shape), Report(**figures)
        if not report.converged:
            if strict:
                raise NotConverged(x, report)
            warn(str(NotConverged(x, report)))
        return x, report


class _SolverForOneCall(Solver):
    """A cannot change before this is done with, so its values need no copy."""


def solve(
    A: Any, b: ArrayLike, x0: Optional[ArrayLike] = None, *, rtol: Optional[float] = None,
    maxiter: Optional[int] = None, callback: Optional[Callback] = None,
    callback_type: CallbackType = "x", strict: bool = True, method: Optional[Method] = None,
    parameters: Optional[Mapping[str, Any]] = None, fields: Optional[ArrayLike] = None,
    coordinates: Optional[ArrayLike] = None, null_space: Optional[ArrayLike] = None,
    block_size: Optional[int] = None, comm: Any = None,
) -> tuple[Array, Report]:
    """Solves Ax = b once, and returns x and a `Report`. It raises `NotConverged` if that fails.

    A is any sparse matrix, real or complex, and b has one column or many. `Solver` and
    `Solver.solve` describe the other arguments.

    Examples
    --------
    >>> x, report = asynchss.solve(A, b, rtol=1e-8)
    """
    solver = _SolverForOneCall(
        A, rtol=rtol, maxiter=maxiter, method=method, parameters=parameters, fields=fields,
        coordinates=coordinates, null_space=null_space, block_size=block_size, comm=comm)
    return solver.solve(b, x0, callback=callback, callback_type=callback_type, strict=strict)
