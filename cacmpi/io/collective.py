"""Collective writes into a skeleton file, through HDF5's mpio driver."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from cacmpi.arrays import Array
from cacmpi.errors import RunError
from cacmpi.parallel.world import World

_LONGEST_PATH = 230  # bytes; Open MPI 4 overruns a buffer of 256 with the path and a suffix


class CollectiveFile:
    """A file that all ranks hold open. A failure is an OSError on the ranks that saw it."""

    def __init__(self, file: h5py.File) -> None:
        self._file = file
        self._datasets: dict[str, Any] = {}
        self._transfer = h5py.h5p.create(h5py.h5p.DATASET_XFER)
        self._transfer.set_dxpl_mpio(h5py.h5fd.MPIO_COLLECTIVE)

    def write(self, name: str, first: int, rows: Array, frame: int | None) -> None:
        """Through h5py's low-level calls: its slicing skips an empty write, which would hang."""
        if name not in self._datasets:
            self._datasets[name] = self._file[name].id
        target = self._datasets[name].get_space()
        if rows.size:
            start, count = (first, *[0] * (rows.ndim - 1)), rows.shape
            if frame is not None:
                start, count = (frame, *start), (1, *count)
            target.select_hyperslab(start, count)
            source = h5py.h5s.create_simple(count)
        else:
            rows, source = np.zeros(1, rows.dtype), h5py.h5s.create_simple((1,))
            source.select_none()
            target.select_none()
        with _as_os_error():
            self._datasets[name].write(source, target, rows, dxpl=self._transfer)

    def flush(self) -> None:
        with _as_os_error():
            self._file.flush()

    def close(self) -> None:
        self._datasets.clear()
        with _as_os_error():
            self._file.close()


def writes_collectively(world: World) -> bool:
    streamed = os.environ.get("CACMPI_STREAM_OUTPUT", "0") not in ("", "0")
    return world.size > 1 and h5py.get_config().mpi and not streamed


def open_collectively(path: Path, world: World) -> CollectiveFile | None:
    """The open file, or None on every rank if it is to be streamed instead."""
    if not writes_collectively(world):
        return None
    file = None
    if len(os.fsencode(path)) <= _LONGEST_PATH:
        with suppress(OSError):
            file = h5py.File(path, "r+", driver="mpio", comm=world.comm)
    opened = world.sum(np.array([file is not None], np.int64))[0]
    if opened == world.size:
        return CollectiveFile(file)
    if opened:  # left to abort the job: the ranks that opened the file cannot close it alone
        raise RunError(f"not every rank can write in {path.parent}. Use a shared file system.")
    if world.rank == 0:
        print(f"note: MPI-IO cannot write in {path.parent}; rank 0 does instead", file=sys.stderr)
    return None


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # h5py's name for most failures of a flush or close
        raise OSError(str(error)) from None
