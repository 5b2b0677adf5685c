"""The profiles averaged over time, in the frame of the front if there is one."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cacmpi.analysis.front.locating import Signal, locate, oldest_material
from cacmpi.analysis.front.tracking import Front, smoothing
from cacmpi.analysis.runfile import RunFile, split_frames
from cacmpi.analysis.states.means import measure_state
from cacmpi.analysis.states.weighting import weighted_profiles
from cacmpi.analysis.statistics import FEWEST_BLOCKS, block_starts
from cacmpi.arrays import Floats
from cacmpi.io.storage.folder import write_text

BLOCKS = 12  # of time, for the errors


@dataclass(frozen=True)
class MeanProfile:
    """An entry for each column. Positions are in Å from the front, or from the window's centre."""

    reference_x: Floats
    current_x: Floats
    values: dict[str, Floats]
    errors: dict[str, Floats]  # one standard error
    units: dict[str, str]

    def write_csv(self, path: Path) -> None:
        """The header is in ASCII, because spreadsheets guess the encoding of anything else."""
        table = {"reference_x (Å)": self.reference_x, "current_x (Å)": self.current_x}
        for name, values in self.values.items():
            unit = f" ({self.units[name]})" * (self.units[name] != "1")
            table |= {name + unit: values, f"{name}_error{unit}": self.errors[name]}
        header = ",".join(table).replace("Å", "angstrom").replace("³", "3")
        rows = (",".join(f"{v:.8g}" for v in row) for row in zip(*table.values(), strict=True))
        write_text(path, "\n".join([header, *rows]) + "\n")


def average_profiles(run: RunFile, frames: slice, front: Front | None) -> MeanProfile:
    origins = _origins(run, front)
    oldest = oldest_material(run, frames, front.path) if front else -np.inf
    reach = int((run.high - run.low).max() / run.spacing) + 2
    offsets = np.arange(-reach, reach + 1)
    durations = run.durations(frames)
    starts = block_starts(durations, BLOCKS)
    time_block = np.searchsorted(starts, np.arange(len(durations)), side="right") - 1
    size = len(starts) * len(offsets)
    sums = {name: np.zeros((2, size)) for name in run.names}
    for block in split_frames(frames):
        rows, x = np.arange(block.start, block.stop) - frames.start, run.reference_x(block)
        held = x - _precursor_drift(run, front, block) if front else x
        for name, (values, weights) in weighted_profiles(run, run.names, block).items():
            column = np.rint((held - origins[name][block, None]) / run.spacing).clip(-reach, reach)
            index = (time_block[rows, None] * len(offsets) + column + reach).astype(int).ravel()
            weight = weights * (x >= oldest) * durations[rows, None]
            sums[name] += [np.bincount(index, w.ravel(), size) for w in (weight, weight * values)]

    tables = {name: table.reshape(2, len(starts), -1) for name, table in sums.items()}
    seen = np.min([np.count_nonzero(weight, axis=0) for weight, _ in tables.values()], axis=0)
    kept = seen >= min(FEWEST_BLOCKS, len(starts))
    means = {name: _mean_over_blocks(*table[:, :, kept]) for name, table in tables.items()}
    reference = offsets[kept] * run.spacing
    stretch = 1 - means["strain_xx"][0]
    current = (stretch.cumsum() - stretch / 2) * run.spacing
    if kept.any():
        current -= np.interp(0, reference, current)
    centres, errors = ({name: pair[part] for name, pair in means.items()} for part in (0, 1))
    return MeanProfile(reference, current, centres, errors, run.units)


def _precursor_drift(run: RunFile, front: Front, block: slice) -> Floats | float:
    """Å to take off reference x, so that a precursor stays at its mean distance from the front."""
    if front.precursor is None or front.precursor.positions is None:
        return 0.0
    apart, frames = front.precursor.positions - front.positions, front.frames
    mean = np.average(apart[frames], weights=run.durations(frames))
    nearer = run.reference_x(block) > (front.positions + apart / 2)[block, None]
    return nearer * (apart[block, None] - mean)


def _mean_over_blocks(weights: Floats, totals: Floats) -> tuple[Floats, Floats]:
    """Means over axis 0 and their standard errors, from the blocks that have any weight."""
    weight, count = weights.sum(axis=0), np.count_nonzero(weights, axis=0)
    mean = totals.sum(axis=0) / weight
    squares = (((totals - mean * weights) / weight) ** 2).sum(axis=0)
    return mean, np.sqrt(squares * count / np.maximum(count - 1, 1))


def _origins(run: RunFile, front: Front | None) -> dict[str, Floats]:
    """For each profile, the reference x (Å) at which its frames are laid over each other.

    Frames that are aligned on their own noise make a steeper front than there is, with a false
    peak and dip beside it. Thermal velocities and positions are independent, so the velocity is
    aligned on the front in the strain, and every other profile on the front in the velocity.
    """
    if front is None:
        return dict.fromkeys(run.names, run.low + run.columns // 2 * run.spacing)
    if front.precursor:  # the plastic front is too broad for that to matter
        return dict.fromkeys(run.names, front.positions)
    zones = front.behind, front.ahead
    behind, ahead = (measure_state(run, zone, ("strain_xx",)).values for zone in zones)

    def found_in(name: str) -> Floats:
        signal = Signal.between({name: 1.0}, behind, ahead, front.height)
        positions = locate(run, signal, smoothing(run, front.step, front.width))
        return positions - np.median((positions - front.positions)[front.frames])

    return dict.fromkeys(run.names, found_in("velocity_x")) | {"velocity_x": found_in("strain_xx")}
