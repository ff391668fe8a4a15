# SPDX-License-Identifier: BSD-3-Clause
"""Turns what users give into what the compiled part takes, or names what is wrong with it."""

import numbers
from typing import Any, Mapping, NamedTuple, Optional, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]
MOST_INT = 2**31 - 1
# No method comes near this depth, and a dict that holds itself has no end.
DEEPEST_TREE = 50


class Rows(NamedTuple):
    """Compressed rows, in the types of the C interface. They may be the user's own arrays."""

    starts: Array
    columns: Array
    values: Array
    shape: tuple[int, int]


def in_double(given: Any, name: str, order: Any = "C") -> Array:
    """As float64 or complex128, and finite."""
    if np.ma.is_masked(given):
        raise ValueError(f"{name} has masked entries")
    array = np.asarray(given.toarray() if sparse.issparse(given) else given)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, but has the type {array.dtype}")
    double = np.dtype(complex if array.dtype.kind == "c" else float)
    if array.dtype.itemsize > double.itemsize:
        raise TypeError(f"{name} has the type {array.dtype}, and would be rounded to {double}")
    array = np.require(array, double, [order, "ALIGNED"])
    # The sum needs no memory, and is finite for nearly every good array.
    with np.errstate(all="ignore"):
        is_finite = np.isfinite(array.sum()) or np.isfinite(array).all()
    if not is_finite:
        raise ValueError(f"{name} holds a NaN or an infinity")
    return array


def rows_of(A: Any) -> Rows:
    """It leaves A as it is, which SciPy's own conversions do not if entries are repeated."""
    if not sparse.issparse(A):
        if not isinstance(A, (np.ndarray, list, tuple)):
            raise TypeError(f"A must be a sparse matrix or an array, and not a {type(A).__name__}")
        A = in_double(A, "A")
    if len(A.shape) != 2:
        raise ValueError(f"A must have two axes, but has the shape {A.shape}")
    if not sparse.issparse(A):
        A = sparse.csr_matrix(A)
    elif A.format == "coo":
        # Repeated entries must not add up in a narrow type.
        A = sparse.coo_matrix((in_double(A.data, "A"), (A.row, A.col)), A.shape)
    A = A.tocsr()
    if len(A.indptr) != A.shape[0] + 1 or A.indptr[-1] > min(len(A.indices), len(A.data)):
        raise ValueError("the arrays of A do not fit each other")
    count = A.indptr[-1]
    index = np.int32 if A.indptr.dtype == A.indices.dtype == np.int32 else np.int64
    starts, columns = (np.require(each, index, ["C", "ALIGNED"]) for each in (A.indptr, A.indices))
    return Rows(starts, columns[:count], in_double(A.data[:count], "A"), A.shape)


def columns_of(given: ArrayLike, name: str, rows: Optional[int]) -> Array:
    """With two axes, in Fortran's order, and with so many rows unless that is None."""
    array = in_double(given, name, "F")
    if array.ndim not in (1, 2) or rows not in (None, len(array)):
        wanted = "one or two axes" if rows is None else f"the shape ({rows},) or ({rows}, k)"
        raise ValueError(f"{name} must have {wanted}, but has the shape {array.shape}")
    return array if array.ndim == 2 else array[:, None]


def real_columns_of(given: ArrayLike, name: str) -> Array:
    array = columns_of(given, name, None)
    if np.iscomplexobj(array):
        raise TypeError(f"{name} must be real")
    return array


def split(columns: Array) -> Array:
    """The real parts, and then the imaginary ones: what a real matrix solves for."""
    return np.asfortranarray(np.hstack([columns.real, columns.imag]))


def joined(parts: Array) -> Array:
    real, imaginary = np.hsplit(parts, 2)
    return real + 1j * imaginary


def plain(value: Any, name: str, depth: int = 0) -> Any:
    """A parameter's value as a dict, a str, a bool, a float or an int of 32 bits."""
    if isinstance(value, Mapping):
        if not all(isinstance(key, str) for key in value):
            raise TypeError(f"the keys of {name} must be strings")
        if depth > DEEPEST_TREE:
            raise ValueError(f"{name} is nested too deeply")
        return {key: plain(each, f'"{key}"', depth + 1) for key, each in value.items()}
    if isinstance(value, (bool, np.bool_)):
        return bool(value)
    if isinstance(value, numbers.Integral) and abs(int(value)) <= MOST_INT:
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, str):
        return value
    raise TypeError(f"{name} must be a number, a string or a dict, and not {type(value).__name__}")


def parameters_of(parameters: Any, **shorthands: tuple[str, Any]) -> dict[str, Any]:
    """Each shorthand is a keyword, with its parameter's name and a value that may be None."""
    if not isinstance(parameters, (Mapping, type(None))):
        raise TypeError(f"parameters must be a dict, and not {type(parameters).__name__}")
    result: dict[str, Any] = plain(parameters or {}, "parameters")
    for keyword, (name, value) in shorthands.items():
        if value is not None:
            if name in result:
                raise ValueError(f'{keyword} and the parameter "{name}" are the same: give one')
            result[name] = plain(value, keyword)
    return result


def limits_of(rtol: Any, maxiter: Any, parameters: Any = None) -> dict[str, Any]:
    """The parameters, with those two among them."""
    for keyword, value in (("rtol", rtol), ("maxiter", maxiter)):
        if value is not None and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
            raise TypeError(f"{keyword} must be a number, and not {type(value).__name__}")
        if value is not None and not float(value) >= 0:
            raise ValueError(f"{keyword} must be zero or more, and not {value}")
    if maxiter is not None and min(maxiter, MOST_INT) % 1 != 0:
        raise ValueError(f"maxiter must be a whole number, and not {maxiter}")
    return parameters_of(
        parameters, rtol=("Convergence Tolerance", rtol),
        maxiter=("Maximum Iterations", None if maxiter is None else min(maxiter, MOST_INT)))
