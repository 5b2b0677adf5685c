"""Every rank's rows into one file: collectively, or streamed through rank 0."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cacmpi.arrays import Array, Ints
from cacmpi.errors import RunError, everywhere
from cacmpi.io.storage.atomic import discard, publish, temporary_beside, write_at, writing
from cacmpi.io.storage.collective import open_collectively, writes_collectively
from cacmpi.io.storage.layout import BLOCK_BYTES, Layout, create_unfilled, raw_bytes, reserve
from cacmpi.io.storage.provenance import provenance
from cacmpi.parallel.world import World

Parts = Mapping[str, tuple[int, Array]]  # dataset -> this rank's first row, and its rows


def writer_name(world: World) -> str:
    """How files are written, for the log."""
    if writes_collectively(world):
        return "collective parallel HDF5 (mpio driver)"
    return "serial HDF5, streamed through rank 0" if world.size > 1 else "serial HDF5"


class Writer:
    """A file open for its data. Its methods are collective, and fail alike on every rank."""

    def __init__(self, path: Path, world: World, layout: Layout, name: Path) -> None:
        self.world, self.layout = world, layout
        self._name = name  # for messages: `path` may be a temporary one
        self._descriptor = -1
        with self._agreeing():
            if world.rank == 0 or writes_collectively(world):
                self._descriptor = os.open(path, os.O_RDWR)
        self._file = open_collectively(path, world)

    def on_root(self, action: Callable[[int], None]) -> None:
        """Call `action` with the file's descriptor on rank 0."""
        with self._agreeing():
            if self.world.rank == 0:
                action(self._descriptor)

    def reserve(self, extents: list[tuple[int, int]]) -> None:
        """Take the disk space of (offset, length) pairs before MPI-IO writes there.

        A full disk inside a collective write can hang the other ranks, or pass unreported.
        """

        def take(descriptor: int) -> None:
            for offset, length in extents:
                reserve(descriptor, offset, length)
            os.fsync(descriptor)  # an emulated reservation must not land on top of the data

        if self._file is not None:
            self.on_root(take)

    def write(self, parts: Parts, frame: int | None = None) -> None:
        """Fill whole datasets, or one frame of each, from the runs of rows that the ranks give."""
        axis = 0 if frame is None else 1
        fields = [self.layout[name] for name in parts]
        arrays = []
        spans = np.zeros((self.world.size, len(parts), 2), np.int64)  # first byte, bytes
        for index, (field, (first, rows)) in enumerate(zip(fields, parts.values(), strict=True)):
            arrays.append(np.ascontiguousarray(rows, field.dtype))
            spans[self.world.rank, index] = first * field.stride(axis), arrays[-1].nbytes
        spans = self.world.sum(spans)
        for index, (name, field) in enumerate(zip(parts, fields, strict=True)):
            if not _tiles(spans[:, index], field.stride(axis - 1)):
                raise everywhere(RunError(f"the ranks' rows do not fill {name} of {self._name}"))
        if self._file is None:
            spans[:, :, 0] += [field.offset + (frame or 0) * field.stride(0) for field in fields]
            self._stream(spans, [raw_bytes(array) for array in arrays])
            return
        failure = None
        largest = spans[:, :, 1].max(axis=0).tolist()
        for (name, (first, _)), array, size in zip(parts.items(), arrays, largest, strict=True):
            try:
                if size:
                    self._file.write(name, first, array, frame, len(_blocks(size)))
            except OSError as error:  # go on: the others are in the next call
                failure = error
        with self._agreeing():
            if failure:
                raise failure

    def sync(self) -> None:
        """Each writing rank syncs for itself: Open MPI's own sync hangs once a write failed."""
        with self._agreeing():
            if self._descriptor >= 0:
                os.fsync(self._descriptor)

    def close(self) -> None:
        file, descriptor = self._file, self._descriptor
        self._file, self._descriptor = None, -1
        with self._agreeing():
            if file is not None:
                file.close()
            if descriptor >= 0:
                os.close(descriptor)

    def _stream(self, spans: Ints, mine: list[memoryview]) -> None:
        """Rank 0 takes one block at a time, so its memory does not grow with the job."""
        world, failure = self.world, None
        if world.rank > 0:
            pieces = (data[at : at + BLOCK_BYTES] for data in mine for at in _blocks(len(data)))
            world.exchange([(0, np.frombuffer(piece, np.uint8)) for piece in pieces], [])
        else:
            for offset, data in self._arrivals(spans, mine):
                try:
                    if failure is None:
                        write_at(self._descriptor, offset, data)
                except OSError as error:  # go on receiving: the others are still sending
                    failure = error
        with self._agreeing():
            if failure:
                raise failure

    def _arrivals(self, spans: Ints, mine: list[memoryview]) -> Iterator[tuple[int, memoryview]]:
        yield from zip(spans[0, :, 0].tolist(), mine, strict=True)
        buffer = np.empty(min(BLOCK_BYTES, spans[:, :, 1].max()), np.uint8)
        for peer in range(1, self.world.size):
            for offset, length in spans[peer].tolist():
                for at in _blocks(length):
                    piece = buffer[: length - at]
                    self.world.exchange([], [(peer, piece)])
                    yield offset + at, piece.data

    @contextmanager
    def _agreeing(self) -> Iterator[None]:
        with self.world.together(), writing(self._name):
            yield


def write_file(
    path: Path,
    world: World,
    attributes: Mapping[str, Any],
    layout: Layout,
    parts: Parts,
    user_block: int = 0,
    finish: Callable[[Path, Layout], None] | None = None,
) -> None:
    """Write a whole file under a temporary name, let rank 0 `finish` it, and rename it."""
    temporary = world.broadcast(temporary_beside(path))

    def prepare() -> Layout:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            return create_unfilled(
                temporary, {**attributes, **provenance(world)}, layout, user_block
            )

    try:
        placed = world.on_root(prepare)
        writer = Writer(temporary, world, placed, path)
        try:
            writer.reserve([(field.offset, field.size) for field in placed.values()])
            writer.write(parts)
            writer.sync()
        except RunError:
            writer.close()
            raise
        writer.close()
        with world.together(), writing(path):
            if world.rank == 0:
                if finish is not None:
                    finish(temporary, placed)
                publish(temporary, path)
    finally:
        if world.rank == 0:
            discard(temporary)


def _blocks(length: int) -> range:
    return range(0, length, BLOCK_BYTES)


def _tiles(spans: Ints, total: int) -> bool:
    """Whether (start, length) pairs cover 0 to `total` once. A gap would read as zeros."""
    end = 0
    for start, length in sorted(spans.tolist()):
        if length and start != end:
            return False
        end += length
    return end == total
