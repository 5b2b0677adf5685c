"""The results of a lattice at rest: means over the undamped window, and the drift in energy."""

import numpy as np

from cacmpi.analysis.checks.stress import check_stress_ahead
from cacmpi.analysis.result import Result, record, record_profiles
from cacmpi.analysis.runfile import TRANSIENT_SHARE, RunFile, split_frames
from cacmpi.analysis.states.weighting import weighted_profiles
from cacmpi.analysis.statistics import block_mean, drift_rate
from cacmpi.arrays import Floats


def window_means(run: RunFile) -> dict[str, Floats]:
    """Each profile's mean over the undamped window, in every frame."""
    run.require_columns(1)
    means = {name: np.zeros(run.frames) for name in run.names}
    for block in split_frames(slice(0, run.frames)):
        for name, (values, weights) in weighted_profiles(run, run.names, block).items():
            means[name][block] = np.average(values, axis=1, weights=weights)
    return means


def settled_frames(run: RunFile) -> slice:
    run.require_columns(1)
    start = run.time[0] + TRANSIENT_SHARE * np.ptp(run.time) if run.frames else 0
    return run.frames_after(start, run.frames)


def measure_rest(run: RunFile, frames: slice, result: Result) -> None:
    durations = run.durations(frames)
    means = {name: block_mean(m[frames], durations) for name, m in window_means(run).items()}
    record(
        result,
        temperature=means["temperature"],
        stress_xx=means["stress_xx"],
        strain=means["strain_xx"],
    )
    record_profiles(result, means, "")
    check_stress_ahead(run, means, result)
    time, kinetic = run.time[frames], run.scalar("kinetic_energy")[frames]
    drift = drift_rate(time, kinetic + run.scalar("potential_energy")[frames])
    record(result, energy_drift=drift)
    thermal_energy = 2 * np.average(kinetic, weights=durations)
    if result["temperature"] > 0:
        record(result, relative_energy_drift=drift.times(np.ptp(time) / thermal_energy))
