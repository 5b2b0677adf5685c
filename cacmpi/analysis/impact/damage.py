"""The tension and the voids in a target, from its slices of current position."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from cacmpi.analysis.runfile import RunFile, split_frames
from cacmpi.arrays import Flags, Floats

GAUGE = 20.0  # Å over which the stress is averaged
SKIN = 12.0  # Å of undeformed material at either surface, where vacuum is not a void


class Voids(NamedTuple):
    fraction: float  # the largest share of a slice
    x: float  # of the break, or else of that slice; Å
    beyond: float  # the undeformed thickness from there to the far face, Å
    is_broken: bool
    is_damaged: bool  # there is more void than the sample began with


def slice_x(run: RunFile, frame: int) -> Floats:
    """Of the slices' centres, from where the target's near face began; Å."""
    slices, attributes = run.file["slices"], run.file.attrs
    offsets = (np.arange(slices["density"].shape[1]) + 0.5) * attributes["slice_thickness"]
    return float(slices["first_x"][frame, 0]) + offsets - attributes["target_start"]


def over_gauge(run: RunFile, values: Floats) -> Floats:
    """Running means along the last axis."""
    count = round(GAUGE / run.file.attrs["slice_thickness"])
    return uniform_filter1d(values.astype(float), count, axis=-1, mode="constant")


def peak_tension(run: RunFile) -> float:
    """GPa, positive."""
    tensions = np.concatenate(
        [
            -over_gauge(run, run.file["slices/stress_xx"][block]).min(axis=1)
            for block in split_frames(slice(0, run.frames))
        ]
    )
    return float(tensions.max())


def find_voids(run: RunFile, frame: int) -> Voids:
    """The target is broken where void has taken half of what was solid in a slice.

    Of several breaks, the outermost bounds the plate that an experiment would recover.
    """
    void, beyond, inner = _inner_void(run, frame)
    began = _inner_void(run, 0)[0].max()
    broken = np.flatnonzero(void > (1 + began) / 2)
    place = int(void.argmax()) if void.any() else int(np.median(np.flatnonzero(inner)))
    if len(broken):
        last = np.split(broken, np.flatnonzero(np.diff(broken) > 1) + 1)[-1]
        emptiest = last[void[last] == void[last].max()]
        place = int(emptiest[len(emptiest) // 2])
    is_damaged = bool(void.max() > began + 0.05)
    x = float(slice_x(run, frame)[place])
    return Voids(float(void.max()), x, float(beyond[place]), bool(len(broken)), is_damaged)


def _inner_void(run: RunFile, frame: int) -> tuple[Floats, Floats, Flags]:
    """By slice: its share of void, the undeformed Å beyond it, and whether it is inside."""
    slices, attributes = run.file["slices"], run.file.attrs
    solid = slices["density"][frame] * attributes["slice_thickness"] / attributes["density"]
    before = np.cumsum(solid, dtype=float) - solid / 2
    beyond = solid.sum(dtype=float) - before
    inner = (before > min(SKIN, beyond[0] / 4)) & (beyond > min(SKIN, beyond[0] / 4))
    return slices["void"][frame] * inner, beyond, inner
