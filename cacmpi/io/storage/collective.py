"""Collective writes into a file that is laid out already, through HDF5's mpio driver."""

import atexit
import os
import sys
from collections.abc import Callable
from contextlib import suppress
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
        atexit.register(self.close)  # HDF5 would close it after MPI has ended, and abort

    def write(self, name: str, first: int, rows: Array, frame: int | None, blocks: int) -> None:
        """Write this rank's rows, and read them back in `blocks` calls, as many on every rank.

        Open MPI reports success for a collective write that the file system refused.
        """
        if name not in self._datasets:
            self._datasets[name] = self._file[name].id
        dataset, failures = self._datasets[name], []

        def transfer(call: Callable[..., None], start: int, array: Array) -> None:
            try:
                call(*_selection(dataset, start, array, frame), dxpl=self._transfer)
            except (OSError, RuntimeError) as error:  # go on: the others are in the next call
                failures.append(str(error))

        transfer(dataset.write, first, rows)
        for block in range(blocks):
            start, stop = len(rows) * block // blocks, len(rows) * (block + 1) // blocks
            stored = np.zeros_like(rows[start:stop])
            transfer(dataset.read, first + start, stored)
            if stored.tobytes() != rows[start:stop].tobytes():
                failures.append("the file system did not store the data (no space, or a limit?)")
        if failures:
            raise OSError(failures[0])

    def close(self) -> None:
        atexit.unregister(self.close)
        self._datasets.clear()
        try:
            self._file.close()
        except RuntimeError as error:
            raise OSError(str(error)) from None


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


def _selection(dataset: Any, first: int, rows: Array, frame: int | None) -> tuple[Any, Any, Array]:
    """Arguments for h5py's low-level calls: its slicing skips empty ones, which would hang."""
    in_file = dataset.get_space()
    if not rows.size:
        in_memory = h5py.h5s.create_simple((1,))
        in_memory.select_none()
        in_file.select_none()
        return in_memory, in_file, np.zeros(1, rows.dtype)
    start, count = (first, *[0] * (rows.ndim - 1)), rows.shape
    if frame is not None:
        start, count = (frame, *start), (1, *count)
    in_file.select_hyperslab(start, count)
    return h5py.h5s.create_simple(count), in_file, rows
