"""The results of a lattice at rest: means over the undamped window, and the drift in energy."""

import numpy as np

from cacmpi.analysis.result import Result, record
from cacmpi.analysis.runfile import TRANSIENT_SHARE, RunFile
from cacmpi.analysis.statistics import Estimate, block_mean, drift_rate
from cacmpi.arrays import Floats

PROFILES = {"temperature": "temperature", "stress_xx": "stress_xx", "strain": "strain_xx"}


def window_means(run: RunFile) -> dict[str, Floats]:
    """The mean over the undamped window in every frame, by result key."""
    means = {key: np.zeros(run.frames) for key in PROFILES}
    for key, name in PROFILES.items():
        for block, values in run.blocks(name, slice(0, run.frames)):
            means[key][block] = np.nanmean(values, axis=1)
    return means


def settled_frames(run: RunFile) -> slice:
    start = run.time[0] + TRANSIENT_SHARE * np.ptp(run.time) if run.frames else 0
    return run.frames_after(start, run.frames)


def measure_rest(run: RunFile, frames: slice, result: Result) -> None:
    record(result, **{key: block_mean(mean[frames]) for key, mean in window_means(run).items()})
    time, kinetic = run.time[frames], run.scalar("kinetic_energy")[frames]
    drift = drift_rate(time, kinetic + run.scalar("potential_energy")[frames])
    record(result, energy_drift=drift)
    thermal_energy = 2 * kinetic.mean()
    if thermal_energy > 0:
        scale = (time[-1] - time[0]) / thermal_energy
        record(result, relative_energy_drift=Estimate(drift.value * scale, drift.error * scale))
