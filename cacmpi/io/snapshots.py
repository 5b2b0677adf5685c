"""Every atom, node and element at one step."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cacmpi.arrays import Floats, Ints
from cacmpi.errors import InputError
from cacmpi.io.atomic import writing
from cacmpi.io.folder import step_file, step_files
from cacmpi.io.reading import open_file
from cacmpi.io.skeleton import Field
from cacmpi.io.writers import write_file
from cacmpi.parallel.world import World

# dataset: the shape of one point's entry, type, units
_POINTS: dict[str, tuple[tuple[int, ...], str, str]] = {
    "site": ((2,), "<i8", "1"),
    "position": ((2,), "<f8", "Å"),
    "velocity": ((2,), "<f8", "km/s"),
    "kind": ((), "i1", "1"),
    "coordination": ((), "i1", "1"),
}


@dataclass(frozen=True)
class Snapshot:
    """One rank's points and elements when written; all of them when read."""

    step: int
    time: float  # ps
    box: tuple[float, float, float]  # x_low, x_high, y_period in Å
    site: Ints  # (points, 2): laboratory column and half-row
    position: Floats  # (points, 2), Å
    velocity: Floats  # (points, 2), km/s
    kind: NDArray[np.int8]  # 0 atom, 1 thermostatted atom, 2 node
    coordination: NDArray[np.int8]  # −1 for nodes
    elements: Ints  # (elements, 4 counter-clockwise, or 2 for the chain): global point indices


def write_snapshot(folder: str | Path, world: World, snapshot: Snapshot, config_text: str) -> None:
    """Join the ranks' points and elements, in rank order, into one file."""
    shares = world.gather_objects((len(snapshot.site), snapshot.elements.shape))
    points = [count for count, _ in shares]
    elements = [shape[0] for _, shape in shares]
    corners = max(shape for _, shape in shares)[-1]  # from a rank that has elements, if any has
    layout = {
        name: Field((sum(points), *shape), dtype, units)
        for name, (shape, dtype, units) in _POINTS.items()
    }
    layout["elements"] = Field((sum(elements), corners), "<i8", "1")
    parts = {name: (sum(points[: world.rank]), getattr(snapshot, name)) for name in _POINTS}
    parts["elements"] = (sum(elements[: world.rank]), snapshot.elements)
    attributes = {
        "config": config_text,
        "step": snapshot.step,
        "time": float(snapshot.time),
        "box": np.array(snapshot.box, np.float64),
    }
    write_file(step_file(_place(folder), snapshot.step), world, attributes, layout, parts)


def drop_snapshots_after(folder: str | Path, world: World, step: int) -> None:
    """Remove the snapshots of steps that a resumed run will take again."""

    def drop() -> None:
        for later, path in step_files(_place(folder)).items():
            if later > step:
                with writing(path):
                    path.unlink(missing_ok=True)

    world.on_root(drop)


def list_snapshots(folder: str | Path) -> list[Path]:
    """The snapshots of a run, oldest first."""
    return list(step_files(_place(folder)).values())


def read_snapshot(path: str | Path) -> Snapshot:
    with open_file(Path(path), "position") as file:
        try:
            x_low, x_high, y_period = file.attrs["box"].tolist()
            arrays = {name: file[name][...] for name in (*_POINTS, "elements")}
            step, time = int(file.attrs["step"]), float(file.attrs["time"])
        except (OSError, KeyError, RuntimeError) as error:
            raise InputError(f"cannot read {path}: it is damaged ({error})") from None
    return Snapshot(step, time, (x_low, x_high, y_period), **arrays)


def _place(folder: str | Path) -> Path:
    return Path(folder) / "snapshots"
