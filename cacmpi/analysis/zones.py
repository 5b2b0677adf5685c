"""The mean state behind and ahead of the front, from zones clear of the front and the bands."""

from dataclasses import dataclass

import numpy as np

from cacmpi.analysis.runfile import FIELDS, NotMeasurable, RunFile
from cacmpi.analysis.statistics import FEWEST_BLOCKS, Estimate, block_mean
from cacmpi.arrays import Floats

BAND_SHARE = 0.1  # of the stretch between band and front, left out at the band
FRONT_SHARE = 0.3  # and at the front, where the trailing oscillation has not yet become heat
LARGEST_FRONT_SHARE = 0.75
SEGMENTS = 48


@dataclass(frozen=True)
class Zone:
    """A range of reference x (Å) in each of `frames`; it may be empty in some."""

    frames: slice
    low: Floats
    high: Floats


@dataclass(frozen=True)
class State:
    zone: Zone
    means: dict[str, Estimate]  # by profile name
    velocity_variance: float  # of one column about the zone's mean, (km/s)²


def place_zones(
    run: RunFile, frames: slice, front: Floats, clearance: float, oldest: float
) -> tuple[Zone, Zone]:
    """Zones behind and ahead of `front`. Material below reference x `oldest` is left out."""

    def gap(stretch: Floats) -> Floats:
        return np.clip(clearance, FRONT_SHARE * stretch, LARGEST_FRONT_SHARE * stretch)

    low, high = run.low[frames], run.high[frames]
    back = np.maximum(low + BAND_SHARE * (front - low), oldest)
    behind = Zone(frames, back, front - gap(front - np.maximum(low, oldest)))
    ahead = Zone(frames, front + gap(high - front), high - BAND_SHARE * (high - front))
    return behind, ahead


def measure_state(run: RunFile, zone: Zone, names: tuple[str, ...] = FIELDS) -> State:
    """Means over all columns and frames of a zone.

    A short run sees the same atoms in every frame, so blocks of time miss the scatter from one
    piece of material to the next. The error is the larger of that from blocks of time and that
    from blocks of material.
    """
    sums = {name: _sum_segments(run, zone, name) for name in names}
    means = {}
    for name, (count, total, _) in sums.items():
        in_time, in_space = (_mean_of(total.sum(axis), count.sum(axis)) for axis in (1, 0))
        means[name] = Estimate(in_time.value, max(in_time.error, in_space.error))
    count, total, squares = sums["velocity_x"].sum(axis=(1, 2))
    return State(zone, means, max(squares / count - (total / count) ** 2, 0))


def _sum_segments(run: RunFile, zone: Zone, name: str) -> Floats:
    """Count, sum and sum of squares of a profile, by frame and by segment of reference x."""
    sums = np.zeros((3, len(zone.low), SEGMENTS))
    origin = zone.low.min()
    length = max(zone.high.max() - origin, 0) + run.spacing
    for block, values in run.blocks(name, zone.frames):
        rows = slice(block.start - zone.frames.start, block.stop - zone.frames.start)
        x = run.low[block, None] + run.spacing * np.arange(values.shape[1])
        inside = (x >= zone.low[rows, None]) & (x <= zone.high[rows, None]) & np.isfinite(values)
        cell = inside.nonzero()[0] * SEGMENTS + ((x[inside] - origin) / length * SEGMENTS)
        picked = values[inside]
        for power, weights in enumerate((None, picked, picked**2)):
            binned = np.bincount(cell.astype(int), weights, len(values) * SEGMENTS)
            sums[power, rows] = binned.reshape(-1, SEGMENTS)
    return sums


def _mean_of(total: Floats, count: Floats) -> Estimate:
    filled = count > 0
    if filled.sum() < FEWEST_BLOCKS:
        raise NotMeasurable(
            "the front leaves too little undamped material on one side to measure its state; "
            "run for longer or raise domain.fine_columns"
        )
    return block_mean(total[filled] / count[filled], count[filled])
