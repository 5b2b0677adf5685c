"""A run's course in time, for studies of front structure and of equilibration."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cacmpi.analysis.front.locating import frames_inside
from cacmpi.analysis.front.roughness import measure_roughness
from cacmpi.analysis.front.waves import find_front
from cacmpi.analysis.front.width import measure_width
from cacmpi.analysis.rest import window_means
from cacmpi.analysis.runfile import FEWEST_FRAMES, NotMeasurable, read_run
from cacmpi.analysis.states.zones import margin
from cacmpi.analysis.statistics import block_mean, block_starts
from cacmpi.arrays import Floats
from cacmpi.errors import InputError, RunError


@dataclass(frozen=True)
class FrontHistory:
    """One entry for each block of time, in ps and Å; NaN where a block has no such value."""

    time: Floats
    position: Floats
    position_error: Floats
    width: Floats
    width_error: Floats
    roughness: Floats
    roughness_error: Floats


@dataclass(frozen=True)
class WindowHistory:
    """Means over the undamped window, one entry for each frame."""

    time: Floats  # ps
    temperature: Floats  # K
    stress_xx: Floats  # GPa
    strain: Floats


def front_history(folder: str | Path, blocks: int = 12) -> FrontHistory:
    """The front in at most `blocks` blocks of time, the start-up transient included."""
    if blocks < 1:
        raise InputError(f"blocks is {blocks}; ask for at least 1")
    with read_run(folder) as run:
        if not run.has_shock:
            raise InputError(f"{folder} holds a lattice at rest, which has no front")
        if run.has_target:
            raise InputError(f"{folder} holds a finite target, which has no steady front")
        try:
            front = find_front(run)
        except NotMeasurable as reason:
            raise RunError(f"{folder}: {reason}") from None
        # The first frame is the step that the run was given, not a front that it made.
        # A piston's front comes in later still.
        first = max(frames_inside(run, front.positions, margin(run)).start, 1)
        durations = run.durations(slice(first, front.frames.stop))
        most = max(round(durations.sum() / durations.max()) // FEWEST_FRAMES, 1)
        starts = first + block_starts(durations, min(blocks, most))
        table = np.full((len(starts), 7), np.nan)
        for row, start, stop in zip(table, starts, [*starts[1:], front.frames.stop], strict=True):
            frames = slice(start, stop)
            time, durations = run.time[frames], run.durations(frames)
            row[0] = np.average(time, weights=durations)
            at_middle = front.positions[frames] - front.speed.value * (time - row[0])
            row[1:3] = block_mean(at_middle, durations)
            if front.precursor:
                continue
            width = front.width
            with suppress(NotMeasurable):
                row[3:5] = measure_width(run, frames, front.positions, front.step, width)
                width = row[3]
            with suppress(NotMeasurable):
                row[5:7] = measure_roughness(run, frames, front.positions, width)
    return FrontHistory(*table.T)


def window_history(folder: str | Path) -> WindowHistory:
    with read_run(folder) as run:
        try:
            means = window_means(run)
        except NotMeasurable as reason:
            raise RunError(f"{folder}: {reason}") from None
        return WindowHistory(run.time, means["temperature"], means["stress_xx"], means["strain_xx"])
