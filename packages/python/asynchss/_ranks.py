# SPDX-License-Identifier: BSD-3-Clause
"""What the ranks of an mpi4py communicator must do alike."""

from typing import Any, Callable, Optional, TypeVar

from . import _core

T = TypeVar("T")


class Ranks:
    """Those of a communicator, or for None this process alone. Then it needs no mpi4py."""

    def __init__(self, comm: Any) -> None:
        self._comm = comm
        if comm is None:
            return
        if not hasattr(comm, "py2f") or not hasattr(comm, "allgather"):
            raise TypeError(f"comm must be a communicator of mpi4py, and not {type(comm).__name__}")
        from mpi4py import MPI

        theirs, ours = (text.strip("\0 \n") for text in (MPI.Get_library_version(),
                                                         _core.mpi_library()))
        if theirs != ours:
            raise ValueError(f"mpi4py runs on {theirs}, and asynchss was built with {ours}")
        if self._alive().Is_inter():
            raise TypeError("comm must not be an intercommunicator")

    def _alive(self) -> Any:
        from mpi4py import MPI

        if not MPI.Is_initialized() or MPI.Is_finalized() or self._comm == MPI.COMM_NULL:
            raise ValueError("the communicator is null or has been freed, or MPI is not running")
        return self._comm

    def handle(self) -> Optional[int]:
        return None if self._comm is None else self._alive().py2f()

    def gather(self, value: T) -> list[T]:
        return [value] if self._comm is None else self._alive().allgather(value)

    def checked(self, work: Callable[[], T]) -> T:
        """Runs work that does not communicate. If it refuses its input on any rank, all raise."""
        if self._comm is None:
            return work()
        fault = None
        try:
            result = work()
        except (TypeError, ValueError, OverflowError) as error:
            fault = TypeError if isinstance(error, TypeError) else ValueError, str(error)
        for rank, each in enumerate(self.gather(fault)):
            if each:
                raise each[0](f"on rank {rank}, {each[1]}")
        return result
