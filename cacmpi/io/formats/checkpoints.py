"""The state of every point, in an order that does not depend on the number of ranks."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.errors import InputError, RunError, everywhere
from cacmpi.io.formats.reading import open_file
from cacmpi.io.storage.atomic import discard
from cacmpi.io.storage.checksum import USER_BLOCK_BYTES, find_damage, write_checksum
from cacmpi.io.storage.folder import same_on_all_ranks, step_file, step_files
from cacmpi.io.storage.layout import Field, Layout, raw_bytes
from cacmpi.io.storage.writers import write_file
from cacmpi.parallel.world import World

STATE_UNITS = "Å, Å, Å/ps, Å/ps"


@dataclass(frozen=True)
class Checkpoint:
    """A state file that has passed its checksum."""

    path: Path
    step: int
    header: dict[str, Any]
    total: int  # points
    width: int  # numbers to a point
    offset: int  # of /state in the file
    skipped: list[str] = field(default_factory=list)  # damaged newer files, each with the reason

    def read(self, first: int, stop: int) -> Floats:
        """The state of points `first` to `stop`, shape (points, width). Not collective."""
        if not 0 <= first <= stop <= self.total:
            raise IndexError(f"points {first} to {stop} of a state of {self.total}")
        start = self.offset + int(first) * self.width * 8
        try:
            state = np.fromfile(self.path, "<f8", self.width * (stop - first), offset=start)
            return state.reshape(stop - first, self.width)
        except (OSError, ValueError) as error:
            raise RunError(
                f"{self.path} could not be read again after its check: {error}"
            ) from None


class NoCheckpoint(InputError):
    """A folder has no sound checkpoint; `skipped` lists the damaged ones."""

    def __init__(self, message: str, skipped: list[str] | None = None) -> None:
        super().__init__(message)
        self.skipped = skipped or []


def write_checkpoint(
    folder: str | Path,
    world: World,
    step: int,
    header: Mapping[str, Any],
    first: int,
    state: Floats,
    total: int,
    units: str = STATE_UNITS,
) -> None:
    """Write this step's checkpoint. Of those before it, only the newest sound one is kept."""
    place = Path(folder) / "checkpoints"
    _write(step_file(place, step), world, step, header, first, state, total, units)
    try:
        files = world.on_root(lambda: step_files(place))
        earlier = [path for other, path in reversed(files.items()) if other < step]
        spare = next((path for path in earlier if find_damage(path, world) is None), None)
    except InputError as error:  # what cannot be read may be sound, so all stay
        raise everywhere(RunError(f"{error} The run can be resumed from step {step}.")) from None
    if world.rank == 0:
        for path in set(earlier) - {spare}:
            discard(path)
    world.barrier()


def newest_checkpoint(folder: str | Path, world: World) -> Checkpoint:
    """The newest checkpoint that is sound. One that cannot be read is a plain InputError."""
    place, skipped = Path(folder) / "checkpoints", list[str]()
    for step in reversed(same_on_all_ranks(world, place, lambda: list(step_files(place)))):
        path = step_file(place, step)
        damage = find_damage(path, world)
        if damage is None:
            return replace(_describe(path, world), skipped=skipped)
        skipped.append(f"{path}: {damage}")
    message = "; ".join([f"{folder} has no sound checkpoint", *skipped])
    raise everywhere(NoCheckpoint(message, skipped))


def write_state(
    path: str | Path,
    world: World,
    header: Mapping[str, Any],
    first: int,
    state: Floats,
    total: int,
    units: str = STATE_UNITS,
) -> None:
    """Write a state file at any path, as step 0."""
    _write(Path(path), world, 0, header, first, state, total, units)


def read_state(path: str | Path, world: World) -> Checkpoint:
    """Verify and open a state file at any path."""
    damage = find_damage(Path(path), world)
    if damage is not None:
        raise everywhere(InputError(f"cannot use {path}: {damage}. Restore it or make it again."))
    return _describe(Path(path), world)


def _write(
    path: Path,
    world: World,
    step: int,
    header: Mapping[str, Any],
    first: int,
    state: Floats,
    total: int,
    units: str,
) -> None:
    state = np.ascontiguousarray(state, "<f8")
    parts = world.gather_objects((int(first), state.nbytes, zlib.crc32(raw_bytes(state))))

    def finish(temporary: Path, placed: Layout) -> None:
        offset, stride = placed["state"].offset, placed["state"].stride(0)
        write_checksum(temporary, [(offset + row * stride, size, crc) for row, size, crc in parts])

    attributes = {"step": step, "header": json.dumps(header)}
    layout = {"state": Field((int(total), state.shape[1]), "<f8", units)}
    write_file(path, world, attributes, layout, {"state": (first, state)}, USER_BLOCK_BYTES, finish)


def _describe(path: Path, world: World) -> Checkpoint:
    def read() -> Checkpoint:
        with open_file(path, "state") as file:
            state, header = file["state"], json.loads(file.attrs["header"])
            offset = state.id.get_offset() if len(state) else 0
            total, width = state.shape
            return Checkpoint(path, int(file.attrs["step"]), header, total, width, offset)

    return world.on_root(read)
